"""Compare, join and filter whole contexts, at a cost that does not follow their incidences."""
