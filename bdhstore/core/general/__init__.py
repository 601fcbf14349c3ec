"""Encode any context, with marked covers and stored sizes.

An extent is a biclique's own objects and the extents of its extent-marked lower covers; dually for
intents. Marks are chosen greedily, so a walk over them visits a small multiple of its answer. No
table holds incidences, which would be quadratic in a deep hierarchy.

An import takes pendants and twins off (`pruning`), searches the core, and puts them back
(`replay`). `descent` suits dense tables and deep hierarchies, and `delivery` short rows among many
attributes. A concept costs a try for each attribute, so a context with more attributes than objects
is searched turned over, unless a support applies.
"""
