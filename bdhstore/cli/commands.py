"""List every command, in the sections of `--help`, with examples for the common ones."""

from collections import Counter
from collections.abc import Callable, Mapping
from importlib import import_module
from itertools import takewhile
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from bdhstore.cli import output

# Each is named as module.function, and imported only when it is run.
SECTIONS = {
    "Start": {"demo": "demo.demo", "serve": "serve.serve"},
    "Files and pictures": {
        "check": "check.check",
        "import": "imports.import_",
        "export": "exports.export",
        "draw": "pictures.draw",
    },
    "Edits": {
        "add": "edits.add",
        "remove": "edits.remove",
        "rename": "edits.rename",
        "link": "edits.link",
        "unlink": "edits.unlink",
        "describe": "descriptions.describe",
    },
    "History": {
        "history": "history.history",
        "diff": "history.diff",
        "revert": "history.revert",
        "fold": "history.fold",
    },
    "Following a table": {
        "follow": "following.follow",
        "refresh": "following.refresh",
        "unfollow": "following.unfollow",
    },
    "Concepts": {
        "concepts": "queries.concepts",
        "show": "queries.show",
        "closure": "queries.closure",
        "meet": "queries.meet",
        "join": "queries.join",
        "is-subconcept": "queries.is_subconcept",
        "neighbours": "queries.neighbours",
        "has": "queries.has",
        "sql": "sql.sql",
    },
    "Hierarchies": {"tree": "tree.COMMANDS"},
    "Implications": {
        "implications": "implications.implications",
        "rules": "implications.rules",
        "associations": "implications.associations",
        "implies": "implications.implies",
    },
    "Administration": {
        "info": "admin.info",
        "list": "admin.list_",
        "log": "admin.log",
        "verify": "admin.verify",
        "convert": "admin.convert",
        "backup": "admin.backup",
        "upgrade": "admin.upgrade",
        "drop": "admin.drop",
    },
}
COMMANDS = {name: location for section in SECTIONS.values() for name, location in section.items()}

EXAMPLES = {
    "check": ["check animals.csv"],
    "import": [
        "import animals.csv --general",
        "import org.csv --format tree --lattice org",
        "import genes.gaf --inherit go --lattice genes",
        "import baskets.dat --min-support 0.1%",
    ],
    "serve": ["serve", "serve --db shop.db --port 0 --no-browser"],
    "export": ["export animals.cxt", "export first.csv --at 1"],
    "history": ["history --limit 5"],
    "diff": ["diff 1"],
    "revert": ["revert --to 1 --dry-run"],
    "draw": [
        "draw animals.svg",
        "draw mammals.svg --around mammal --depth 1",
        "draw few.svg --attributes mammal,bird,flies",
    ],
    "add": ["add object lion animal mammal roars", "add object tiger --twin-of lion"],
    "remove": ["remove object lion"],
    "link": ["link dog pet"],
    "describe": ["describe attribute barks --label Barks --alias woofs", "describe dog"],
    "follow": [
        "follow product_tags --columns product_id,tag --lattice tags",
        "follow categories --columns id,parent_id --format tree --label title --lattice menu",
    ],
    "refresh": ["refresh --lattice tags", "refresh --watch --lattice tags"],
    "concepts": [
        "concepts --min-extent 2 --sort extent --limit 10",
        "concepts --introducers --reduced --csv",
    ],
    "show": ["show mammal"],
    "closure": ["closure object dog cat"],
    "sql": ['sql "select * from bdh_concept_sizes where lattice = :lattice"'],
    "tree": [
        "tree add Bo --parent Ada",
        "tree move Bo --to Cy",
        "tree show --depth 2",
        "tree find bo",
    ],
    "implications": ["implications --min-support 1"],
    "rules": ["rules --min-support 2 --min-confidence 0.5 --sort lift --limit 10"],
    "associations": [
        "associations --if bird --sort lift",
        "associations --then flies --min-support 10%",
    ],
    "implies": ["implies --if barks --then mammal", "implies --if bird --then flies --why"],
    "convert": ["convert general", "convert iceberg --min-support 2"],
}
_FIRST_EXAMPLES = "import", "concepts", "add", "draw"


def load(name: str) -> Callable[..., None] | Mapping[str, Callable[..., None]]:
    """Import and return a command's function, or the functions of its subcommands by name."""
    module, _, attribute = COMMANDS[name].partition(".")
    found: Callable[..., None] = getattr(import_module(f"bdhstore.cli.{module}"), attribute)
    return found


def examples(name: str | None = None) -> str | None:
    """Return the examples that end a command's help, or with no `name` the program's."""
    lines = [EXAMPLES[each][0] for each in _FIRST_EXAMPLES] if name is None else EXAMPLES.get(name)
    # \b keeps the lines from being filled.
    return (
        "\n".join(["\b", "Examples:", *(f"  bdhstore {each}" for each in lines)]) if lines else None
    )


class SectionedGroup(TyperGroup):
    """A sectioned group lists its commands under the headings of SECTIONS in `--help`."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for title, names in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].short_help) for name in names]
                )


class RepeatCheckingCommand(TyperCommand):
    """A checking command reports a repeated option that takes one value.

    The parser alone would keep the last value and say nothing.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = Counter(each.partition("=")[0] for each in takewhile("--".__ne__, args))
        for option in self.params:
            flag = option.opts[0]
            takes_one = not (option.multiple or getattr(option, "is_flag", True))
            # A script may well override what an alias has set.
            if takes_one and given[flag] > 1 and not option.envvar:
                if ctx.parent.info_name == "tree":
                    raise typer.BadParameter(f"{flag} takes one value")
                output.tell(f"note: {flag} takes one value, so only the last counts")
        rest: list[str] = super().parse_args(ctx, args)
        return rest
