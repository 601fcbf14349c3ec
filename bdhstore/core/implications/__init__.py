"""Find what attributes say about each other: the canonical basis, and association rules."""
