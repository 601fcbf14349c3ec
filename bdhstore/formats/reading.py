"""Open a file, settle its format, and hand it to that format's reader."""

from collections.abc import Iterator
from dataclasses import replace

from bdhstore.core.relation import Form, Relation
from bdhstore.core.sequence import Step
from bdhstore.errors import expect
from bdhstore.formats import detection, refusals
from bdhstore.formats.advice import Adviser
from bdhstore.formats.contents import Part
from bdhstore.formats.field_detection import implied_by_fields
from bdhstore.formats.grid_detection import format_by_header, tabular_format
from bdhstore.formats.options import ReadOptions, misfit
from bdhstore.formats.origin import Origin, meaningful
from bdhstore.formats.registry import CONTAINERS, FORMATS, WORKBOOK, Format
from bdhstore.formats.text.columns import with_listed_key
from bdhstore.formats.text.decoding import Text
from bdhstore.formats.text.grid import Grid
from bdhstore.formats.text.headers import fold_header_rows
from bdhstore.formats.text.lookalikes import lookalikes
from bdhstore.formats.text.preview import Preview
from bdhstore.formats.text.source import File, InputFile, open_source


def read(file: File, options: ReadOptions | None) -> tuple[Relation, ReadOptions, Origin]:
    """Read a whole file. Return its relation, the options with those detected, and its origin."""
    options = _checked(options)
    with open_source(file) as source:
        (form,) = _parts(source, options, None)
    assert not isinstance(form, list)
    relation = _with_facts(source, form)
    # An empty list of edits is no sign of a wrong reading.
    if not relation.names and source.settled["format"] != "steps":
        _note_nothing(source)
    return relation, replace(options, **source.settled), _origin(source, options)


def read_parts(
    file: File, options: ReadOptions | None, size: int | None
) -> Iterator[tuple[Relation | list[Step], Origin]]:
    """Yield the file in parts of `size` rows, each as soon as it is read.

    A hierarchy that lists parents is one part, since a node may come before its ancestors.
    """
    options = _checked(options)
    with open_source(file) as source:
        origin, is_empty = None, True
        for part in _parts(source, options, size):
            origin = origin or _origin(source, options)
            found = part if isinstance(part, list) else _with_facts(source, part)
            is_empty &= not (found if isinstance(found, list) else found.names)
            yield found, origin
    if is_empty:
        _note_nothing(source)


def _note_nothing(source: InputFile) -> None:
    source.note(f"found nothing in it: no object and no attribute, as {source.settled['format']}")


def _with_facts(source: InputFile, form: Form) -> Relation:
    facts = source.facts if source.describer is None else source.describer.facts()
    is_new = source.is_new_way or FORMATS[source.settled["format"]].is_new
    if doubt := lookalikes(form.names, form.shores):
        source.note_once("lookalikes", doubt)
    return Relation.of(form, replace(facts, is_new_way=is_new))


def _origin(source: InputFile, options: ReadOptions) -> Origin:
    # Columns that were found by their headings are the same ones, wherever they stand.
    settled = replace(replace(options, **source.settled), columns=options.columns)
    return Origin(source.numbered, source.scales, meaningful(settled, source.headings))


def _checked(options: ReadOptions | None) -> ReadOptions:
    options = ReadOptions() if options is None else options
    expect(isinstance(options, ReadOptions), 'options such as ReadOptions(format="tree")', options)
    return options


def _settle(source: InputFile, format_: Format, options: ReadOptions) -> None:
    if cause := misfit(options, format_.name):
        raise source.error(cause)
    source.settle(format=format_.name)


def _parts(source: InputFile, options: ReadOptions, size: int | None) -> Iterator[Part]:
    refusals.refuse_bytes(source)
    container = next((each for each in CONTAINERS if source.head.startswith(each.start)), None)
    if options.sheet is not None and container is not WORKBOOK:
        raise source.error("--sheet was given, but this is not an .xlsx workbook")
    source.advice = Adviser(source, options, _read_head)
    if container is not None:
        with container.open_grid.function(source, options) as grid:
            yield from _read_grid(grid, detection.named_format(source.name, options), options, size)
    else:
        text = Text(source, options.encoding, live=size is not None)
        refusals.refuse_text(text, options)
        yield from _read_text(text, options, size)


def _read_head(head: Text | Grid, options: ReadOptions) -> Relation:
    """Read the copy of a file's head, on which a piece of advice is tried."""
    if isinstance(head, Text):
        (form,) = _read_text(head, options, None)
    else:
        (form,) = _read_grid(head, FORMATS[options.format or ""], options, None)
    assert not isinstance(form, list)
    return _with_facts(head.source, form)


def _read_text(text: Text, options: ReadOptions, size: int | None) -> Iterator[Part]:
    source = text.source
    if format_ := detection.text_format(text, options):
        _settle(source, format_, options)
    if format_ is None or format_.read_text is None:
        found = Grid.from_text(text, options)
    elif isinstance(parts := format_.read_text.function(text, options, size), Grid):
        found = parts
        if format_.read_grid is None:
            named = detection.named_format(source.name, options)
            format_ = named if named and named.read_grid else None
    else:
        yield from parts
        return
    yield from _read_grid(found, format_, options, size)


def _read_grid(
    grid: Grid, format_: Format | None, options: ReadOptions, size: int | None
) -> Iterator[Part]:
    source, options = grid.source, with_listed_key(grid, options)
    if grid.has_fields:
        options = implied_by_fields(grid, options)
        format_ = FORMATS[options.format] if options.format else format_
    elif options.header is not False:
        fold_header_rows(grid)
    source.preview = preview = Preview(grid, options, format_by_header)
    format_ = format_ or FORMATS[tabular_format(grid, options, preview)]
    if format_.read_grid is None:
        cause = f"the format {format_.name} is text, and this is a table"
        raise source.error(cause + source.advice())
    _settle(source, format_, options)
    yield from format_.read_grid.function(grid, options, size)
