"""The cycle and its steps, from the source to stored results and delivered reports."""
