"""The economics, as pure NumPy: arrays in, results out."""
