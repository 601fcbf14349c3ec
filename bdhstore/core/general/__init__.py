"""Encode any context, with marked covers and stored sizes."""
