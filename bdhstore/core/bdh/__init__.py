"""Encode a BDH context as the paper does: a labelled forest and two arborescences.

The bicliques and their covers form a forest. A biclique's own objects and its lower covers are the
*items* of its extent, and partition it; dually for its intent. Each tree has a root. `parent_id` is
a biclique's neighbour towards it, and `parent_side` the side on which that neighbour is an item. No
row names its tree, because parting a tree would then rewrite one half. To tell trees apart, an
insertion explores them with a doubling budget until all but one have been seen whole.

Each shore has an arborescence with one arc a vertex. A biclique stores the first and the last arc
of each side's path, `alpha` and `beta`, and a walk goes from `beta` along `parent_id` to `alpha`.
`joint_id` is the biclique in which an arc follows its parent, so an item's successor is one lookup
away, however many arcs share that parent.

An arc has two keys. `alpha` holds its `id`; `beta` and `parent_id` hold its `vertex_id`. When a
twin splits an arc, the id stays with the upper half and the vertex with the lower, so no biclique
has to change. That is what makes a twin O(1).
"""
