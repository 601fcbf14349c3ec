"""Read and write `fimi` transactions: a line is an object, named by its number, and lists items.

The items are numbers too.
"""

import re
from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.core.names import MAX_NAME_BYTES
from bdhstore.formats.contents import Contents, Intent, graphs, report_loss
from bdhstore.formats.text.comments import is_remark
from bdhstore.formats.text.decoding import Text

_ITEM = re.compile(r"[0-9]+")


def read(text: Text, size: int | None) -> Iterator[Graph]:
    text.source.numbered = True
    return graphs(_intents(text), size)


def _intents(text: Text) -> Iterator[Intent]:
    line, count = None, 0
    for at, line in enumerate(text.lines(), 1):
        if odd := re.search(r"[^0-9\s]", line):
            # SPMF's files also describe their items on lines that start with @.
            if is_remark(line) or line.startswith(("#", "%", "@")):
                continue
            cause = (
                f"expected item numbers and spaces, not {odd[0]!r}; --format baskets takes words"
            )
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
