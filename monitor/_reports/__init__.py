"""Stored results as sentences (`words`), JSON and CSV (`records`), `charts`, `mail` and `site`."""
