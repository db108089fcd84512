"""Format 2: the outbox learns of operators, notices, chat and refused addresses."""

SCRIPT = """
ALTER TABLE messages ADD COLUMN audience TEXT NOT NULL DEFAULT 'readers';
ALTER TABLE messages ADD COLUMN notice TEXT;
ALTER TABLE messages ADD COLUMN notice_values TEXT;
ALTER TABLE messages ADD COLUMN mail_finished_at TEXT;
ALTER TABLE messages ADD COLUMN chat_title TEXT;
ALTER TABLE messages ADD COLUMN chat_text TEXT;

CREATE TABLE refused_addresses (  -- A row goes when the mail server accepts the address again.
    recipient TEXT PRIMARY KEY,
    since TEXT NOT NULL,
    reported_at TEXT  -- When a notice told the operators.
) STRICT, WITHOUT ROWID;

CREATE TABLE given_up_copies (
    message INTEGER NOT NULL REFERENCES messages,
    recipient TEXT NOT NULL,
    given_up_at TEXT NOT NULL,
    PRIMARY KEY (message, recipient)
) STRICT, WITHOUT ROWID;

CREATE TABLE delivery_settings (  -- The last that worked, for when the configuration breaks.
    section TEXT PRIMARY KEY,
    settings TEXT NOT NULL  -- JSON with the configuration's keys. It holds no secret.
) STRICT, WITHOUT ROWID;
"""
