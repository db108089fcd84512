"""Format 2: events, and what readers were told."""

SCRIPT = """
"""
