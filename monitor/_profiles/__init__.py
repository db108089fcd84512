"""Price rows to hourly sums, as pure NumPy."""
