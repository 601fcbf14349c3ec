"""Opens a file, settles its format, and hands it to that format's reader."""

from collections.abc import Iterator

from bdhstore.core.sequence import Step
from bdhstore.errors import expect
from bdhstore.formats import (
    cex,
    conexp_json,
    cxt,
    detection,
    fimi,
    pairs,
    paths,
    records,
    steps,
    table,
    tree,
)
from bdhstore.formats.contents import Relation
from bdhstore.formats.grid import Grid
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.source import File, open_source
from bdhstore.formats.text import Text

# Steps that build on earlier parts are no relation by themselves.
Part = Relation | list[Step]

_TEXT_READERS = {"cxt": cxt.read, "cex": cex.read, "fimi": fimi.read, "json": conexp_json.read}


def read(file: File, options: ReadOptions | None) -> Relation:
    (relation,) = read_parts(file, options, None)
    assert not isinstance(relation, list)
    return relation


def read_parts(file: File, options: ReadOptions | None, size: int | None) -> Iterator[Part]:
    """The file in parts of `size` rows, each yielded as soon as it is read. A tree is one part."""
    options = ReadOptions() if options is None else options
    expect(isinstance(options, ReadOptions), 'options such as ReadOptions(format="tree")', options)
    with open_source(file) as source:
        format_ = detection.named_format(source.name, options)
        if source.head.startswith(b"PK\x03\x04"):
            from bdhstore.formats import xlsx

            if format_ == "paths" or format_ in _TEXT_READERS:
                raise source.error(f"the format {format_} is text, and this is a workbook")
            with xlsx.open_grid(source, options.sheet) as grid:
                yield from _read_grid(grid, format_, options, size)
            return
        if source.head.startswith(b"\xd0\xcf\x11\xe0"):
            raise source.error("this is an old or encrypted workbook; save it as .xlsx or CSV")
        if options.sheet is not None:
            raise source.error("--sheet was given, but this is not an .xlsx workbook")

        text = Text(source, options.encoding, live=size is not None)
        format_ = format_ or detection.untabular_format(text, options)
        if format_ == "paths":
            yield from paths.read(text, options.separator, size)
        elif format_ in _TEXT_READERS:
            yield from _TEXT_READERS[format_](text, size)
        else:
            yield from _read_grid(Grid.from_text(text, options.delimiter), format_, options, size)


def _read_grid(
    grid: Grid, format_: str | None, options: ReadOptions, size: int | None
) -> Iterator[Part]:
    format_ = format_ or detection.tabular_format(grid, options.header)
    if options.header is False and (options.names_columns or format_ in ("table", "records")):
        raise grid.source.error("--no-header was given, but these columns are found by their names")
    match format_:
        case "pairs":
            yield from pairs.read(grid, options, size)
        case "steps" if size is not None:
            yield from steps.read_live(grid, options.header, size)
        case "steps":
            yield steps.read(grid, options.header)
        case "tree":
            yield tree.read(grid, options)
        case "records":
            yield from records.read(grid, options, size)
        case _:
            yield from table.read(grid, size)
