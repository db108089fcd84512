"""Stored results as pandas DataFrames, for scripts and notebooks. Nothing here writes."""
