"""Hold SQLite's files, its session, and the statements that only it runs."""
