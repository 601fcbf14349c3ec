"""Hold PostgreSQL's session, and the statements that only it runs."""
