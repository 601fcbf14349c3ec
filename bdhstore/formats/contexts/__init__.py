"""Formats that list objects with their attributes."""
