"""Reads and writes the rows of the general encoding."""
