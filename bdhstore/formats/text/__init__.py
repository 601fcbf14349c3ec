"""Turn bytes into lines and cells, and back. Every format shares this tolerant reading."""
