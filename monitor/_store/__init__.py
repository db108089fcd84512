"""The SQLite database and the row files. No SQL lives outside this package."""
