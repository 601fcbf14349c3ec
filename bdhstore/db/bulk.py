"""Writes a forest that was computed in memory, as new components of a lattice."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdhstore.core.forest import Forest
from bdhstore.core.rows import Row, Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import EMPTY_BOUND, FULL_BOUND, OBJECT, SHORES
from bdhstore.db.layouts import ARCS, BICLIQUES, COVERS, PER_LATTICE, STEPS, VERTICES, Layout
from bdhstore.db.session import Session
from bdhstore.db.stored import Stored
from bdhstore.db.writes import set_counters

# Told how many rows are written, and how many there are to write.
Progress = Callable[[int, int], None]
# NONE stands for NULL in a column of integers.
Column = NDArray[Any]

_BLOCK_ROWS = 20_000
_ROWS_WORTH_ANALYZING = 5_000


def append(stored: Stored, forest: Forest, progress: Progress | None = None) -> None:
    """None of the forest's names may be in the lattice yet."""
    totals = stored.totals
    tables = columns_of(forest, totals)
    forest.count_into(totals)
    total, done = sum(len(columns[0]) for columns in tables.values()), 0

    def rows(columns: list[Column]) -> Iterator[Iterable[Row]]:
        nonlocal done
        for start in range(0, len(columns[0]), _BLOCK_ROWS):
            block = [_values(column[start : start + _BLOCK_ROWS]) for column in columns]
            yield zip([stored.id] * len(block[0]), *block, strict=True)
            done += len(block[0])
            if progress is not None:
                progress(done, total)

    for table, columns in tables.items():
        names = ("lattice_id", *table.columns[: len(columns)])
        stored.session.load(table.name, names, chain.from_iterable(rows(columns)))
    stored.session.run(*set_counters(stored, totals))
    if total >= _ROWS_WORTH_ANALYZING:
        analyze(stored.session)


def analyze(session: Session) -> None:
    """PostgreSQL plans poorly until it has seen a load. Another loader's ANALYZE will do too."""
    if session.postgresql:
        tables = ", ".join(table.name for table in PER_LATTICE if table is not STEPS)
        session.run(f"ANALYZE (SKIP_LOCKED) bdh_lattices, {tables}")


def columns_of(forest: Forest, totals: Totals) -> dict[Layout, list[Column]]:
    """Each table's new rows in key order, with ids that follow the totals'."""
    sequence = forest.sequence

    def shifted(first_id: int) -> Callable[[ArrayLike], Column]:
        def ids(numbers: ArrayLike) -> Column:
            wide = np.asarray(numbers, np.int64)
            return np.where(wide == NONE, NONE, wide + first_id)

        return ids

    vertex_ids, arc_ids = shifted(totals.next_vertex), shifted(totals.next_arc)
    biclique_ids = shifted(totals.next_biclique)
    shores = np.frombuffer(sequence.shores, np.int8)
    # The extra None is the name that NONE indexes.
    names = np.array([*sequence.names, None], object)
    vertices, bicliques = vertex_ids(np.arange(len(shores))), biclique_ids(np.arange(len(forest)))
    placed = np.asarray(forest.introducer) != NONE
    introducers = np.where(placed, biclique_ids(forest.introducer), np.take(FULL_BOUND, shores))
    arcs = [arc_ids(forest.arc), vertex_ids(forest.arc_parent), biclique_ids(forest.joint)]

    parents, parent_sides = biclique_ids(forest.parent), np.asarray(forest.parent_side)
    ends: list[Column] = []
    cover_counts, covers = [], []
    for side in SHORES:
        ends += arc_ids(forest.alpha[side]), vertex_ids(forest.beta[side])
        has_parent_item = parent_sides == side
        cover_counts.append(forest.cover_counts(side))
        extremes = bicliques[cover_counts[side] == 0]
        items = np.concatenate(
            [parents[has_parent_item], np.full_like(extremes, EMPTY_BOUND[side])]
        )
        containers = np.concatenate([bicliques[has_parent_item], extremes])
        covers.append((items, containers) if side == OBJECT else (containers, items))

    lower, upper = np.concatenate(covers, axis=1)
    by_key = np.lexsort((upper, lower))

    order = np.asarray(sequence.order)
    steps: list[Column] = [
        np.arange(len(order)) + totals.steps + 1,
        np.full(len(order), int(time.time())),
        np.frombuffer(sequence.kinds, np.int8),
        shores[order],
        names[order],
        names[np.asarray(sequence.anchors)],
    ]
    return {
        VERTICES: [vertices, shores, names[:-1], introducers],
        ARCS: [column[placed] for column in (vertices, *arcs)],
        BICLIQUES: [bicliques, *ends, parents, parent_sides, *cover_counts],
        COVERS: [lower[by_key], upper[by_key]],
        STEPS: steps,
    }


def _values(column: Column) -> list[Any]:
    values: list[Any] = column.tolist()
    if column.dtype != object:
        for index in np.flatnonzero(column == NONE).tolist():
            values[index] = None
    return values
