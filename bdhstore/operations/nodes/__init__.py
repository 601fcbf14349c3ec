"""Do the work of a Hierarchy, each piece in one transaction."""
