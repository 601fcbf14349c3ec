"""Prints every public signature and flag: `python -m tests.released.surface`."""

import contextlib
import inspect
import io
import re

import bdhstore
from bdhstore.cli import main


def _parameters(owner, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {position}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{owner}({each.name}{place}{default})"


def _help(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*words, "--help"])
    return text.getvalue()


def lines():
    from bdhstore.cli import COMMANDS, tree

    for name in bdhstore.__all__:
        value = getattr(bdhstore, name)
        yield name
        if inspect.isfunction(value) or name in ("ReadOptions", "Store"):
            yield from _parameters(name, value)
        if hasattr(value, "_fields"):
            yield f"{name} unpacks as {', '.join(value._fields)}"
        elif inspect.isclass(value):
            for member in (each for each in dir(value) if each[0] != "_"):
                if not hasattr(Exception, member):
                    yield f"{name}.{member}"
                    if callable(method := getattr(value, member)):
                        yield from _parameters(f"{name}.{member}", method)
    for view in bdhstore.views.__all__:
        yield f"views.{view} has {', '.join(getattr(bdhstore.views, view).c.keys())}"
    for command in (*COMMANDS, *(f"tree {word}" for word in tree.COMMANDS)):
        for flag in dict.fromkeys(
            re.findall(r"(?m)^  (?:-\w, )?(--[a-z-]+)", _help(*command.split()))
        ):
            yield f"bdhstore {command} {flag}"


if __name__ == "__main__":
    print(*lines(), sep="\n")
