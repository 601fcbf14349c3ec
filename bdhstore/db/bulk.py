"""Write many new rows of one lattice at once."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from json.encoder import encode_basestring
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Table

from bdhstore.core.actions import ACTIONS
from bdhstore.core.changes.account import Account
from bdhstore.core.rows import Row, Totals
from bdhstore.core.sequence import NONE
from bdhstore.db import commits, undo
from bdhstore.db.schema import STEPS
from bdhstore.db.stored import Stored

# Told how many rows are written, and how many there are to write.
Progress = Callable[[int, int], None]
# NONE stands for NULL in a column of integers.
Column = NDArray[Any]
Columns = dict[str, Column]
# The rows of several tables, without `lattice_id`. Rows in key order load fastest.
Load = dict[Table, Columns]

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
        stored.session.load(table, names, chain.from_iterable(rows(columns)))
    stored.save((), totals)
    if total >= _ROWS_WORTH_ANALYZING:
        stored.session.analyze()


def journal_of(stored: Stored, account: Account, totals: Totals) -> Load:
    """Return the rows that continue the journal, and count them into the totals and the commit."""
    if not (count := account.rows()):
        return {}
    entries, steps = account
    order = np.asarray(steps.order)
    # The extra None is the name that NONE indexes.
    names = np.array([*steps.names, None], object)
    columns = {
        "action": np.frombuffer(steps.kinds, np.int8),
        "shore": np.frombuffer(steps.shores, np.int8)[order],
        "name": names[order],
        "other": names[np.asarray(steps.anchors)],
    }
    if entries:
        actions, shores, subjects, others, neighbours = zip(*entries, strict=True)
        columns["neighbours"] = np.full(len(order), None)
        first = (
            np.array(list(map(ACTIONS.index, actions))),
            np.array([NONE if shore is None else shore for shore in shores]),
            np.array(subjects, object),
            np.array(others, object),
            np.array([None if each is None else _json_list(each) for each in neighbours], object),
        )
        pairs = zip(columns.items(), first, strict=True)
        columns = {name: np.concatenate([head, tail]) for (name, tail), head in pairs}
    if stored.is_hierarchy:
        undo.keep_value(stored, "is_hierarchy", True)
    stored.session.commits[stored.id] = commit = commits.advance(stored, totals, count)
    seqs = np.arange(totals.steps - count, totals.steps) + 1
    times = np.full(count, commit.time // commits.MICROSECONDS)
    return {STEPS: {"seq": seqs, "unix_time": times, **columns, "place": seqs - commit.first_seq}}


def _json_list(names: Iterable[str]) -> str:
    """Spell names as `json.dumps` does, at a third of its cost for a short list."""
    return f"[{', '.join(map(encode_basestring, names))}]"


def _values(column: Column, null: object) -> list[Any]:
    if column.dtype != object and (absent := column == NONE).any():
        column = column.astype(object)
        column[absent] = null
    values: list[Any] = column.tolist()
    return values
