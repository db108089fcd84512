"""Mail that is owed. A row is written with its cause, and finished only after delivery."""

import uuid
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from monitor._store.database import Database

MailKind = Literal["alert", "digest", "test"]
Audience = Literal["readers", "operators"]


@dataclass(frozen=True)
class Queued:
    id: int
    kind: MailKind
    message_id: str
    queued_at: datetime


def new_message_id() -> str:
    # The usual host name would tell every reader where the monitor runs.
    return f"<{uuid.uuid4().hex}@reset-hour-monitor.invalid>"


def queue(db: Database, kind: MailKind, now: datetime, audience: Audience = "readers") -> int:
    row = {
        "kind": kind,
        "audience": audience,
        "message_id": new_message_id(),
        "queued_at": _time(now),
    }
    return int(db.table("messages").insert(row).last_pk or 0)


def open_alert(db: Database, now: datetime, audience: Audience = "readers") -> int:
    """The alert that has not been composed yet, so that one cycle's events share a mail."""
    row = db.execute(
        "SELECT id FROM messages WHERE kind = 'alert' AND content IS NULL AND finished_at IS NULL "
        "AND audience = ?",
        [audience],
    ).fetchone()
    return row[0] if row else queue(db, "alert", now, audience)


def unsent(db: Database) -> list[Queued]:
    rows = db.execute(
        "SELECT id, kind, message_id, queued_at FROM messages WHERE finished_at IS NULL ORDER BY id"
    )
    return [Queued(id, kind, name, datetime.fromisoformat(at)) for id, kind, name, at in rows]


def digest_times(db: Database) -> list[datetime]:
    rows = db.execute("SELECT queued_at FROM messages WHERE kind = 'digest'")
    return [datetime.fromisoformat(at) for (at,) in rows]


def queued_at(db: Database, message: int) -> datetime:
    return datetime.fromisoformat(db.table("messages").get(message)["queued_at"])


def content(db: Database, message: int) -> bytes | None:
    stored: bytes | None = db.table("messages").get(message)["content"]
    return stored


def put_content(db: Database, message: int, composed: bytes) -> None:
    db.table("messages").update(message, {"content": composed})


def accepted_by(db: Database, message: int) -> set[str]:
    rows = db.execute("SELECT recipient FROM deliveries WHERE message = ?", [message])
    return {recipient for (recipient,) in rows}


def mark_accepted(db: Database, message: int, recipient: str, now: datetime) -> None:
    db.execute("REPLACE INTO deliveries VALUES (?, ?, ?)", [message, recipient, _time(now)])


def finish(db: Database, message: int, now: datetime) -> None:
    db.table("messages").update(message, {"content": None, "finished_at": _time(now)})


def _time(now: datetime) -> str:
    return now.isoformat(timespec="seconds")
