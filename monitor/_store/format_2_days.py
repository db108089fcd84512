"""Format 2: days, their rows and their sums."""

SCRIPT = """
"""
