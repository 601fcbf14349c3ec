"""Run the command line. Commands import the library when they run, so `--help` starts at once."""

import atexit
import gc
import os
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Annotated, Any, NoReturn

import typer

import bdhstore
from bdhstore.cli import commands, output, passwords
from bdhstore.cli.commands import COMMANDS
from bdhstore.cli.groups import expanded

__all__ = ["COMMANDS", "main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit with its status. `arguments` default to those of the process."""
    if arguments is None:  # the process is ours
        arguments = sys.argv[1:]
        # Collections during the imports and at exit take a fifth of a small command's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    arguments = _command_first(list(arguments))
    output.prepare_streams()
    output.show_announcements()
    # Rich's markup would drop a name such as [red] from a usage error.
    app = typer.Typer(rich_markup_mode=None, pretty_exceptions_enable=False, add_completion=False)
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100}
    app.callback(
        cls=commands.SectionedGroup,
        no_args_is_help=True,
        context_settings=settings,
        epilog=commands.examples(),
    )(_root)
    # Typer inspects every command that it is given, which takes longer than a small query.
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        found = commands.load(name)
        if callable(found):
            _register(app, name, _reporting(found, arguments), commands.examples(name))
            continue
        summary = _summary(sys.modules[next(iter(found.values())).__module__])
        family = typer.Typer(rich_markup_mode=None, no_args_is_help=True)
        app.add_typer(
            family, name=name, help=summary, short_help=summary, epilog=commands.examples(name)
        )
        for word, command in found.items():
            examples = commands.examples(f"{name} {word}")
            _register(family, word, _reporting(command, arguments), examples)
    with passwords.masked(arguments):
        app(arguments, prog_name="bdhstore")


def _register(
    app: typer.Typer, name: str, command: Callable[..., None], examples: str | None
) -> None:
    app.command(
        name, cls=commands.RepeatCheckingCommand, short_help=_summary(command), epilog=examples
    )(command)


def _summary(documented: object) -> str:
    return (documented.__doc__ or "").partition("\n")[0]


def _command_first(arguments: list[str]) -> list[str]:
    """Move the shared options behind the command, which owns them. People also put them first."""
    at = 0
    while at < len(arguments) and re.fullmatch(
        r"--(db|schema|lattice|timeout)(=.*)?", arguments[at]
    ):
        at += 1 if "=" in arguments[at] else 2
    end = at + (2 if arguments[at : at + 1] == ["tree"] else 1)
    return [*arguments[at:end], *arguments[:at], *arguments[end:]]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bdhstore {bdhstore.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A concept lattice that lives in a SQL database. Start with `bdhstore demo`.

    Exit status: 0 done, 1 error, 2 wrong usage, 3 not BDH, 4 too large.
    """


def _reporting(function: Callable[..., None], typed: Sequence[str]) -> Callable[..., None]:
    """Wrap a command so that notes and errors go to standard error, and errors set the status."""
    command = expanded(function)

    @wraps(command)
    def run(**arguments: Any) -> None:
        try:
            with warnings.catch_warnings(action="always", category=bdhstore.FormatWarning):
                warnings.showwarning = lambda message, *_: output.tell(f"note: {message}")
                command(**arguments)
            sys.stdout.flush()
        except bdhstore.NotBDHError as refusal:
            if arguments.get("as_json"):
                output.json_value({"bdh": False, "witness": output.witness_fields(refusal.witness)})
            outcome = "; ".join(getattr(refusal, "__notes__", ())[::-1]) or "nothing was changed"
            # The flag would not help a command that asks for the bdh encoding.
            if arguments.get("general", True) or typed[0] == "convert":
                _fail(refusal, status=3)
            output.tell(f"error: not BDH: {refusal.witness}")
            again = "give the same input to" if arguments.get("file") == "-" else "run"
            output.tell(f"note: {outcome}. To accept it, {again}: {_with_general(typed)}")
            raise typer.Exit(3) from None
        except bdhstore.TooLargeError as error:
            _fail(error, status=4)
        except bdhstore.Error as error:
            _fail(error)
        except OSError as error:
            # Or Python would flush, and fail, once more as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                _fail(error)
        except MemoryError:
            _fail("out of memory")
        except KeyboardInterrupt:
            _fail("interrupted; whatever was not yet committed is undone", status=130)

    return run


def _with_general(typed: Sequence[str]) -> str:
    """Return the command that was typed, with the flag that makes it accept any data."""
    end = typed.index("--") if "--" in typed else len(typed)
    return shlex.join(["bdhstore", *typed[:end], "--general", *typed[end:]])


def _fail(cause: object, status: int = 1) -> NoReturn:
    output.tell(f"error: {cause}")
    raise typer.Exit(status)
