"""Take a vertex's neighbours away. This never breaks BDH, and never needs a new layout."""

from bdhstore.core.bdh import layout
from bdhstore.core.bdh.draft import Draft
from bdhstore.core.bdh.insertion import hand_over, identity
from bdhstore.core.bdh.rows import Biclique
from bdhstore.core.rows import Vertex
from bdhstore.core.shores import FULL_BOUND


def isolate(draft: Draft, vertex: Vertex) -> None:
    if vertex.isolated:
        return
    side, arc = vertex.shore, draft.arc(vertex.id)
    introducer = draft.biclique(vertex.introducer)
    if (introducer.alpha[side], introducer.beta[side]) == (arc.id, vertex.id):
        thinned = _dissolve(draft, introducer, side)
        draft.delete_biclique(introducer, identity([vertex]))
    else:
        layout.detach(draft, introducer, side, vertex)
        thinned = [introducer]
    _make_isolated(draft, vertex)
    for biclique in thinned:
        _merge_if_redundant(draft, biclique, side)


def _make_isolated(draft: Draft, vertex: Vertex) -> None:
    draft.delete_arc(draft.arc(vertex.id))
    draft.introduce(vertex, FULL_BOUND[vertex.shore])


def _dissolve(draft: Draft, biclique: Biclique, side: int) -> list[Biclique]:
    """Cut out a biclique that is losing all of one side, and return its former containers."""
    containers = draft.covers(biclique, 1 - side)
    for container in containers:
        layout.detach(draft, container, side, biclique)
        draft.remove_cover(container, side, biclique)
        if container.parent == biclique.id:
            container.parent = container.parent_side = None
            draft.link(layout.first_arc(draft, container, 1 - side), None, None)
    for vertex in draft.own(biclique, 1 - side):
        _make_isolated(draft, vertex)
    return containers


def _merge_if_redundant(draft: Draft, biclique: Biclique, side: int) -> None:
    """Merge a biclique whose only item on a side is another biclique into that *survivor*.

    The two are then the same concept.
    """
    if biclique.cover_counts[side] != 1:
        return
    (survivor,) = draft.covers(biclique, side)
    if (survivor.alpha[side], survivor.beta[side]) != (biclique.alpha[side], biclique.beta[side]):
        return
    items = draft.items(biclique, 1 - side)
    for item in items:
        hand_over(draft, item, 1 - side, biclique, survivor)
        arc = layout.first_arc(draft, item, 1 - side)
        if arc.joint == biclique.id:
            draft.link(arc, arc.parent, survivor.id)
    draft.remove_cover(biclique, side, survivor)
    if survivor.parent == biclique.id:
        survivor.parent, survivor.parent_side = biclique.parent, biclique.parent_side
    draft.delete_biclique(biclique, identity(items))
    draft.merged[biclique.id] = survivor.id
