"""Formats that list nodes with their parents."""
