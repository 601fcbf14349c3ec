"""Settles an export's format, and hands it to that format's writer."""

from collections.abc import Iterator

from bdhstore.formats import cex, conexp_json, cxt, fimi, pairs, steps, table
from bdhstore.formats.contents import Contents
from bdhstore.formats.source import File, suffix_of
from bdhstore.formats.target import name_of

_DELIMITED = {"pairs": pairs.write, "steps": steps.write, "table": table.write}
_OTHERS = {"cxt": cxt.write, "cex": cex.write, "fimi": fimi.write, "json": conexp_json.write}


def context_text(contents: Contents, format_: str, file: File) -> Iterator[str]:
    if format_ in _DELIMITED:
        return _DELIMITED[format_](contents, "\t" if suffix_of(name_of(file)) == ".tsv" else ",")
    return _OTHERS[format_](contents)
