"""Read `gaf`, the Gene Ontology's annotations: a gene product and one of its terms in each row."""

import re
from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.core.shores import OBJECT
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.describing import Describer
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.decoding import Text

# Columns count from 0. Version 1 has fifteen, and version 2 two more, which may be empty.
_DATABASE, _ID, _SYMBOL, _QUALIFIER, _TERM = range(5)
_COLUMNS = 15
_START = re.compile(r"\s*!\s*gaf-version|(?:!.*\n)*(?:[^\t\n]*\t){4}GO:[0-9]+(?:\t[^\t\n]*){10}")
_TERM_ID = re.compile(r"[A-Za-z]\w*:\S+")


def recognise(text: Text) -> bool:
    return _START.match(text.opening()) is not None


def read(text: Text, _options: ReadOptions, size: int | None) -> Iterator[Graph]:
    text.source.describer = Describer(OBJECT, _SYMBOL, {}, None)
    return graphs(_annotations(text), size)


def _annotations(text: Text) -> Iterator[Intent]:
    source, databases, negated = text.source, dict[str, str](), 0
    for at, line in text.content_lines():
        if line.lstrip().startswith("!"):
            continue
        if len(row := [cell.strip() for cell in line.split("\t")]) < _COLUMNS:
            cut = "; the file ends here, so it may be cut short" * (at == source.unfinished_line)
            cause = f"expected at least {_COLUMNS} cells with tabs between, and found {len(row)}"
            raise source.error(cause + cut, at)
        if not _TERM_ID.fullmatch(row[_TERM]):
            cause = f"expected a term's id, such as GO:0005634, not {row[_TERM][:40]!r}"
            raise source.error(cause, at, _TERM + 1)
        if "NOT" in re.split(r"[|,\s]", row[_QUALIFIER].upper()):
            negated += 1
            continue
        name = text.name(row[_ID], at, _ID + 1)
        if name not in databases:  # sources may disagree on a symbol, so the first one holds
            source.describe(name, row, at)
        if databases.setdefault(name, row[_DATABASE]) != row[_DATABASE]:
            both = f"{databases[name]!r} and {row[_DATABASE]!r}"
            source.note_once("databases", f"{name!r} is in both {both}, and is read as one", at)
        yield name, [text.name(row[_TERM], at, _TERM + 1)]
    if negated:
        rows = "1 row that says" if negated == 1 else f"{negated:,} rows that say"
        source.note(f"left out {rows} NOT")
