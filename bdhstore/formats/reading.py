"""Open a file, settle its format, and hand it to that format's reader."""

from collections.abc import Iterator
from dataclasses import replace

from bdhstore.core.relation import Form, Relation
from bdhstore.core.sequence import Step
from bdhstore.errors import expect
from bdhstore.formats import detection
from bdhstore.formats.contexts import (
    basket_lines,
    baskets,
    cex,
    cxt,
    fimi,
    gaf,
    json_contexts,
    pairs,
    records,
    steps,
    table,
)
from bdhstore.formats.grid_detection import tabular_format
from bdhstore.formats.hierarchies import levels, ncbi, obo, obographs, outline, paths, rdf, tree
from bdhstore.formats.options import NEW_FORMATS, ReadOptions, listed_relations, misfit
from bdhstore.formats.origin import Origin, meaningful
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.source import File, InputFile, open_source

# Steps that build on earlier parts are no relation by themselves.
Part = Form | list[Step]

_TEXT_READERS = {
    "cxt": cxt.read,
    "cex": cex.read,
    "fimi": fimi.read,
    "gaf": gaf.read,
    "json": json_contexts.read,
}
_GRID_READERS = {
    "pairs": pairs.read,
    "records": records.read,
    "table": table.read,
    "baskets": baskets.read,
    "levels": levels.read,
    "paths": paths.read_column,
}


def read(file: File, options: ReadOptions | None) -> tuple[Relation, ReadOptions, Origin]:
    """Read a whole file. Return its relation, the options with those detected, and its origin."""
    options = _checked(options)
    with open_source(file) as source:
        (form,) = _parts(source, options, None)
    assert not isinstance(form, list)
    return _with_facts(source, form), replace(options, **source.settled), _origin(source, options)


def read_parts(
    file: File, options: ReadOptions | None, size: int | None
) -> Iterator[tuple[Relation | list[Step], Origin]]:
    """Yield the file in parts of `size` rows, each as soon as it is read.

    A hierarchy that lists parents is one part, since a node may come before its ancestors.
    """
    options = _checked(options)
    with open_source(file) as source:
        origin = None
        for part in _parts(source, options, size):
            origin = origin or _origin(source, options)
            yield part if isinstance(part, list) else _with_facts(source, part), origin


def _with_facts(source: InputFile, form: Form) -> Relation:
    facts = source.facts if source.describer is None else source.describer.facts()
    return Relation.of(form, replace(facts, is_new_way=source.settled["format"] in NEW_FORMATS))


def _origin(source: InputFile, options: ReadOptions) -> Origin:
    # Columns that were found by their headings are the same ones, wherever they stand.
    settled = replace(replace(options, **source.settled), columns=options.columns)
    return Origin(source.numbered, source.scales, meaningful(settled, source.headings))


def _checked(options: ReadOptions | None) -> ReadOptions:
    options = ReadOptions() if options is None else options
    expect(isinstance(options, ReadOptions), 'options such as ReadOptions(format="tree")', options)
    return options


def _settle(source: InputFile, format_: str, options: ReadOptions) -> None:
    if cause := misfit(options, format_):
        raise source.error(cause)
    source.settle(format=format_)


def _parts(source: InputFile, options: ReadOptions, size: int | None) -> Iterator[Part]:
    detection.refuse_other_kinds(source)
    format_ = detection.named_format(source.name, options)
    if source.head.startswith(b"PK\x03\x04"):
        from bdhstore.formats.text import xlsx

        if format_ not in (None, "steps", "tree", *_GRID_READERS):
            hint = "; --format levels reads one column a level" if format_ == "outline" else ""
            raise source.error(f"the format {format_} is text, and this is a workbook{hint}")
        with xlsx.open_grid(source, options.sheet) as grid:
            yield from _read_grid(grid, format_, options, size)
    elif options.sheet is not None:
        raise source.error("--sheet was given, but this is not an .xlsx workbook")
    else:
        text = Text(source, options.encoding, live=size is not None)
        yield from _read_text(
            text, format_ or detection.untabular_format(text, options), options, size
        )


def _read_text(
    text: Text, format_: str | None, options: ReadOptions, size: int | None
) -> Iterator[Part]:
    if format_ not in (None, "cex", "rdf") and detection.is_surely_xml(text.opening()):
        raise text.source.error(f"this is XML or a web page, which cannot be read as {format_}")
    if format_ is not None:
        _settle(text.source, format_, options)
    if format_ in _TEXT_READERS:
        yield from _TEXT_READERS[format_](text, size)
    elif format_ == "obo":
        yield obo.read(text, listed_relations(options))
    elif format_ == "obographs":
        yield obographs.read(text, listed_relations(options))
    elif format_ == "rdf":
        yield rdf.read(text, listed_relations(options), options.language)
    elif format_ == "ncbi":
        yield ncbi.read(text)
    elif format_ == "outline":
        yield from outline.read(text, options.separator, size)
    elif format_ == "paths" and not paths.is_table(text, options):
        yield from paths.read(text, options, size)
    else:
        split = basket_lines.grid_of if format_ == "baskets" else Grid.from_text
        yield from _read_grid(split(text, options), format_, options, size)


def _read_grid(
    grid: Grid, format_: str | None, options: ReadOptions, size: int | None
) -> Iterator[Part]:
    format_ = format_ or tabular_format(grid, options)
    _settle(grid.source, format_, options)
    if format_ == "tree":
        yield tree.read(grid, options)
    elif format_ != "steps":
        yield from _GRID_READERS[format_](grid, options, size)
    elif size is None:
        yield steps.read(grid, options)
    else:
        yield from steps.read_live(grid, options, size)
