"""What a program of an earlier release uses is still there, and gives the same results."""

import subprocess
import sys
from pathlib import Path

from tests.released import surface

FOLDER = Path(__file__).parent


def test_a_program_of_the_first_release_prints_what_it_printed(target):
    program = [sys.executable, FOLDER / "program_0_1_0.py", target]
    done = subprocess.run(program, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == (FOLDER / "program_0_1_0.txt").read_text(encoding="utf-8")


def test_every_released_name_argument_and_flag_remains():
    released = {
        line for file in FOLDER.glob("surface_*.txt") for line in file.read_text().splitlines()
    }
    assert len(released) > 300
    # Left out, the separator is detected, and a file of paths with "/" reads as it did.
    assert released.difference(surface.lines()) == {"ReadOptions(separator = '/')"}
