"""The outbox: messages that are owed, who has received them, and who refuses them.

A message is queued in the transaction that records its cause, composed once, and finished when
neither a mail nor a chat copy of it is owed any more.
"""

import json
import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from monitor._store.database import Database

MailKind = Literal["alert", "digest", "notice", "test"]
Audience = Literal["readers", "operators"]
Notice = Literal["given_up", "configuration", "full_disk", "law"]


@dataclass(frozen=True)
class QueuedMessage:
    """A message in the outbox. `message_id` is its Message-ID header."""

    id: int
    kind: MailKind
    message_id: str
    queued_at: datetime
    audience: Audience = "readers"
    notice: Notice | None = None


@dataclass(frozen=True)
class ChatMessage:
    """The short form of a message, as plain text."""

    title: str
    text: str


@dataclass(frozen=True)
class Refusal:
    """A server's refusal of an address. `is_reported` says whether the operators were told."""

    since: datetime
    is_reported: bool


def new_message_id() -> str:
    """Make a Message-ID that, unlike the usual kind, does not tell where the monitor runs."""
    return f"<{uuid.uuid4().hex}@reset-hour-monitor.invalid>"


def queue(db: Database, kind: MailKind, now: datetime, audience: Audience = "readers") -> int:
    """Add a message that is still to be composed, and return its id."""
    row = {
        "kind": kind,
        "audience": audience,
        "message_id": new_message_id(),
        "queued_at": _time(now),
    }
    return int(db.table("messages").insert(row).last_pk or 0)


def open_alert(db: Database, now: datetime, audience: Audience = "readers") -> int:
    """Find or queue the alert that is not composed yet, so that one cycle's events share it.

    A notice of a `stale` or `recovered` event has the kind `alert` too, but goes to the operators.
    """
    row = db.execute(
        "SELECT id FROM messages WHERE kind = 'alert' AND content IS NULL AND finished_at IS NULL "
        "AND audience = ?",
        [audience],
    ).fetchone()
    return row[0] if row else queue(db, "alert", now, audience)


def queue_notice(db: Database, notice: Notice, values: Mapping[str, object], now: datetime) -> None:
    """Add a notice for the operators. It is no event, so site and feed never show it."""
    with db.atomic():
        message = queue(db, "notice", now, "operators")
        db.table("messages").update(
            message, {"notice": notice, "notice_values": json.dumps(values, default=str)}
        )


def notice_values(db: Database, message: int) -> dict[str, Any]:
    """The values with which a notice was queued."""
    return dict(json.loads(db.table("messages").get(message)["notice_values"]))


def has_notice(db: Database, notice: Notice) -> bool:
    """Whether such a notice was queued, sent or not, since `withdraw_notice` last ran."""
    return db.table("messages").count_where("notice = ?", [notice]) > 0


def withdraw_notice(db: Database, notice: Notice, now: datetime) -> None:
    """Forget a notice whose cause is gone. Copies that are still owed are not sent."""
    for (message,) in db.execute("SELECT id FROM messages WHERE notice = ?", [notice]).fetchall():
        with db.atomic():
            finish(db, message, now)
            db.table("messages").update(message, {"notice": None, "notice_values": None})


def unsent(db: Database) -> list[QueuedMessage]:
    """The messages of which a copy is still owed, oldest first."""
    return [
        QueuedMessage(
            id=row["id"],
            kind=row["kind"],
            message_id=row["message_id"],
            queued_at=datetime.fromisoformat(row["queued_at"]),
            audience=row["audience"],
            notice=row["notice"],
        )
        for row in db.query(
            "SELECT id, kind, message_id, queued_at, audience, notice FROM messages "
            "WHERE finished_at IS NULL ORDER BY id"
        )
    ]


def digest_times(db: Database) -> list[datetime]:
    """When each digest was queued."""
    rows = db.execute("SELECT queued_at FROM messages WHERE kind = 'digest'")
    return [datetime.fromisoformat(at) for (at,) in rows]


def date_back(db: Database, now: datetime) -> None:
    """Give the present time to the messages that a wrong clock has dated in the future."""
    query = "UPDATE messages SET queued_at = :now WHERE julianday(queued_at) > julianday(:now)"
    db.execute(query, {"now": _time(now)})


def digests_nobody_got(db: Database) -> list[int]:
    """The weekly digests that are owed to everyone. The next one will take their place."""
    weekly = {message for (message,) in db.execute("SELECT message FROM weekly_digests")}
    digests = [queued.id for queued in unsent(db) if queued.id in weekly]
    return [digest for digest in digests if not accepted_by(db, digest)]


