"""Say in one line what a commit did."""

import json
from contextlib import suppress

from bdhstore.core.actions import NODE_ACTIONS
from bdhstore.core.shores import SHORE_NAMES
from bdhstore.db.statements import Record
from bdhstore.errors import counted, quoted
from bdhstore.results import SyncReport

_NAMES_SHOWN, _LONGEST_NAME = 3, 60
# By action, the words for a step that lists other names, and for one that lists none.
_WORDS = {
    "start": ("", "added the {kind} {name}"),
    "pendant": ("added the {kind} {name}, with {all}", ""),
    "twin": ("added the {kind} {name}, a twin of {all}", ""),
    "add": ("added the {kind} {name}, with {all}", "added the {kind} {name}"),
    "remove": ("", "removed the {kind} {name}"),
    "rename": ("renamed the {kind} {name} to {all}", ""),
    "link": ("linked {name} to {all}", "linked {name}"),
    "unlink": ("unlinked {name} from {all}", "unlinked {name}"),
    "clear": ("", "cleared the lattice"),
    "add-node": ("added {name} under {first}", "added the root {name}"),
    "move-node": ("moved {name} to {first}", "moved {name}"),
    "make-root": ("", "made {name} a root"),
    "rename-node": ("renamed {name} to {first}", "renamed {name}"),
    "remove-node": ("", "removed {name}"),
    "remove-subtree": ("removed {name} and its descendants", "removed {name}"),
    "add-parent": ("gave {name} the parent {first}", ""),
    "remove-parent": ("took the parent {first} from {name}", ""),
    "support": ("set the support to {other}", "dropped the support"),
    "describe": ("described {all}", "described the {kind} {name}"),
    "arrange": ("reordered {name} under {first}", "reordered the root {name}"),
    "configure": ("changed the setting of {all}", ""),
}


def of_step(action: str, row: Record) -> str:
    """Describe a row of the journal, whose list of names may have been cut short."""
    others = [] if row.other is None or action in NODE_ACTIONS else [row.other]
    with suppress(ValueError):
        others = json.loads(row.neighbours) if row.neighbours else others
    with_others, alone = _WORDS.get(action, ("", action))
    return (with_others if others and with_others else alone or action).format(
        kind=SHORE_NAMES[row.shore or 0],
        name=_listed([row.name or ""]),
        first=_listed(others[:1]),
        all=_listed(others),
        other=row.other,
    )


def of_report(kind: str, report: SyncReport) -> str:
    """Describe a sync, a refresh or a revert. A node is named once, and not as an attribute."""
    lists, parts = report.to_dict(), []
    for verb in "added", "removed":
        nodes = set(lists[verb])
        lists[f"{verb}_attributes"] = [n for n in lists[f"{verb}_attributes"] if n not in nodes]
    for label, names in lists.items():
        if names:
            verb, _, of_attributes = label.partition("_")
            noun = f" the attribute{'s' * (len(names) > 1)}" if of_attributes else ""
            parts.append(f"{verb}{noun} {_listed(names)}")
    return f"{kind}: {'; '.join(parts) or 'changed no name'}"


def of_import(
    kind: str, objects: int, attributes: int, changed: int, described: int, *, is_hierarchy: bool
) -> str:
    noun = "node" if is_hierarchy else "object"
    added = [counted(objects, noun), *[counted(attributes, "attribute")] * (not is_hierarchy)]
    parts = [f"added {' and '.join(added)}"]
    parts += [f"changed {counted(changed, noun)}"] * bool(changed)
    parts += [f"set {counted(described, 'description')}"] * bool(described)
    return f"{kind}: {'; '.join(parts)}"


def of_fold(number: int, shores: bytearray) -> str:
    held = " and ".join(counted(shores.count(s), name) for s, name in enumerate(SHORE_NAMES))
    return f"the starting state, of {held}, into which all commits up to {number} were folded"


def _listed(names: list[str]) -> str:
    short = [
        n if len(n) <= _LONGEST_NAME else f"{n[:_LONGEST_NAME]}…" for n in names[:_NAMES_SHOWN]
    ]
    return quoted([*short, *names[_NAMES_SHOWN:]], _NAMES_SHOWN)
