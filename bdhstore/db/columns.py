"""A lattice that was computed in memory, as the columns of the rows that store it."""

import json
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bdhstore.core.actions import ACTIONS
from bdhstore.core.bdh.forest import Forest
from bdhstore.core.changes.account import Account
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.rows import Totals
from bdhstore.core.sequence import NONE
from bdhstore.core.shores import ATTRIBUTE, EMPTY_BOUND, FULL_BOUND, OBJECT, SHORES, SIDE_NAMES
from bdhstore.db.bulk import Column, Load
from bdhstore.db.schema import ARCS, BICLIQUES, COVERS, STEPS, VERTICES, key_of

Computed = Forest | Hasse
Columns = dict[str, Column]


@dataclass(frozen=True)
class Ids:
    """The id that each number of a computed lattice is stored under. NONE asks for a new one."""

    vertices: Column
    arcs: Column
    bicliques: Column

    @classmethod
    def unknown(cls, lattice: Computed) -> "Ids":
        arcs = lattice.arc_count if isinstance(lattice, Forest) else 0
        return cls(*(np.full(size, NONE) for size in (len(lattice.introducer), arcs, len(lattice))))


def rows_of(lattice: Computed, ids: Ids, totals: Totals) -> Load:
    """Each table's rows in key order. This completes the ids, and adds to the totals."""
    totals.next_vertex = _complete(ids.vertices, totals.next_vertex)
    totals.next_arc = _complete(ids.arcs, totals.next_arc)
    totals.next_biclique = _complete(ids.bicliques, totals.next_biclique)

    vertices = _vertices(lattice, ids)
    bicliques = {"id": ids.bicliques}
    load = {VERTICES: vertices}
    if isinstance(lattice, Forest):
        load[ARCS] = _arcs(lattice, ids)
        bicliques |= _paths(lattice, ids)
        covers = _tree_covers(lattice, ids)
    else:
        bicliques |= {f"{SIDE_NAMES[side]}_size": lattice.sizes[side] for side in SHORES}
        covers = _marked_covers(lattice, ids)
    totals.bicliques += len(lattice)
    totals.covers += len(covers["lower_id"])

    for side, column in (OBJECT, "lower_covers"), (ATTRIBUTE, "upper_covers"):
        bicliques[column] = lattice.cover_counts(side)
        extremes = ids.bicliques[bicliques[column] == 0]
        covers = _with_bound(covers, side, extremes)
        on_shore = vertices["shore"] == side
        totals.vertices[side] += int(on_shore.sum())
        totals.isolated[side] += int((vertices["introducer_id"] == FULL_BOUND[side]).sum())
        totals.extremes[side] += len(extremes)
        totals.extreme_sums[side] += int(extremes.sum())
    load |= {BICLIQUES: bicliques, COVERS: covers}
    return {table.name: _sorted(columns, key_of(table)) for table, columns in load.items()}


def journal_of(account: Account, totals: Totals) -> Load:
    """The rows that continue the journal. They are counted into the totals."""
    lines, steps = account
    order = np.asarray(steps.order)
    # The extra None is the name that NONE indexes.
    names = np.array([*steps.names, None], object)
    columns = {
        "action": np.frombuffer(steps.kinds, np.int8),
        "shore": np.frombuffer(steps.shores, np.int8)[order],
        "name": names[order],
        "other": names[np.asarray(steps.anchors)],
    }
    if lines:
        actions, shores, subjects, others, neighbours = zip(*lines, strict=True)
        encode = json.JSONEncoder(ensure_ascii=False).encode
        columns["neighbours"] = np.full(len(order), None)
        first = (
            np.array(list(map(ACTIONS.index, actions))),
            np.array([NONE if shore is None else shore for shore in shores]),
            np.array(subjects, object),
            np.array(others, object),
            np.array([None if each is None else encode(each) for each in neighbours], object),
        )
        pairs = zip(columns.items(), first, strict=True)
        columns = {name: np.concatenate([head, tail]) for (name, tail), head in pairs}
    count, seq = account.rows(), totals.steps + 1
    totals.steps += count
    times = np.full(count, int(time.time()))
    return {STEPS.name: {"seq": np.arange(seq, seq + count), "unix_time": times, **columns}}


def looked_up(ids: Column, numbers: ArrayLike) -> Column:
    """NONE stays NONE."""
    return np.append(ids, NONE)[np.asarray(numbers, np.intp)]


def _complete(ids: Column, first: int) -> int:
    """Fill in the missing ids, in order, and return the next that is free."""
    missing = np.flatnonzero(ids == NONE)
    ids[missing] = first + np.arange(len(missing))
    return first + len(missing)


def _vertices(lattice: Computed, ids: Ids) -> Columns:
    named = lattice.sequence if isinstance(lattice, Forest) else lattice
    shores, homes = (
        np.frombuffer(named.shores, np.int8),
        looked_up(ids.bicliques, lattice.introducer),
    )
    return {
        "id": ids.vertices,
        "shore": shores,
        "name": np.array(named.names, object),
        "introducer_id": np.where(homes == NONE, np.take(FULL_BOUND, shores), homes),
    }


def _arcs(forest: Forest, ids: Ids) -> Columns:
    placed = np.asarray(forest.introducer) != NONE
    return {
        "vertex_id": ids.vertices[placed],
        "id": looked_up(ids.arcs, forest.arc)[placed],
        "parent_id": looked_up(ids.vertices, forest.arc_parent)[placed],
        "joint_id": looked_up(ids.bicliques, forest.joint)[placed],
    }


def _paths(forest: Forest, ids: Ids) -> Columns:
    columns = {}
    for side in SHORES:
        columns[f"{SIDE_NAMES[side]}_alpha"] = looked_up(ids.arcs, forest.alpha[side])
        columns[f"{SIDE_NAMES[side]}_beta"] = looked_up(ids.vertices, forest.beta[side])
    parents = looked_up(ids.bicliques, forest.parent)
    return columns | {"parent_id": parents, "parent_side": np.asarray(forest.parent_side)}


def _tree_covers(forest: Forest, ids: Ids) -> Columns:
    parents, sides = looked_up(ids.bicliques, forest.parent), np.asarray(forest.parent_side)
    return {
        "lower_id": np.where(sides == OBJECT, parents, ids.bicliques)[sides != NONE],
        "upper_id": np.where(sides == OBJECT, ids.bicliques, parents)[sides != NONE],
    }


def _marked_covers(hasse: Hasse, ids: Ids) -> Columns:
    lower, upper = (ids.bicliques[end] for end in hasse.covers)
    marks = {
        f"{SIDE_NAMES[side]}_mark": np.where(hasse.marks[side], np.int8(1), np.int8(NONE))
        for side in SHORES
    }
    return {"lower_id": lower, "upper_id": upper, **marks}


def _with_bound(covers: Columns, side: int, extremes: Column) -> Columns:
    """Add the covers between a bound and the bicliques that have no other item on that side."""
    item, container = ("lower_id", "upper_id") if side == OBJECT else ("upper_id", "lower_id")
    more = {name: np.full(len(extremes), NONE, column.dtype) for name, column in covers.items()}
    more[item][:], more[container][:] = EMPTY_BOUND[side], extremes
    return {name: np.concatenate([column, more[name]]) for name, column in covers.items()}


def _sorted(columns: Columns, key: tuple[str, ...]) -> Columns:
    order = np.lexsort([columns[name] for name in reversed(key)])
    return {name: column[order] for name, column in columns.items()}
