"""The manual's examples run, and it leaves out no public name."""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import bdhstore
from bdhstore.cli import COMMANDS, tree
from tests.support.databases import execute

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}
MANUAL = "\n".join(PAGES.values())
# A command with its continuation lines, and then what it prints.
_EXAMPLE = re.compile(r"^\$ (.*(?:\n> .*)*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_MARK = "@@ next command @@"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", PAGES[page], re.DOTALL | re.MULTILINE)


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_the_python_examples_give_what_they_show(page):
    examples = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page, "", 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed


@pytest.mark.parametrize("page", pages_with("console"))
@pytest.mark.slow
def test_the_commands_print_what_they_show(page):
    examples = _EXAMPLE.findall("".join(blocks(page, "console")))
    script = "echo text > README.md; git init -q 2> /dev/null; git add README.md\n"
    script += "".join(f"echo '{_MARK}'; {command}\n" for command, _ in examples).replace(
        "\n> ", "\n"
    )
    # Inside a git hook, these variables would point git at the developer's own repository.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = subprocess.run(
        ["bash", "-c", f"exec 2>&1\n{script}"], env=environment, capture_output=True, text=True
    )
    outputs = shell.stdout.split(f"{_MARK}\n")[1:]
    for (command, shown), printed in zip(examples, outputs, strict=True):
        matches = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
        assert matches, f"$ {command}\n{printed}"


def test_the_recipes_give_the_rows_that_they_show(target, cli):
    cli("demo", "--db", target)
    recipes = re.findall(r"(?ms)^```(sql|sh)\n(.*?)^```$", PAGES["sql.md"])
    assert len(recipes) > 10
    for language, recipe in recipes:
        if language == "sh":
            cli(*shlex.split(recipe)[1:], "--db", target)
            continue
        *statements, shown = recipe.split(";\n")
        rows = execute(target, *statements) or []
        assert "".join(f"-- {', '.join(map(str, row))}\n" for row in rows) == shown, recipe


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_and_its_flags_are_in_the_manual(command, cli):
    assert re.search(rf"^\| `{command}[ `]", PAGES["cli.md"], re.MULTILINE)
    words = [[each] for each in tree.COMMANDS] if command == "tree" else [[]]
    flags = {f for each in words for f in re.findall("--[a-z-]+", cli(command, *each, "-h").out)}
    assert not {flag for flag in flags if not re.search(rf"{flag}(?![a-z-])", MANUAL)}


def test_each_public_name_is_in_the_manual():
    nouns = "Store", "Lattice", "Hierarchy", "Snapshot", "Context", "Diagram"
    classes = [getattr(bdhstore, name) for name in nouns]
    names = [*bdhstore.__all__, *(name for each in classes for name in dir(each))]
    names += (f"bdh_{view}" for view in bdhstore.views.__all__)
    mentioned = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`|>>> .*", MANUAL))))
    assert [name for name in names if name[0] != "_" and name not in mentioned] == []


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        assert (folder / file).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[Path(file or page).name], re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
