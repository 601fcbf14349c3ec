"""Read a Parquet file as a grid, by pyarrow."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, pairwise
from typing import Any

from bdhstore.errors import require
from bdhstore.formats.options import ReadOptions
from bdhstore.formats.text.cells import Listed, cell_of
from bdhstore.formats.text.fields import ID_FIELDS, NAME_FIELDS, field_among
from bdhstore.formats.text.grid import MAX_CELLS, Grid
from bdhstore.formats.text.source import InputFile

MAX_UNPACKED_BYTES = 1_000_000_000
_BATCH_ROWS = 1 << 16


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

        def rows() -> Iterator[list[str]]:
            with _as_format_error(source, arrow):
                for batch in table.iter_batches(_BATCH_ROWS, use_threads=False):
                    columns = _flat(arrow, arrow.Table.from_batches([batch]).select(order)).columns
                    cells = [_cells(arrow, column.combine_chunks()) for column in columns]
                    yield from map(list, zip(*cells, strict=True))

        headings = ["" if n == "__index_level_0__" else n for n in empty.column_names]
        lists = {at for at, field in enumerate(empty.schema) if _is_list(arrow, field.type)}
        yield Grid.of_fields(source, headings, enumerate(rows(), 1), lists)


def _require_small(source: InputFile, metadata: Any) -> None:
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
    if sum(chunk.total_uncompressed_size for chunk in chunks) > MAX_UNPACKED_BYTES:
        raise source.error(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes; use CSV")
    if sum(chunk.num_values for chunk in chunks) > MAX_CELLS:
        raise source.error(f"it has over {MAX_CELLS:,} values; save fewer columns, or use CSV")


def _index_first(schema: Any) -> list[int]:
    """Order the columns as pandas shows them, which stores its index last."""
    about = schema.pandas_metadata
    index = about.get("index_columns", []) if isinstance(about, dict) else []
    return sorted(range(len(schema)), key=lambda at: schema.names[at] not in index)


def _flat(arrow: Any, table: Any) -> Any:
    while any(arrow.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table


def _is_list(arrow: Any, kind: Any) -> bool:
    types = arrow.types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _cells(arrow: Any, column: Any) -> list[str]:
    if arrow.types.is_dictionary(column.type):
        used = column.indices.dictionary_encode()
        texts = _cells(arrow, column.dictionary.take(used.dictionary))
        return ["" if at is None else texts[at] for at in used.indices.to_pylist()]
    if not _is_list(arrow, column.type):
        return list(map(cell_of, column.to_pylist()))
    values = column.flatten()
    if arrow.types.is_struct(values.type):
        names = [field.name for field in values.type]
        field = field_among(names, NAME_FIELDS + ID_FIELDS) or (names[0] if len(names) == 1 else "")
        values = values.flatten()[names.index(field)] if field else values
    is_nested = arrow.types.is_nested(values.type)
    items: list[str | None] = [None] * len(values) if is_nested else [*_cells(arrow, values)]
    ends = column.value_lengths().fill_null(0).to_numpy().cumsum().tolist()
    return [Listed(items[start:end]) for start, end in pairwise(chain([0], ends))]


@contextmanager
def _as_format_error(source: InputFile, arrow: Any) -> Iterator[None]:
    try:
        yield
    except (arrow.ArrowException, OSError, OverflowError, ValueError, TypeError) as error:
        if type(error).__module__.startswith("bdhstore"):
            raise
        cause = str(error).partition("\n")[0][:200]
        raise source.error(f"this Parquet file is cut short or damaged ({cause})") from None
