"""Single values that the monitor remembers between cycles, and the database's identity."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from monitor._store.database import Database

Key = Literal[
    "simulated",
    "default_start",
    "result_settings",
    "cycle_retention",
    "has_run",
    "is_judged_anew",
    "has_caught_up",
    "fill_advanced_at",
    "law_checks_from",
    "law_conflict_day",
    "law_conflict_rules",
    "last_digest_week",
    "digest_news_after",
    "digest_news_through",
    "last_error",
    "last_error_at",
    "is_failing",
    "source_trouble",
]
TroubleKind = Literal["login_refused", "login_unreadable", "source_down"]


@dataclass(frozen=True)
class SourceTrouble:
    """Trouble with the whole source: its kind in the last cycle, and when it began."""

    kind: TroubleKind
    since: datetime


@dataclass(frozen=True)
class Identity:
    """A database's random id, and whether it already held days in format 1."""

    id: str
    is_upgraded: bool


def get(db: Database, key: Key) -> str | None:
    """The value, or None if there is none."""
    row = db.execute("SELECT value FROM notes WHERE key = ?", [key]).fetchone()
    return row[0] if row else None


def put(db: Database, key: Key, value: str | None) -> None:
    """Store a value, or remove it with None. An unchanged value causes no write."""
    if value == get(db, key):
        return
    if value is None:
        db.execute("DELETE FROM notes WHERE key = ?", [key])
    else:
        db.execute("REPLACE INTO notes VALUES (?, ?)", [key, value])


def source_trouble(db: Database) -> SourceTrouble | None:
    """The trouble with the source, or None if the last cycle had none."""
    stored = get(db, "source_trouble")
    if stored is None:
        return None
    fields = json.loads(stored)
    return SourceTrouble(fields["kind"], datetime.fromisoformat(fields["since"]))


def put_source_trouble(db: Database, kind: TroubleKind, now: datetime) -> None:
    """Note that the source cannot be used. Trouble that goes on keeps the time when it began."""
    earlier = source_trouble(db)
    since = min(earlier.since, now) if earlier else now
    put(db, "source_trouble", json.dumps({"kind": kind, "since": since.isoformat()}))


def is_simulated(db: Database) -> bool:
    """Whether the stored prices are the demo's made-up ones."""
    return get(db, "simulated") is not None


def delivery_settings(db: Database, section: str) -> str | None:
    """A section's settings as JSON, or None if it was not in the configuration."""
    row = db.execute(
        "SELECT settings FROM delivery_settings WHERE section = ?", [section]
    ).fetchone()
    return row[0] if row else None


def put_delivery_settings(db: Database, section: str, settings: str | None) -> None:
    """Remember a section's settings, or with None that there is no such section."""
    if settings == delivery_settings(db, section):
        return
    if settings is None:
        db.execute("DELETE FROM delivery_settings WHERE section = ?", [section])
    else:
        db.execute(
            "REPLACE INTO delivery_settings (section, settings) VALUES (?, ?)", [section, settings]
        )


def identity(db: Database) -> Identity:
    """The identity that the database was given when it was made or upgraded."""
    row = next(db.query("SELECT id, is_upgraded FROM identity"))
    return Identity(row["id"], bool(row["is_upgraded"]))
