"""Do the mathematics, with no SQL and no I/O.

The algorithms follow N. Apollonio and P. G. Franciosa, "On Computing the Galois Lattice of
Bipartite Distance Hereditary Graphs", called "the paper" throughout.
"""
