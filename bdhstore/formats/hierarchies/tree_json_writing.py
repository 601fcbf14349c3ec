"""Write `tree-json`: nested objects, each with a `name` and any `children`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bdhstore.core.descriptions import NOTHING, Description
from bdhstore.core.shores import ATTRIBUTE
from bdhstore.errors import warn
from bdhstore.formats.contents import Contents
from bdhstore.formats.hierarchies.json_nesting import MAX_LEVELS
from bdhstore.formats.text.markup import json_text

_MOST_INDENTS = 20


def write(contents: Contents) -> Iterator[str]:
    """Yield one root as an object, and any other number as a list.

    A node with several parents has its own children only where it first stands, since a copy in
    each place could take exponential space.
    """
    parents, facts = contents.parents(), contents.facts()
    described = next((d.by_name for d in facts.descriptions if d.shore == ATTRIBUTE), {})
    children: dict[str | None, list[str]] = defaultdict(list)
    for name, own in parents.items():
        for parent in own:
            children[parent].append(name)
        if not own:
            children[None].append(name)
    if (order := facts.order) is not None:
        for above, listed in children.items():
            listed.sort(key=lambda name: order.rank(name, above))
    has_paths, is_one = _are_paths(parents), len(children[None]) == 1

    yield "" if is_one else "["
    stack, is_first, deepest = [iter(children.pop(None))], True, 0
    while stack:
        if (node := next(stack[-1], None)) is None:
            stack.pop()
            yield "]}" if stack else "\n" if is_one else "\n]\n"
            is_first = False
            continue
        prefix = len(parents[node][0]) + 1 if has_paths and parents[node] else 0
        fields = _fields(node, node[prefix:] if has_paths else None, described.get(node, NOTHING))
        # A list of bare roots would look like a table.
        if not parents[node] and node not in children:
            fields["children"] = []
        indent = "\n" * (len(stack) > is_one) + "  " * min(len(stack) - is_one, _MOST_INDENTS)
        opening = "," * (not is_first) + indent + json_text(fields)
        deepest = max(deepest, len(stack))
        if is_first := bool(below := children.pop(node, [])):
            stack.append(iter(below))
        yield f'{opening[:-1]}, "children": [' if below else opening

    if any(len(own) > 1 for own in parents.values()):
        warn("a node with several parents stands under each, and has its children under the first")
    if facts.declared and any(facts.declared.relations or ()):
        warn("tree-json cannot hold the relations of the links; edges can")
    if deepest > MAX_LEVELS:
        warn(f"this is {deepest:,} levels deep, and only {MAX_LEVELS} read back; tree has no limit")


def _are_paths(parents: Mapping[str, Sequence[str]]) -> bool:
    return all(
        len(own) == 1 and name.startswith(f"{own[0]}/") and name[len(own[0]) + 1 :].strip()
        for name, own in parents.items()
        if own
    )


def _fields(name: str, last_part: str | None, description: Description) -> dict[str, Any]:
    """Return what is written of a node. Tree libraries show its `name`, so that is for people."""
    label = description.label
    if last_part is not None:
        fields = {"name": last_part, "label": label}
    else:
        fields = {"id": name, "name": label or name, "label": name if label == name else None}
    extras = {"aliases": description.aliases, "properties": description.properties}
    return {key: value for key, value in {**fields, **extras}.items() if value}
