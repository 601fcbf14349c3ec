"""Bounded questions about one state of a lattice: the work behind `Snapshot`."""
