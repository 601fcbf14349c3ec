"""Compares, joins and filters whole contexts, at a cost that does not follow their incidences."""
