"""These formats list nodes with their parents."""
