"""Encode a BDH context as the paper does: a labelled forest and two arborescences."""
