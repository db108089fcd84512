"""The SQLite database. No SQL lives outside this package."""
