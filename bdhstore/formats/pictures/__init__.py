"""These formats show concepts and covers."""
