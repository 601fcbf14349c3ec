"""Talk to the database for every encoding: connections, transactions, the schema and rows."""
