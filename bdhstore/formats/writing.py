"""Hand a context to the writer of its format."""

from collections.abc import Iterator

from bdhstore.errors import expect
from bdhstore.formats.contents import Contents
from bdhstore.formats.registry import FORMATS
from bdhstore.formats.text.cells import Dialect
from bdhstore.formats.text.source import File, suffix_of
from bdhstore.formats.text.target import name_of


def context_text(contents: Contents, format_: str, file: File, *, raw: bool) -> Iterator[str]:
    expect(raw in (True, False), "True or False for raw", raw)
    entry = FORMATS[format_]
    if entry.write_csv is not None:
        delimiter = "\t" if suffix_of(name_of(file)) == ".tsv" else ","
        return entry.write_csv.function(contents, Dialect(delimiter, raw))
    assert entry.write is not None
    return entry.write.function(contents)
