"""Add one twin or one pendant, as the paper does. Each touches a constant number of rows."""

from bdhstore.core.bdh.draft import Draft
from bdhstore.core.rows import Vertex


def add_twin(draft: Draft, new: Vertex, twin: Vertex) -> None:
    """Split the twin's arc in two."""
    if twin.isolated:
        return
    upper, lower = draft.new_arc(new), draft.arc(twin.id)
    # The id stays with the upper half and the vertex with the lower one, so that no biclique that
    # starts or ends here has to be told.
    draft.swap_ids(upper, lower)
    draft.link(upper, lower.parent, lower.joint)
    draft.link(lower, new.id, twin.introducer)
    draft.introduce(new, twin.introducer)


def add_pendant(draft: Draft, new: Vertex, neighbour: Vertex) -> None:
    """Append a leaf arc to the path of the neighbour's neighbours."""
    near, far = new.shore, neighbour.shore
    leaf = draft.new_arc(new)
    if neighbour.isolated:
        biclique = draft.new_biclique()
        biclique.alpha[near] = leaf.id
        biclique.alpha[far], biclique.beta[far] = draft.new_arc(neighbour).id, neighbour.id
    else:
        biclique = introducer = draft.biclique(neighbour.introducer)
        arc = draft.arc(neighbour.id)
        if (introducer.alpha[far], introducer.beta[far]) != (arc.id, neighbour.id):
            biclique = draft.new_biclique()
            biclique.alpha[near] = introducer.alpha[near]
            biclique.alpha[far], biclique.beta[far] = arc.id, neighbour.id
            biclique.parent, biclique.parent_side = introducer.id, near
            draft.add_cover(biclique, near, introducer)
        draft.link(leaf, introducer.beta[near], biclique.id)
    biclique.beta[near] = new.id
    draft.introduce(new, biclique.id)
    draft.introduce(neighbour, biclique.id)
