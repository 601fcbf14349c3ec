"""PostgreSQL: its session, and the statements that only it runs."""
