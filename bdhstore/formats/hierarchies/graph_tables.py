"""Write `nodes` and `edges`, the two CSV files from which a graph database loads a hierarchy.

Programs read these, so no name gets the apostrophe that guards a spreadsheet.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from bdhstore.core.descriptions import NOTHING, Description, properties_text
from bdhstore.core.facts import NamedLink
from bdhstore.formats.text.cells import csv_line
from bdhstore.formats.text.markup import json_text


def write_nodes(names: Iterable[str], described: Mapping[str, Description]) -> Iterator[str]:
    yield csv_line(["name", "label", "aliases", "properties"])
    for name in names:
        own = described.get(name, NOTHING)
        aliases = json_text(own.aliases) if own.aliases else None
        yield csv_line([name, own.label, aliases, properties_text(own.properties)], raw=True)


def write_edges(links: Iterable[NamedLink]) -> Iterator[str]:
    """Yield the lines for links that come in order. A parent's children are numbered from 1."""
    positions: Counter[str] = Counter()
    yield csv_line(["node", "parent", "relation", "position"])
    for child, parent, relations in links:
        if parent is not None:
            positions[parent] += 1
            for relation in relations or [""]:
                yield csv_line([child, parent, relation, positions[parent]], raw=True)
