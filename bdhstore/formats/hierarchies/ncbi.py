"""Read `ncbi`, the NCBI taxonomy's nodes.dmp, and the names.dmp that lies beside it."""

import re
from collections.abc import Iterator
from copy import copy
from pathlib import Path

from bdhstore.core.relation import Form
from bdhstore.errors import quoted
from bdhstore.formats.hierarchies import terms
from bdhstore.formats.hierarchies.parents import ParentList
from bdhstore.formats.hierarchies.terms import Term
from bdhstore.formats.hierarchies.tree import built
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.comments import data_lines
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.source import COMPRESSED, InputFile, open_source, uncompressed_name

_NODE = re.compile(r"\s*([0-9]{1,18})\s*\|\s*([0-9]{1,18})\s*\|\s*[^\s|]")
# Other names are citations, specimens or those of other taxa.
_ALIAS_CLASSES = re.compile(r"(synonym|acronym|(common|equivalent|blast) name)$")
_ANY_DUMP = re.compile(r"[0-9]+\t\|\t")


def recognise(text: Text) -> bool:
    return any(map(_ANY_DUMP.match, data_lines(text.sample(), 1)))


def read(text: Text, _options: ReadOptions, _size: int | None) -> Iterator[Form]:
    source, links, is_terminated = text.source, ParentList(), False
    names, taxa, ranks = _names_beside(source), dict[str, Term](), dict[str, Term]()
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
        if names is not None:
            rank = line.split("|")[2].strip()
            # There are millions of taxa, so they share all but their names.
            kind = ranks.get(rank) or ranks.setdefault(rank, Term(properties={"rank": rank}))
            taxa[found[1]] = taxon = copy(kind)
            taxon.synonyms = []
    links.mend(source.note)
    if unlisted := links.unlisted():
        source.note(f"read as roots, having no line of their own: {quoted(unlisted, 4)}")
    if names is not None:
        with open_source(names) as other:
            _read_names(Text(other, None, live=False), taxa)
        terms.describe(source, taxa, ["rank"])
    yield built(source, links)


def _names_beside(source: InputFile) -> Path | None:
    """Return the file of names, which is called as that of the nodes is and may be compressed."""
    if source.path is None or "nodes" not in source.path.name:
        return None
    name = uncompressed_name(source.path.name.replace("nodes", "names"))
    files = (source.path.with_name(name + suffix) for suffix in ("", *COMPRESSED))
    return next((file for file in files if file.is_file()), None)


def _read_names(text: Text, taxa: dict[str, Term]) -> None:
    for at, line in text.content_lines():
        cells = [cell.strip() for cell in line.split("\t|" if "\t|" in line else "|")]
        is_cut = at == text.source.unfinished_line and not line.rstrip().endswith("|")
        if len(cells) < 4 or not cells[0].isdecimal() or is_cut:
            cause = "expected a taxon's id, a name, a unique name and its class, with | after each"
            raise text.source.error(cause, at)
        if (taxon := taxa.get(cells[0])) is not None:
            if cells[3] == "scientific name":
                taxon.label = cells[1]
            elif _ALIAS_CLASSES.search(cells[3]):
                taxon.synonyms.append(cells[1])
