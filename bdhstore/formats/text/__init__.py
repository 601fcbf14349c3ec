"""Bytes to lines and cells, and back: the tolerant reading that every format shares."""
