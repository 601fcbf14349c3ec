"""Tell whether lines, or the cells of a column, are likely to be paths."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from bdhstore.formats.hierarchies.paths import likely_separator, unusual_separator
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.delimited import is_delimited
from bdhstore.formats.text.lists import are_lineages
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.source import InputFile

_NO_PATH = re.compile(r"[0-9/: .-]+|\w+://.*|[Nn]/[Aa]")


def guess(lines: list[str], options: ReadOptions, source: InputFile) -> bool:
    if is_likely := _are_paths(lines, options):
        source.note("read as paths; --format overrides")
    return is_likely


def _is_spaced_table(lines: list[str]) -> bool:
    """Tell whether most lines have the same number of words, and more than one."""
    counts = Counter(len(line.split()) for line in lines)
    return any(words > 1 and count * 2 >= max(3, len(lines)) for words, count in counts.items())


def _are_paths(lines: list[str], options: ReadOptions) -> bool:
    lines = [line.strip().replace("\xa0", " ") for line in lines]
    separator = options.separator or likely_separator(lines)
    with_separator = sum(separator in line for line in lines)
    delimited = sum(bool(re.search(r"[,;|\s]", line)) for line in lines)
    if not with_separator or delimited * 2 < min(len(lines), 2 * with_separator):
        return bool(with_separator)
    # Names have spaces and commas. A comma with a space after it is no delimiter here.
    bare = [line.replace(separator, "/") for line in lines]
    if separator != "/":
        bare = [line.replace(", ", " ") for line in bare]
    has_parent = not set(lines).isdisjoint(line.rpartition(separator)[0] for line in lines)
    if is_delimited(bare) or not (has_parent or with_separator * 3 >= len(lines)):
        return False
    if separator.startswith(" ") or all(re.match(r"[A-Za-z]:\\|\\\\|\.?/", line) for line in lines):
        return True
    return not _is_spaced_table(bare) or all(" - " in line for line in lines)


def propose(preview: Preview) -> Iterator[Mapping[str, Any]]:
    """Propose the first column in which most cells are paths. Dates and addresses are none."""
    for at in range(0 if preview.are_baskets else min(preview.width, 30)):
        if sum(map(bool, preview.cells(at))) * 2 < len(preview.body):
            continue
        cells = {cell for cell in preview.cells(at) if cell}
        column = {"columns": [preview.column(at)]} if preview.width > 1 else {}
        if are_lineages(cells):
            yield {**column, "separator": ";"}
        elif not column and (mark := unusual_separator([*cells])):
            yield {"separator": mark}
        else:
            separator = likely_separator(cells)
            found = sum(separator in cell and not _NO_PATH.fullmatch(cell) for cell in cells)
            if not found or found * 2 < len(cells):
                continue
            yield column
        return
