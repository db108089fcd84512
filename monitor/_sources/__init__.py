"""Bytes to tables: the archive's clients and the file readers."""
