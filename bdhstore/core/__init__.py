"""Do the mathematics, with no SQL and no I/O.

The algorithms follow N. Apollonio and P. G. Franciosa, "On Computing the Galois Lattice of
Bipartite Distance Hereditary Graphs", called "the paper" throughout.

A *context* says which objects have which attributes, and a `Relation` is one in memory. Read as a
graph, its objects and attributes are *vertices* on two *shores*, and each such pair is an
*incidence*. It is *BDH* (bipartite distance-hereditary) unless it has a *witness*: a few vertices
that form a domino or a hole. A concept has a *side* for each shore, its extent and its intent, and
is a *biclique* if neither is empty.
"""
