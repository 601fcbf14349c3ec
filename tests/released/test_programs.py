"""What a program of an earlier release uses is still there, and gives the same results."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.released import surface

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent


@pytest.mark.parametrize("release", ["0_1_0", "0_2_0", "0_3_0"])
def test_a_program_of_each_release_prints_what_it_printed(target, release):
    program = [sys.executable, FOLDER / f"program_{release}.py", target]
    done = subprocess.run(program, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == (FOLDER / f"program_{release}.txt").read_text(encoding="utf-8")


def test_every_released_name_argument_and_flag_remains():
    released = {
        line for file in FOLDER.glob("surface_*.txt") for line in file.read_text().splitlines()
    }
    assert len(released) > 300
    # Left out, the separator is detected, and a file of paths with "/" reads as it did.
    # Left out, the support of `rules` is still 1 for a whole lattice.
    assert released.difference(surface.lines()) == {
        "ReadOptions(separator = '/')",
        *(f"{each}.rules(min_support at 1 = 1)" for each in ("Lattice", "Snapshot")),
    }
