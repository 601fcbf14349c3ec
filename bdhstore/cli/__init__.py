"""The command line. Commands import the library when they run, so that `--help` starts at once."""

import atexit
import gc
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Annotated, Any, NoReturn

import typer

import bdhstore
from bdhstore.cli import admin, demo, edits, files, output, queries

COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo.demo,
    "import": files.import_,
    "check": files.check,
    "export": files.export,
    "draw": files.draw,
    "add": edits.add,
    "remove": edits.remove,
    "rename": edits.rename,
    "link": edits.link,
    "unlink": edits.unlink,
    "concepts": queries.concepts,
    "show": queries.show,
    "closure": queries.closure,
    "meet": queries.meet,
    "join": queries.join,
    "neighbours": queries.neighbours,
    "has": queries.has,
    "implies": queries.implies,
    "is-subconcept": queries.is_subconcept,
    "sql": queries.sql,
    "info": admin.info,
    "list": admin.list_,
    "drop": admin.drop,
    "log": admin.log,
    "verify": admin.verify,
    "backup": admin.backup,
    "upgrade": admin.upgrade,
}


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:  # the process is ours
        arguments = sys.argv[1:]
        # Collections during the imports and at exit take a fifth of a small command's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    arguments = _command_first(arguments)
    output.prepare_streams()
    # Rich's markup would drop a name such as [red] from a usage error.
    app = typer.Typer(rich_markup_mode=None, pretty_exceptions_enable=False, add_completion=False)
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100}
    app.callback(no_args_is_help=True, context_settings=settings)(_root)
    # Typer inspects every command that it is given, which takes longer than a small query.
    wanted = [name for name in arguments[:1] if name in COMMANDS] or COMMANDS
    for name in wanted:
        summary = (COMMANDS[name].__doc__ or "").partition("\n")[0]
        app.command(name, short_help=summary)(_reporting(COMMANDS[name]))
    app(arguments, prog_name="bdhstore")


def _command_first(arguments: Sequence[str]) -> list[str]:
    """The shared options belong to each command, but people also put them before it."""
    at = 0
    while at < len(arguments) and re.fullmatch(r"--(db|lattice|timeout)(=.*)?", arguments[at]):
        at += 1 if "=" in arguments[at] else 2
    return [*arguments[at : at + 1], *arguments[:at], *arguments[at + 1 :]]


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

    Exit status: 0 done, 1 error, 2 wrong usage, 3 not BDH.
    """


def _reporting(command: Callable[..., None]) -> Callable[..., None]:
    """Turns notes and errors into lines on standard error, and errors into an exit status."""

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
            _fail("; ".join([str(refusal), *getattr(refusal, "__notes__", ())]), status=3)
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


def _fail(cause: object, status: int = 1) -> NoReturn:
    output.tell(f"error: {cause}")
    raise typer.Exit(status)
