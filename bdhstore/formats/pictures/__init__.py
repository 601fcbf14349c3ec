"""Formats that show concepts and covers."""
