"""Read `ncbi`, the NCBI taxonomy's nodes.dmp. A line starts with a taxon's id and its parent's."""

import re

from bdhstore.core.relation import Form
from bdhstore.errors import quoted
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.text.decoding import Text

_NODE = re.compile(r"\s*([0-9]{1,18})\s*\|\s*([0-9]{1,18})\s*\|\s*[^\s|]")
_ANY_DUMP = re.compile(r"[0-9]+\t\|\t")


def is_dump(first_line: str) -> bool:
    return _ANY_DUMP.match(first_line) is not None


def read(text: Text) -> Form:
    source, links, is_terminated = text.source, ParentList(), False
    for at, line in text.content_lines():
        has_terminator = line.rstrip().endswith("|")
        found = _NODE.match(line)
        if at == source.unfinished_line and is_terminated and not (found and has_terminator):
            raise source.error("the file ends in the middle of this line, so it is cut short", at)
        if found is None:
            raise source.error(
                "expected a taxon's id, its parent's id and its rank, with | after each; "
                "of NCBI's files, only nodes.dmp has them",
                at,
            )
        if links.has_row(found[1]):
            raise source.error(f"the taxon {found[1]} is repeated", at)
        is_terminated = has_terminator
        links.add(found[1], found[2])
    links.mend(source.note)
    if unlisted := links.unlisted():
        source.note(f"read as roots, having no line of their own: {quoted(unlisted, 4)}")
    return built(source, links)
