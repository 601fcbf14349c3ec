"""Read and write `fimi` transactions: a line is an object, named by its number, and lists items.

The items are numbers too.
"""

import re
from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.core.names import MAX_NAME_BYTES
from bdhstore.formats.contents import Contents, Intent, graphs, report_loss
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.comments import is_remark
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.source import InputFile

_ITEM = re.compile(r"[0-9]+")


def guess(lines: list[str], _options: ReadOptions, source: InputFile) -> bool:
    """Tell whether lines of numbers are transactions, or raise FormatError if they only may be."""
    if any(re.search(r"[^0-9\s]", line) for line in lines):
        return False
    rows = [line.split() for line in lines]
    if all(len(row) == 2 for row in rows):
        readings = [{"format": "pairs", "header": False}, {"format": "fimi"}, {"format": "table"}]
        cause = "two numbers a line may be pairs, transactions or marks"
        raise source.error(cause + source.advice(*readings, is_needed=True))
    is_packed = {len(line.strip()) for line in lines} == {len(rows[0][0])} and len(rows[0][0]) > 2
    if is_packed and set("".join(lines)) <= set("01 ") and any(row[0][0] == "0" for row in rows):
        cause = "these seem to be rows of marks with nothing between them; put commas there"
        raise source.error(cause + source.advice({"format": "fimi"}))
    # A transaction lists no item twice.
    is_rectangle = len({len(row) for row in rows[1:]}) == 1
    if is_rectangle and sum(len(set(row)) < len(row) for row in rows) * 2 > len(rows):
        return False
    source.note("read as FIMI transactions, an object a line; --format overrides")
    return True


def read(text: Text, _options: ReadOptions, size: int | None) -> Iterator[Graph]:
    text.source.numbered = True
    return graphs(_intents(text), size)


def _intents(text: Text) -> Iterator[Intent]:
    line, count, has_names = None, 0, False
    for at, line in enumerate(text.lines(), 1):
        if at < text.source.first_line:
            continue
        if odd := re.search(r"[^0-9\s]", line):
            # SPMF's files also describe their items on lines that start with @.
            if is_remark(line) or line.startswith(("#", "%", "@")):
                if line.startswith("@ITEM") and not has_names:
                    text.source.note_others("the items' names are left out", {"format": "spmf"})
                    has_names = True
                continue
            as_baskets = text.source.advice({"format": "baskets", "no_key": True})
            cause = f"expected item numbers and spaces, not {odd[0]!r}{as_baskets}"
            raise text.source.error(cause, at, odd.start() + 1)
        count += 1
        # Digits are a valid name, unless they are too many.
        is_short, items = len(line) <= MAX_NAME_BYTES, line.split()
        yield str(count), items if is_short else [text.name(item, at) for item in items]
    if line is not None and line.isspace():
        text.source.note("the blank last line is read as an object with no attributes", at)


def write(contents: Contents) -> Iterator[str]:
    ranks = contents.attribute_ranks()
    numbered = all(map(_ITEM.fullmatch, ranks))
    same_objects, used = True, dict[str, None]()
    for at, (name, intent) in enumerate(contents.intents(), 1):
        same_objects = same_objects and name == str(at)
        used.update(dict.fromkeys(intent))
        yield " ".join(intent if numbered else (str(ranks[each]) for each in intent)) + "\n"
    if not (numbered and same_objects):
        report_loss("fimi", "names, so objects and attributes are numbered in order")
    if len(used) < len(ranks):
        report_loss("fimi", f"attributes that no object has ({len(ranks) - len(used):,} here)")
    elif list(used) != list(ranks):
        report_loss("fimi", "the order of these attributes")
