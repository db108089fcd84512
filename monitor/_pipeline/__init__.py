"""The steps that move data from the sources into stored results."""
