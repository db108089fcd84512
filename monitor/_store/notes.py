"""Single values that the monitor remembers between cycles."""

from typing import Literal

from monitor._store.database import Database

Key = Literal[
    "simulated",
    "default_start",
    "result_settings",
    "has_run",
    "has_caught_up",
    "last_digest_week",
    "digest_news_after",
    "digest_news_through",
    "last_error",
    "last_error_at",
    "is_failing",
    "login_problem",
    "source_problem",
]


def get(db: Database, key: Key) -> str | None:
    row = db.execute("SELECT value FROM notes WHERE key = ?", [key]).fetchone()
    return row[0] if row else None


def put(db: Database, key: Key, value: str | None) -> None:
    if value == get(db, key):
        return
    if value is None:
        db.execute("DELETE FROM notes WHERE key = ?", [key])
    else:
        db.execute("REPLACE INTO notes VALUES (?, ?)", [key, value])


def is_simulated(db: Database) -> bool:
    """Whether the stored prices are the demo's made-up ones."""
    return get(db, "simulated") is not None
