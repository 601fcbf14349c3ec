"""Read `gmt` gene sets: a name, a description and the members on each line, with tabs between."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from bdhstore.core.graph import Graph
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.describing import Describer
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.preview import Preview

_NO_DESCRIPTION = {"", "na", "n/a", "null", "none", "-"}
# Enrichr puts a weight after each member.
_WEIGHT = re.compile(r",[01]\.[0-9]+$")


def are_gene_sets(preview: Preview) -> bool:
    """Tell whether each row's second cell is an address or says that there is none."""
    seconds = ("".join(row[1:2]).lower() for row in preview.rows)
    is_described = all(each in ("", "na") or each.startswith("http") for each in seconds)
    return preview.delimiter == "\t" and preview.width > 2 and is_described


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    if are_gene_sets(preview):
        yield {}


def read(text: Text, _options: ReadOptions, size: int | None) -> Iterator[Graph]:
    text.source.describer = Describer(OBJECT, None, {"description": 0}, None)
    return graphs(_sets(text), size)


def _sets(text: Text) -> Iterator[Intent]:
    source, seen, genes = text.source, set[str](), dict[str, str]()
    for at, line in text.content_lines():
        cells = [cell.strip() for cell in line.split("\t")]
        if '"' in line:  # as a spreadsheet saves it
            cells = [c[1:-1].replace('""', '"') if c[:1] == c[-1:] == '"' else c for c in cells]
        if len(cells) < 2:
            cause = "expected a set's name, its description and its members, with tabs between"
            raise source.error(cause, at)
        if (name := text.name(cells[0], at, 1)) in seen:
            reading = f"the set {name!r} is repeated; its lines are read as one"
            source.note_once("repeated", reading, at)
        elif cells[1].lower() not in _NO_DESCRIPTION:
            source.describe(name, cells[1:2], at)
        seen.add(name)
        for column, cell in enumerate(cells[2:], 3):
            if cell and cell not in genes:
                genes[cell] = text.name(_WEIGHT.sub("", cell), at, column)
        yield name, [genes[cell] for cell in cells[2:] if cell]
