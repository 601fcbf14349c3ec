"""Hand a context to the writer of its format."""

from collections.abc import Iterator

from bdhstore.formats.contents import Contents
from bdhstore.formats.contexts import (
    cex,
    cxt,
    fimi,
    json_contexts,
    latex_table,
    pairs,
    steps,
    table,
)
from bdhstore.formats.hierarchies import tree
from bdhstore.formats.text.source import File, suffix_of
from bdhstore.formats.text.target import name_of

_DELIMITED = {"pairs": pairs.write, "steps": steps.write, "table": table.write, "tree": tree.write}
_OTHERS = {
    "cxt": cxt.write,
    "cex": cex.write,
    "fimi": fimi.write,
    "json": json_contexts.write,
    "latex": latex_table.write,
}


def context_text(contents: Contents, format_: str, file: File) -> Iterator[str]:
    if format_ in _DELIMITED:
        return _DELIMITED[format_](contents, "\t" if suffix_of(name_of(file)) == ".tsv" else ",")
    return _OTHERS[format_](contents)
