"""Read tables that are drawn with rules and bars, as in Markdown and the shells of databases."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import split_lines

# It spans several columns, which tells it from a name or a mark.
_RULE = re.compile(r"[ |+:]*+-{2,}+(?:[ |+:]++-++)++[ |+:]*+")
_ROW_COUNT = re.compile(r"\([0-9]+ rows?\)|[0-9]+ rows? in set.*")
_LINES_ABOVE_THE_RULE = 5


def is_drawn(sample: str) -> bool:
    """Tell whether a rule runs below the header, and bars or spaces divide the header's cells."""
    lines = data_lines(sample, _LINES_ABOVE_THE_RULE + 1)
    return any(
        _is_rule(line) and re.search(r"[|+]" if "|" in above else " ", line.strip())
        for above, line in pairwise(lines)
    )


def undrawn(chunks: Iterable[str]) -> Iterator[str]:
    """Yield the chunks without the table's frame. A rule stays as a blank line, to keep numbers."""
    is_framed = None
    for chunk in chunks:
        rows = []
        for line in split_lines(chunk):
            row = line.strip()
            if _is_rule(row) or _ROW_COUNT.fullmatch(row):
                row = ""
            elif "|" in row:
                if is_framed is None:
                    # With no frame, only an empty corner puts a bar first, and spaces precede it.
                    is_framed = line.startswith("|") and row.endswith("|")
                row = row.removeprefix("|").removesuffix("|") if is_framed else row
            rows.append(row + "\n")
        yield "".join(rows)


def _is_rule(line: str) -> bool:
    return "---" in line and _RULE.fullmatch(line) is not None
