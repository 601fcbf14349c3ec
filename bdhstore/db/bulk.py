"""Writes many new rows of one lattice at once."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from numpy.typing import NDArray

from bdhstore.core.rows import Row, Totals
from bdhstore.core.sequence import NONE
from bdhstore.db.schema import metadata
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored

# Told how many rows are written, and how many there are to write.
Progress = Callable[[int, int], None]
# NONE stands for NULL in a column of integers.
Column = NDArray[Any]
# By table and by column, without `lattice_id`. Rows in key order load fastest.
Load = dict[str, dict[str, Column]]

_BLOCK_ROWS = 20_000
_ROWS_WORTH_ANALYZING = 5_000


def append(stored: Stored, load: Load, totals: Totals, progress: Progress | None = None) -> None:
    """Insert the rows, and store the totals that count them."""
    tables = {table: list(columns.values()) for table, columns in load.items()}
    total, done = sum(len(columns[0]) for columns in tables.values()), 0

    null = stored.session.loaded_null

    def rows(columns: list[Column]) -> Iterator[Iterable[Row]]:
        nonlocal done
        for start in range(0, len(columns[0]), _BLOCK_ROWS):
            block = [_values(column[start : start + _BLOCK_ROWS], null) for column in columns]
            yield zip([stored.id] * len(block[0]), *block, strict=True)
            done += len(block[0])
            if progress is not None:
                progress(done, total)

    for table, columns in tables.items():
        names = ("lattice_id", *load[table])
        stored.session.load(metadata.tables[table], names, chain.from_iterable(rows(columns)))
    stored.save((), totals)
    if total >= _ROWS_WORTH_ANALYZING:
        analyze(stored.session)


def analyze(session: Session) -> None:
    session.analyze()


def _values(column: Column, null: object) -> list[Any]:
    if column.dtype != object and (absent := column == NONE).any():
        column = column.astype(object)
        column[absent] = null
    values: list[Any] = column.tolist()
    return values
