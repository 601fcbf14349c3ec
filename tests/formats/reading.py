"""Reads a small file as the command line would, and says what came of it in a short notation."""

import io
import shlex
import tomllib
import warnings
from pathlib import Path

import typer

import bdhstore
from bdhstore.cli.groups import expanded
from bdhstore.cli.reading import Reading

_found = []


def _collect(*, reading: Reading):
    _found.append(reading.options())


_app = typer.Typer(add_completion=False)
_app.command()(expanded(_collect))
_command = typer.main.get_command(_app)


def options_of(flags):
    _command.main(shlex.split(flags), standalone_mode=False)
    return _found.pop()


def read(data, flags=""):
    """The context, and its notes as one text."""
    options = options_of(flags) if isinstance(flags, str) else flags
    with warnings.catch_warnings(record=True, action="always") as notes:
        file = io.BytesIO(data.encode() if isinstance(data, str) else data)
        context = bdhstore.Context.read(file, options)
    return context, "\n".join(str(note.message) for note in notes)


def rows(text):
    """From `a: p, q; b:`."""
    entries = (entry.partition(": ") for entry in f"{text} ".replace(":;", ": ;").split(";"))
    return {
        name.strip(): {each.strip() for each in listed.split(",")} - {""}
        for name, _, listed in entries
    }


def nodes(text):
    """The same notation for nodes and their parents. Each node gets itself and its ancestors."""
    return _with_ancestors(rows(text))


def _with_ancestors(parents):
    def above(node):
        return {node}.union(*map(above, parents.get(node, ())))

    return {node: above(node) for node in set(parents).union(*parents.values())}


def expected_of(case):
    if "parents" in case:
        return _with_ancestors(case["parents"])
    return {name: set(intent) for name, intent in case["rows"].items()}


def cases(name):
    """The cases in one of this folder's TOML files, each as the arguments of `assert_reads`."""
    found = tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))
    return {
        title: (
            (found[case["after"]]["text"] if "after" in case else "") + case["text"],
            case.get("flags", ""),
            expected_of(case),
            case.get("note", ""),
        )
        for title, case in found.items()
    }


def as_sets(context):
    return {name: set(intent) for name, intent in context.intents()}


def assert_reads(text, flags, expected, note=""):
    """`note` must be among the notes. The options that were settled on must read the same."""
    context, notes = read(text, flags)
    assert as_sets(context) == expected
    assert note in notes
    assert read(text, context.options)[0].to_mapping() == context.to_mapping()
