"""Read `spmf` transactions: lines of item numbers, and lines such as @ITEM=1=tea that name them."""

import re
from collections.abc import Iterator

from bdhstore.core.graph import Graph
from bdhstore.formats.contents import Intent, graphs
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.decoding import Text

_START = re.compile(r"(?:[0-9\s]|[#%][^\r\n]*)*+@(?:CONVERTED_FROM_|ITEM ?=)", re.IGNORECASE)
_ITEM = re.compile(r"@ITEM\s*=\s*(-?[0-9]{1,18})\s*=(.*)", re.IGNORECASE)
_NOT_AN_ITEM = re.compile(r"[^0-9\s]")


def recognise(text: Text) -> bool:
    return _START.match(text.opening()) is not None


def read(text: Text, _options: ReadOptions, size: int | None) -> Iterator[Graph]:
    text.source.numbered = True
    return graphs(_intents(text), size)


def _intents(text: Text) -> Iterator[Intent]:
    """Yield the rows. One that has an item with no name yet waits, and so do those after it."""
    source, names, count = text.source, dict[str, str](), 0
    waiting: list[tuple[int, list[str]]] = []
    for at, line in text.content_lines():
        if (line := line.strip()).upper().startswith("@ITEM"):
            if (found := _ITEM.fullmatch(line)) is None:
                raise source.error(f"expected @ITEM=number=name, not {line[:40]!r}", at)
            number, name = str(int(found[1])), text.name(found[2].strip(), at)
            if names.setdefault(number, name) != name:
                raise source.error(f"the item {number} is {names[number]!r} and {name!r}", at)
        elif line.startswith(("@", "#", "%")):
            continue
        elif odd := _NOT_AN_ITEM.search(line):
            kind = {"-": "sequences", ":": "utilities", "#": "mined patterns"}.get(odd[0])
            cause = f"expected item numbers and spaces, not {odd[0]!r}"
            raise source.error(
                cause + (f"; SPMF's {kind} are not read" if kind else ""), at, odd.end()
            )
        else:
            items = [each.lstrip("0") or "0" for each in line.split()]
            if waiting or not all(map(names.__contains__, items)):
                waiting.append((at, items))
            else:
                yield str(count := count + 1), [names[each] for each in items]
    for at, items in waiting:
        if unnamed := [each for each in items if names and each not in names]:
            raise source.error(f"the item {unnamed[0][:40]} has no @ITEM line, as others have", at)
        yield str(count := count + 1), [names.get(each) or text.name(each, at) for each in items]