def put_content(db: Database, message: int, mail: bytes, chat: ChatMessage | None) -> None:
    """Store what was composed, so that every retry sends the very same message."""
    columns = {"content": mail, "chat_title": chat and chat.title, "chat_text": chat and chat.text}
    db.table("messages").update(message, columns)


def is_composed(db: Database, message: int) -> bool:
    """Whether `put_content` has run for a message that is still owed."""
    return db.table("messages").count_where("id = ? AND content IS NOT NULL", [message]) > 0


def owed_mail(db: Database, message: int) -> bytes | None:
    """A message's mail, from when it is composed until no mail copy is owed."""
    row = db.table("messages").get(message)
    return None if row["mail_finished_at"] else row["content"]


def owed_chat(db: Database, message: int) -> ChatMessage | None:
    """A message's short form, from when it is composed until no chat copy is owed."""
    row = db.table("messages").get(message)
    return None if row["chat_text"] is None else ChatMessage(row["chat_title"], row["chat_text"])


def accepted_by(db: Database, message: int) -> set[str]:
    """The recipients whose copy was accepted."""
    rows = db.execute("SELECT recipient FROM deliveries WHERE message = ?", [message])
    return {recipient for (recipient,) in rows}


def settled_for(db: Database, message: int) -> set[str]:
    """The recipients who are owed no copy: theirs was accepted or given up."""
    rows = db.execute("SELECT recipient FROM given_up_copies WHERE message = ?", [message])
    return accepted_by(db, message) | {recipient for (recipient,) in rows}


def mark_accepted(db: Database, message: int, recipient: str, now: datetime) -> None:
    """Record that a server has accepted a recipient's copy."""
    db.execute(
        "REPLACE INTO deliveries (message, recipient, accepted_at) VALUES (?, ?, ?)",
        [message, recipient, _time(now)],
    )


def mark_given_up(db: Database, message: int, recipient: str, now: datetime) -> None:
    """Record that a recipient's copy will not be tried again."""
    db.execute(
        "REPLACE INTO given_up_copies (message, recipient, given_up_at) VALUES (?, ?, ?)",
        [message, recipient, _time(now)],
    )


def finish_mail(db: Database, message: int, now: datetime) -> None:
    """Record that no mail copy is owed. A reader who is added later will not get one."""
    if owed_chat(db, message) is None:
        finish(db, message, now)
    else:
        db.table("messages").update(message, {"mail_finished_at": _time(now)})


def finish_chat(db: Database, message: int, now: datetime) -> None:
    """Record that no chat copy is owed. An address that is added later will not get one."""
    if owed_mail(db, message) is None:
        finish(db, message, now)
    else:
        db.table("messages").update(message, {"chat_title": None, "chat_text": None})


def finish(db: Database, message: int, now: datetime) -> None:
    """Take a message out of the outbox, and drop its content."""
    db.execute(
        "UPDATE messages SET content = NULL, chat_title = NULL, chat_text = NULL, "
        "finished_at = coalesce(finished_at, ?) WHERE id = ?",
        [_time(now), message],
    )


def record_refusal(db: Database, recipient: str, now: datetime) -> Refusal:
    """Note that an address was refused just now, and return how long that has lasted."""
    # The update follows a clock that is set back.
    db.execute(
        "INSERT INTO refused_addresses (recipient, since) VALUES (?, ?) "
        "ON CONFLICT (recipient) DO UPDATE SET since = excluded.since "
        "WHERE julianday(excluded.since) < julianday(since)",
        [recipient, _time(now)],
    )
    row = db.table("refused_addresses").get(recipient)
    return Refusal(datetime.fromisoformat(row["since"]), row["reported_at"] is not None)


def mark_refusal_reported(db: Database, recipient: str, now: datetime) -> None:
    """Note that a notice names this address."""
    db.table("refused_addresses").update(recipient, {"reported_at": _time(now)})


def refused_addresses(db: Database) -> set[str]:
    """The addresses that were refused, and not accepted since."""
    return {recipient for (recipient,) in db.execute("SELECT recipient FROM refused_addresses")}


def forget_refusal(db: Database, recipients: Collection[str]) -> None:
    """Give these addresses a fresh start."""
    for recipient in recipients:
        db.execute("DELETE FROM refused_addresses WHERE recipient = ?", [recipient])


def was_any_mail_accepted(db: Database, since: datetime) -> bool:
    """Whether the mail server has accepted a copy for anybody at or after this time."""
    condition = "instr(recipient, '@') AND julianday(accepted_at) >= julianday(?)"
    return db.table("deliveries").count_where(condition, [since.isoformat()]) > 0


def _time(now: datetime) -> str:
    return now.isoformat(timespec="seconds")
