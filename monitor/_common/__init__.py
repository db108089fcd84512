"""Small helpers that every layer may use: time, errors, files, numbers and language."""
