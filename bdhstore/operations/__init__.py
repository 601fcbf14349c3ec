"""Do the work of the public classes, each piece in one transaction and for any encoding."""
