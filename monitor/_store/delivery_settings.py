"""The last sections of the configuration with which messages could be sent."""

from monitor._store.database import Database


def get(db: Database, section: str) -> str | None:
    """A section's settings as JSON, or None if it was not in the configuration."""
    row = db.execute(
        "SELECT settings FROM delivery_settings WHERE section = ?", [section]
    ).fetchone()
    return row[0] if row else None


def put(db: Database, section: str, settings: str | None) -> None:
    """Remember a section's settings, or with None that there is no such section."""
    if settings == get(db, section):
        return
    if settings is None:
        db.execute("DELETE FROM delivery_settings WHERE section = ?", [section])
    else:
        db.execute(
            "REPLACE INTO delivery_settings (section, settings) VALUES (?, ?)", [section, settings]
        )
