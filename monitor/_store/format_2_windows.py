"""Format 2: why a window has no result, as a code and its values, so that it can be translated."""

SCRIPT = """
-- JSON. Windows stored in format 1 have only the English sentence in `problem`.
ALTER TABLE windows ADD COLUMN problem_facts TEXT;
"""
