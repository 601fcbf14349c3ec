"""Check every invariant of a stored forest in O(n), and name the rows that break one."""

from collections import Counter
from collections.abc import Iterator

from bdhstore.core.bdh.layout import beta_of
from bdhstore.core.bdh.rows import Biclique, Item
from bdhstore.core.bdh.tables import Tables
from bdhstore.core.rows import Totals, Vertex
from bdhstore.core.shores import (
    BOTTOM,
    EMPTY_BOUND,
    FULL_BOUND,
    SHORE_NAMES,
    SHORES,
    TOP,
    cover_pair,
)
from bdhstore.db.stored import Stored
from bdhstore.encodings import checks
from bdhstore.encodings.bdh import reads
from bdhstore.encodings.bdh.statements import LAYOUT


def stored_problems(stored: Stored) -> list[str]:
    return [*problems(reads.tables(stored), stored.totals), *checks.stray_values(stored, LAYOUT)]


def problems(tables: Tables, totals: Totals) -> list[str]:
    """Return what the first check that fails has found, as each relies on those before it."""
    for check in _references, _forest, _covers, _paths:
        if found := list(check(tables)):
            return found
    return list(_counters(tables, totals))


def _references(tables: Tables) -> Iterator[str]:
    for vertex in tables.vertices.values():
        row = f"bdh_vertices id {vertex.id} ({vertex.name!r})"
        if vertex.shore not in SHORES:
            yield f"{row}: {vertex.shore!r} is not a shore"
        elif vertex.introducer == FULL_BOUND[vertex.shore]:
            if vertex.id in tables.arcs:
                yield f"{row}: it is isolated but has a row in bdh_arcs"
        elif vertex.introducer not in tables.bicliques:
            yield f"{row}: its introducer {vertex.introducer} is not in bdh_bicliques"
        elif vertex.id not in tables.arcs:
            yield f"{row}: it has no row in bdh_arcs"
    uses = Counter(arc.id for arc in tables.arcs.values())
    for arc in tables.arcs.values():
        if arc.vertex not in tables.vertices:
            yield f"bdh_arcs vertex_id {arc.vertex}: the vertex is not in bdh_vertices"
        if uses[arc.id] > 1:
            yield f"bdh_arcs vertex_id {arc.vertex}: another arc also has the id {arc.id}"
    for biclique in tables.bicliques.values():
        is_root = biclique.parent is None and biclique.parent_side is None
        if not is_root and not (
            biclique.parent in tables.bicliques and biclique.parent_side in SHORES
        ):
            yield f"bdh_bicliques id {biclique.id}: its parent {biclique.parent} is not valid"


def _forest(tables: Tables) -> Iterator[str]:
    origin: dict[int, int] = {}
    for start in tables.bicliques:
        current: int | None = start
        while current is not None and current not in origin:
            origin[current] = start
            current = tables.bicliques[current].parent
        if current is not None and origin[current] == start:
            yield f"bdh_bicliques id {current}: it is its own ancestor"


def _covers(tables: Tables) -> Iterator[str]:
    expected = {(BOTTOM, TOP)}
    counts: Counter[tuple[int, int]] = Counter()
    for biclique in tables.bicliques.values():
        if biclique.parent is not None and biclique.parent_side is not None:
            expected.add(cover_pair(biclique.id, biclique.parent_side, biclique.parent))
            counts[biclique.id, biclique.parent_side] += 1
            counts[biclique.parent, 1 - biclique.parent_side] += 1
    for biclique in tables.bicliques.values():
        for side in SHORES:
            if not counts[biclique.id, side]:
                expected.add(cover_pair(biclique.id, side, EMPTY_BOUND[side]))
            if biclique.cover_counts[side] != counts[biclique.id, side]:
                yield (
                    f"bdh_bicliques id {biclique.id}: it counts {biclique.cover_counts[side]} "
                    f"{('lower', 'upper')[side]} covers and has {counts[biclique.id, side]}"
                )
    for pair in expected.difference(tables.covers):
        yield f"bdh_covers {pair}: the row is missing"
    for pair in set(tables.covers) - expected:
        yield f"bdh_covers {pair}: the forest has no such cover"


def _paths(tables: Tables) -> Iterator[str]:
    children = tables.children()
    arcs_by_id = {arc.id: arc for arc in tables.arcs.values()}
    unexplained = {vertex for vertex, arc in tables.arcs.items() if arc.parent or arc.joint}

    def fault(biclique: Biclique, side: int, items: list[Item]) -> str | None:
        """Walk a side from its end, an item at a time, and say what is wrong with it."""
        if not items or (len(items) == 1 and not isinstance(items[0], Vertex)):
            return "needs two items, or one that is a vertex"
        by_end = {beta_of(item, side): item for item in items}
        end: int | None = biclique.beta[side]
        for left in reversed(range(len(items))):
            if end is None or (item := by_end.pop(end, None)) is None:
                return f"reaches vertex {end} in bdh_arcs, where none of its items ends"
            is_vertex = isinstance(item, Vertex)
            arc = arcs_by_id.get(
                tables.arcs[item.id].id if isinstance(item, Vertex) else item.alpha[side]
            )
            if arc is None or (arc.id == biclique.alpha[side]) != (left == 0):
                return f"does not start at its alpha, arc {biclique.alpha[side]}"
            if left:
                if not is_vertex and item.id == biclique.parent:
                    return "does not start with its tree parent"
                if arc.joint != biclique.id:
                    return f"passes bdh_arcs vertex_id {arc.vertex}, whose joint is {arc.joint}"
                unexplained.discard(arc.vertex)
            end = arc.parent
        return None

    broken = False
    for biclique in tables.bicliques.values():
        for side in SHORES:
            items = children.get((biclique.id, side), [])
            if biclique.parent is not None and biclique.parent_side == side:
                items = [tables.bicliques[biclique.parent], *items]
            if found := fault(biclique, side, items):
                broken = True
                yield f"bdh_bicliques id {biclique.id}: its {SHORE_NAMES[side]} side {found}"
    if not broken:
        for vertex in unexplained:
            yield f"bdh_arcs vertex_id {vertex}: it is a root but has a parent or a joint"


def _counters(tables: Tables, totals: Totals) -> Iterator[str]:
    actual = Totals(bicliques=len(tables.bicliques))
    for vertex in tables.vertices.values():
        actual.vertices[vertex.shore] += 1
        actual.isolated[vertex.shore] += vertex.isolated
    for biclique in tables.bicliques.values():
        actual.covers += biclique.parent is not None
        for side in SHORES:
            if not biclique.cover_counts[side]:
                actual.extremes[side] += 1
                actual.extreme_sums[side] += biclique.id
    arc_ids = (arc.id for arc in tables.arcs.values())
    actual.next_vertex = max(tables.vertices, default=0) + 1
    actual.next_arc = max(arc_ids, default=0) + 1
    actual.next_biclique = max(tables.bicliques, default=TOP) + 1
    return checks.wrong_counters(totals, actual)
