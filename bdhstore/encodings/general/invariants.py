"""Check every invariant of a lattice in the general encoding, and name the rows that break one.

The covers and introducers define a context. The marks must list its sides, the sizes must count
them, and the bicliques and covers must be those of its lattice, which is computed afresh.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from hashlib import blake2b
from itertools import count
from operator import or_

import numpy as np
from numpy.typing import NDArray

from bdhstore.core.dag import Dag, Lists
from bdhstore.core.general import building, recognition
from bdhstore.core.general.hasse import Hasse
from bdhstore.core.general.pruning import prune
from bdhstore.core.general.search import Search
from bdhstore.core.memory import collector_paused
from bdhstore.core.rows import Row, Totals, Vertex
from bdhstore.core.sequence import NONE, integers
from bdhstore.core.shores import (
    ATTRIBUTE,
    BOTTOM,
    BOUNDS,
    EMPTY_BOUND,
    FIRST_BICLIQUE,
    FULL_BOUND,
    OBJECT,
    SHORES,
    SIDE_NAMES,
    TOP,
    cover_pair,
)
from bdhstore.db.stored import Stored
from bdhstore.encodings import checks
from bdhstore.encodings.marks import LAYOUT
from bdhstore.errors import TooLargeError

_COVER_NAMES = "lower", "upper"


def stored_problems(stored: Stored) -> list[str]:
    vertices, bicliques, covers = (stored.scan(*each) for each in LAYOUT.items())
    inner = (row for row in bicliques if row.id >= FIRST_BICLIQUE)
    found = problems((Vertex(*row) for row in vertices), inner, covers, stored.totals)
    if not stored.settings.general:
        found.append("bdh_lattices: the encoding is general, but the lattice is strict")
    return [*found, *checks.stray_values(stored, LAYOUT)]


def problems(
    vertices: Iterable[Vertex], bicliques: Iterable[Row], covers: Iterable[Row], totals: Totals
) -> list[str]:
    """Return what the first check that fails has found, as each relies on those before it.

    A biclique is (id, extent size, intent size, lower covers, upper covers), and the bounds are
    left out. A cover is (lower, upper, extent mark, intent mark), and the bounds' are included.
    """
    with collector_paused():
        rows = _Rows(list(vertices), list(bicliques))
        if found := [*rows.references(), *rows.read_covers(covers)]:
            return found
        for check in rows.counts, rows.order, rows.sides, rows.lattice:
            if found := list(check()):
                return found
        return list(rows.counters(totals))


class _Rows:
    """The stored rows are held here, with a method for each check of them."""

    def __init__(self, vertices: list[Vertex], bicliques: list[Row]) -> None:
        self._vertices, self._rows = vertices, bicliques
        self._ids: list[int] = [row[0] for row in bicliques]
        self._numbers = dict(zip(self._ids, count()))
        self._bound_covers: set[tuple[int, int]] = set()
        self._hasse: Hasse

    def references(self) -> Iterator[str]:
        for vertex in self._vertices:
            if vertex.shore not in SHORES:
                cause = f"{vertex.shore!r} is not a shore"
            elif (
                vertex.introducer in self._numbers or vertex.introducer == FULL_BOUND[vertex.shore]
            ):
                continue
            else:
                cause = f"its introducer {vertex.introducer} is not in bdh_bicliques"
            yield f"bdh_vertices id {vertex.id} ({vertex.name!r}): {cause}"

    def read_covers(self, covers: Iterable[Row]) -> Iterator[str]:
        numbers, ends, marks = self._numbers, integers(), bytearray()
        for lower, upper, extent_mark, intent_mark in covers:
            if extent_mark not in (None, 1) or intent_mark not in (None, 1):
                yield f"bdh_covers {lower, upper}: a mark is neither 1 nor NULL"
            elif lower in numbers and upper in numbers:
                ends.extend((numbers[lower], numbers[upper]))
                marks.extend((extent_mark or 0, intent_mark or 0))
            elif strays := [
                end for end in (lower, upper) if end not in numbers and end not in BOUNDS
            ]:
                yield f"bdh_covers {lower, upper}: {strays[0]} is not in bdh_bicliques"
            elif extent_mark or intent_mark:
                yield f"bdh_covers {lower, upper}: a bound's cover has a mark"
            else:
                self._bound_covers.add((lower, upper))
        pairs, flags = np.frombuffer(ends, np.int32), np.frombuffer(marks, np.bool_)
        # The stored sizes are not trusted, and no check reads these.
        sizes = np.zeros((2, len(numbers)), np.int32)
        self._hasse = Hasse(
            [each.name for each in self._vertices],
            bytearray(each.shore == ATTRIBUTE for each in self._vertices),
            np.array([numbers.get(each.introducer, NONE) for each in self._vertices], np.int32),
            (sizes[OBJECT], sizes[ATTRIBUTE]),
            (pairs[::2], pairs[1::2]),
            (flags[::2], flags[1::2]),
        )

    def counts(self) -> Iterator[str]:
        expected = {(BOTTOM, TOP)}
        for side in SHORES:
            for row, actual in zip(self._rows, self._hasse.cover_counts(side).data, strict=True):
                if not actual:
                    expected.add(cover_pair(row[0], side, EMPTY_BOUND[side]))
                if row[3 + side] != actual:
                    yield (
                        f"bdh_bicliques id {row[0]}: it counts {row[3 + side]} "
                        f"{_COVER_NAMES[side]} covers and has {actual}"
                    )
        for pair in expected - self._bound_covers:
            yield f"bdh_covers {pair}: the row is missing"
        for pair in self._bound_covers - expected:
            yield f"bdh_covers {pair}: the lattice has no such cover"

    def order(self) -> Iterator[str]:
        hasse = self._hasse
        if cycle := hasse.dag.cycle():
            yield f"{self._row(cycle[0])}: its covers lead back to it"
        for side in SHORES:
            bare = (hasse.cover_counts(side) < 2) & (self._own_counts(side) == 0)
            for node in np.flatnonzero(bare).tolist():
                yield (
                    f"{self._row(node)}: its {SIDE_NAMES[side]} needs a vertex of its own, or two "
                    f"{_COVER_NAMES[side]} covers"
                )

    def sides(self) -> Iterator[str]:
        hasse, loops = self._hasse, self._hasse.dag.loops
        for side in SHORES:
            # Outside the loops, a cover is the only way to what lies beyond it.
            needed = np.ones(len(hasse.marks[side]), np.bool_)
            needed[loops.links] = False
            unmarked = np.flatnonzero(needed & ~hasse.marks[side]).tolist()
            in_loops = _SidesInLoops(loops.dag, hasse.marks[side][loops.links].tolist())
            sizes = hasse.dag.sums(self._own_counts(side).tolist(), side, in_loops.sums)
            for cover in [*unmarked, *loops.links[in_loops.unmarked].tolist()]:
                pair = tuple(self._ids[end[cover]] for end in hasse.covers)
                yield (
                    f"bdh_covers {pair}: it has no {SIDE_NAMES[side]} mark, and the marked covers "
                    f"of bdh_bicliques id {pair[1 - side]} leave out part of its {SIDE_NAMES[side]}"
                )
            wrong = {node for node, row in enumerate(self._rows) if row[1 + side] != sizes[node]}
            # A fault shows in all that contain it. Name only where it starts.
            for node in sorted(wrong):
                if wrong.isdisjoint(hasse.dag.items(side)[node]):
                    yield (
                        f"{self._row(node)}: its {SIDE_NAMES[side]} size is "
                        f"{self._rows[node][1 + side]}, but its covers and introducers give "
                        f"{sizes[node]}"
                    )

    def lattice(self) -> Iterator[str]:
        """Compute the lattice of the loops afresh, as what hangs on them is sound by now."""
        hasse, loops = self._hasse, self._hasse.dag.loops
        if not loops.dag.count:
            return
        context, introducers = recognition.loops_context(hasse)
        try:
            fresh = building.of_pruned(prune(context), Search(2 * len(hasse), len(context.names)))
        except TooLargeError:
            yield "bdh_bicliques: most concepts of the context that it describes have no row"
            return
        ids, first = (
            [self._ids[node] for node in loops.nodes.tolist()],
            context.shores.count(OBJECT),
        )
        right = dict(zip(_intent_keys(fresh.marked[ATTRIBUTE], fresh.introducer[first:]), count()))
        marked = loops.dag.with_links(hasse.marks[ATTRIBUTE][loops.links])
        stored = np.full(len(fresh), NONE, np.int32)
        for node, key in enumerate(_intent_keys(marked, introducers)):
            if key in right:
                stored[right.pop(key)] = node
            else:
                yield f"bdh_bicliques id {ids[node]}: it is not a concept, or it repeats another"
        for missing in right.values():
            for node in stored[fresh.dag.items(OBJECT)[missing]].tolist():
                if node != NONE:
                    yield f"bdh_bicliques id {ids[node]}: a concept directly above it has no row"
                    break
        if right or len(ids) != len(fresh):
            return
        found = _pair_keys(len(ids), *loops.dag.ends)
        expected = _pair_keys(len(ids), *(stored[end] for end in fresh.covers))
        for these, those, cause in (
            (expected, found, "the row is missing"),
            (found, expected, "the lattice has no such cover"),
        ):
            for key in np.setdiff1d(these, those, assume_unique=True).tolist():
                yield f"bdh_covers {tuple(ids[end] for end in divmod(key, len(ids)))}: {cause}"

    def counters(self, totals: Totals) -> Iterator[str]:
        actual = Totals()
        self._hasse.count_into(actual, np.array(self._ids, np.int64))
        actual.next_vertex = max((each.id for each in self._vertices), default=0) + 1
        actual.next_biclique = max(self._ids, default=TOP) + 1
        return checks.wrong_counters(totals, actual)

    def _row(self, node: int) -> str:
        return f"bdh_bicliques id {self._ids[node]}"

    def _own_counts(self, shore: int) -> NDArray[np.intp]:
        hasse = self._hasse
        return np.bincount(hasse.introducer[hasse.placed(shore)], minlength=len(hasse))


class _SidesInLoops:
    """One side of each node in the loops is listed as a bitset, to size it and try its marks."""

    def __init__(self, dag: Dag, marks: list[bool]) -> None:
        self._dag, self._marks = dag, marks
        # For each node whose marks fall short, the link that would add most.
        self.unmarked: list[int] = []

    def sums(self, weights: list[int], side: int) -> list[int]:
        dag, marks, sums = self._dag, self._marks, [0] * len(weights)
        holders = [node for node, weight in enumerate(weights) if weight]
        # A weighted count is a popcount for each bit of the weights.
        planes = [
            int("".join(str(weights[node] >> bit & 1) for node in reversed(holders)), 2)
            for bit in range(max(weights, default=0).bit_length())
        ]
        links = Lists(dag.count, dag.ends[1 - side], np.arange(len(marks), dtype=np.int32))
        for node, own, items in _bitsets(dag, side, holders):
            whole = listed = own
            for link, item in zip(links[node], items, strict=True):
                if marks[link]:
                    listed |= item
                else:
                    whole |= item
            whole |= listed
            if missing := whole ^ listed:
                shares = [(item & missing).bit_count() for item in items]
                self.unmarked.append(links[node][shares.index(max(shares))])
            sums[node] = sum((whole & plane).bit_count() << at for at, plane in enumerate(planes))
        return sums


def _bitsets(dag: Dag, side: int, holders: Sequence[int]) -> Iterator[tuple[int, int, list[int]]]:
    """Yield each node with its own bits and its items'. Bit i belongs to `holders[i]`."""
    places = defaultdict(list)
    for place, node in enumerate(holders):
        places[node].append(place)
    items, uses, kept = dag.items(side), dag.item_counts(1 - side).tolist(), [0] * dag.count
    for node in dag.items_first(side):
        own, parts = sum(1 << each for each in places.get(node, ())), []
        for item in items[node]:
            parts.append(kept[item])
            uses[item] -= 1
            if not uses[item]:
                kept[item] = 0
        if uses[node]:
            kept[node] = reduce(or_, parts, own)
        yield node, own, parts


def _intent_keys(dag: Dag, introducers: NDArray[np.integer]) -> list[bytes]:
    """Return a digest of each node's intent, given the node that introduces each attribute."""
    keys, size = [b""] * dag.count, len(introducers) // 8 + 1
    for node, own, items in _bitsets(dag, ATTRIBUTE, introducers.tolist()):
        keys[node] = blake2b(reduce(or_, items, own).to_bytes(size), digest_size=16).digest()
    return keys


def _pair_keys(
    count: int, lower: NDArray[np.integer], upper: NDArray[np.integer]
) -> NDArray[np.int64]:
    return lower.astype(np.int64) * count + upper
