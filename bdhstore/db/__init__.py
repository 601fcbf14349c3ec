"""The SQL layer: connections, transactions, the schema, and rows in and out."""
