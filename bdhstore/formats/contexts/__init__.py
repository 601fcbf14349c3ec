"""These formats list objects with their attributes."""
