"""Read a Parquet file as a grid, by pyarrow."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count, islice, pairwise
from typing import Any

from bdhstore.errors import Error, require
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import Listed, cell_of, unreadable
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, field_among
from bdhstore.formats.text.grid import MAX_CELLS, Grid
from bdhstore.formats.text.source import InputFile

MAX_UNPACKED_BYTES = 1_000_000_000
_BATCH_ROWS = 1 << 16
_EXTENSION = b"ARROW:extension:name"


@contextmanager
def open_grid(source: InputFile, _options: ReadOptions) -> Iterator[Grid]:
    arrow = require("pyarrow", "reading Parquet", extra="parquet")
    parquet = require("pyarrow.parquet", "reading Parquet", extra="parquet")
    source.unit = "row"
    with tempfile.TemporaryFile() as file:  # its index is at its end, which a pipe cannot seek
        file.writelines(source.blocks)
        file.flush()
        with _as_format_error(source, arrow):
            metadata = parquet.read_metadata(file)
            _require_small(source, metadata)
            # A text that many rows have is then held once.
            leaves = [metadata.schema.column(at).path for at in range(metadata.num_columns)]
            table = parquet.ParquetFile(file, metadata=metadata, read_dictionary=leaves)
            order = _index_first(table.schema_arrow)
            empty = _flat(arrow, table.schema_arrow.empty_table().select(order))

        counted = _counted_index(table.schema_arrow)

        def rows() -> Iterator[list[str]]:
            with _as_format_error(source, arrow):
                for batch in table.iter_batches(_BATCH_ROWS, use_threads=False):
                    flat = _flat(arrow, arrow.Table.from_batches([batch]).select(order))
                    cells = [
                        _cells(arrow, column.combine_chunks(), field)
                        for field, column in zip(flat.schema, flat.columns, strict=True)
                    ]
                    names = ([*map(str, islice(each, len(flat)))] for each in counted.values())
                    yield from map(list, zip(*names, *cells, strict=True))

        headings = [*counted, *("" if n == "__index_level_0__" else n for n in empty.column_names)]
        kinds = enumerate(empty.schema.types, len(counted))
        lists = {
            at for at, kind in kinds if arrow.types.is_nested(kind) and not arrow.types.is_map(kind)
        }
        yield Grid.of_fields(source, headings, enumerate(rows(), 1), lists)


def _require_small(source: InputFile, metadata: Any) -> None:
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
    if sum(chunk.total_uncompressed_size for chunk in chunks) > MAX_UNPACKED_BYTES:
        raise source.error(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes; use CSV")
    if sum(chunk.num_values for chunk in chunks) > MAX_CELLS:
        raise source.error(f"it has over {MAX_CELLS:,} values; save fewer columns, or use CSV")


def _index_of(schema: Any) -> list[Any]:
    about = schema.pandas_metadata
    return list(about.get("index_columns", [])) if isinstance(about, dict) else []


def _index_first(schema: Any) -> list[int]:
    """Order the columns as pandas shows them, which stores its index last."""
    index, names = _index_of(schema), schema.names
    return sorted(range(len(names)), key=lambda at: names[at] not in index)


def _counted_index(schema: Any) -> dict[str, Iterator[int]]:
    """Return a named index of evenly spaced numbers, which pandas describes and does not store."""
    ranges = (each for each in _index_of(schema) if isinstance(each, dict) and each.get("name"))
    return {str(each["name"]): count(each.get("start", 0), each.get("step", 1)) for each in ranges}


def _flat(arrow: Any, table: Any) -> Any:
    while any(arrow.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table


def _cells(arrow: Any, column: Any, field: Any) -> list[str]:
    types, kind = arrow.types, column.type
    extension = (
        getattr(kind, "extension_name", "") or (field.metadata or {}).get(_EXTENSION, b"").decode()
    )
    if types.is_struct(kind) or types.is_map(kind) or extension.startswith("pandas."):
        return [unreadable(f"a value of the type {extension or kind} is no name")] * len(column)
    if types.is_dictionary(kind):
        used = column.indices.dictionary_encode()
        texts = _cells(arrow, column.dictionary.take(used.dictionary), field)
        return ["" if at is None else texts[at] for at in used.indices.to_pylist()]
    if types.is_nested(kind):
        return _lists(arrow, column, field)
    if types.is_float32(kind):  # or 0.1 would become 0.10000000149011612
        column = column.cast(arrow.string()).cast(arrow.float64())
    try:
        return list(map(cell_of, column.to_pylist()))
    except OverflowError:
        return [unreadable("this column has a date or a time that is out of range")] * len(column)


def _lists(arrow: Any, column: Any, field: Any) -> list[str]:
    """Return a column of lists. A struct stands for its name or id, unless it is nested."""
    values, types = column.flatten(), arrow.types
    if types.is_struct(values.type) and not any(types.is_nested(f.type) for f in values.type):
        names = [each.name for each in values.type]
        name = field_among(names, NAME_FIELDS + ID_FIELDS) or (names[0] if len(names) == 1 else "")
        values = values.flatten()[names.index(name)] if name else values
    is_nested = types.is_nested(values.type)
    items: list[str | None] = [None] * len(values) if is_nested else [*_cells(arrow, values, field)]
    ends = column.value_lengths().fill_null(0).to_numpy().cumsum().tolist()
    return [Listed(items[start:end]) for start, end in pairwise(chain([0], ends))]


@contextmanager
def _as_format_error(source: InputFile, arrow: Any) -> Iterator[None]:
    try:
        yield
    except Error:
        raise
    except (arrow.ArrowException, OSError, ValueError, TypeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise source.error(f"this Parquet file is cut short or damaged ({cause})") from None
