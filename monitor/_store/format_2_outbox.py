"""Format 2: the outbox."""

SCRIPT = """
ALTER TABLE messages ADD COLUMN audience TEXT NOT NULL DEFAULT 'readers';
"""
