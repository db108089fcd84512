"""From a day's price rows to its hourly sums, as pure NumPy."""
