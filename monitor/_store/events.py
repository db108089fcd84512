"""Events: changes of a watch's announced hour, and notices about the monitor itself.

The column `validity` says whether the prices still bear an event out:

- `current`: they do. Only these events are listed.
- `superseded`: they do not, but the event comes back if they do again.
- `retracted`: readers have been alerted since, so a repeat of the event is news again.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import count
from typing import Any

from pydantic import TypeAdapter

from monitor._model.law_check import LawConflict
from monitor._model.settings import Regime
from monitor._store.database import Database


class EventKind(StrEnum):
    """The kinds of event. The values are those of the database, the JSON and the feed."""

    SHIFT = "shift"
    LAW_CHANGE = "rule"
    CORRECTION = "retracted"
    STALE = "stale"
    RECOVERED = "recovered"


@dataclass(frozen=True)
class Facts:
    """The evidence for a new announced hour, beside an earlier window that ends on `before_day`.

    `since` is the day of a shift's first doubt, or the last day of the first window under a new
    law. Events from database format 1 have no prices until their watch is analysed again.
    """

    stations: int
    since: date
    old_probability: float | None
    new_probability: float | None
    loss_ct: float
    saving_ct: float
    before_day: date
    lambdas_before: tuple[float, ...]
    lambdas_after: tuple[float, ...]
    prices_before: tuple[float, ...] = ()
    prices_after: tuple[float, ...] = ()
    law_conflict: LawConflict | None = None

    @property
    def contradicts_law(self) -> bool:
        """Whether the rises of the event's window speak against the configured law."""
        return self.law_conflict is not None


_FACTS = TypeAdapter(Facts)


@dataclass(frozen=True)
class Event:
    """One row of the list of events.

    A shift has `facts`. A change of law is dated on the law's own day, and gains `to_hour` and
    `facts` once a window lies wholly under it. A notice has a `cause` and no `watch`. `message` is
    the alert or notice that told of it. `id` and `feed_name` are given when it is first stored.
    """

    day: date
    kind: EventKind
    watch: str | None = None
    from_hour: int | None = None
    to_hour: int | None = None
    regime: Regime | None = None
    legal_hour: int | None = None
    cause: str | None = None
    facts: Facts | None = None
    held: bool | None = None
    message: int | None = None
    is_current: bool = True
    feed_name: str = ""
    id: int = 0


def current(db: Database) -> list[Event]:
    """The current events, oldest first."""
    return _select(db, "validity = 'current'")


def current_of_watch(db: Database, watch: str) -> list[Event]:
    """One watch's current events, oldest first."""
    return _select(db, "watch = ? AND validity = 'current'", watch)


def announcements(db: Database, watch: str) -> list[Event]:
    """A watch's `shift` and `rule` events that are current or may come back, oldest first."""
    return _select(db, "watch = ? AND kind IN ('shift', 'rule') AND validity != 'retracted'", watch)


def in_message(db: Database, message: int) -> list[Event]:
    """The events that an alert or notice tells of, oldest first."""
    return _select(db, "message = ?", message)


def latest_about_freshness(db: Database) -> Event | None:
    """The `stale` or `recovered` event that was stored last."""
    found = _select(db, "kind IN ('stale', 'recovered')")
    return max(found, key=lambda event: event.id, default=None)


def put(db: Database, event: Event, *, is_history: bool = False) -> None:
    """Store a new event, or update a stored one. No digest lists a new one that `is_history`."""
    row = {
        "day": event.day.isoformat(),
        "kind": event.kind,
        "watch": event.watch,
        "from_hour": event.from_hour,
        "to_hour": event.to_hour,
        "regime": event.regime,
        "legal_hour": event.legal_hour,
        "cause": event.cause,
        "facts": _FACTS.dump_json(event.facts).decode() if event.facts else None,
        "held": event.held,
        "message": event.message,
        "validity": "current" if event.is_current else "superseded",
    }
    if event.id:
        db.table("events").update(event.id, row)
    else:
        first_values = {"feed_name": _unused_feed_name(db, event), "is_reported": is_history}
        db.table("events").insert(row | first_values)


def withdraw(db: Database, event: Event) -> None:
    """Take an event off the list. Its row stays only if readers may know of it."""
    db.execute("UPDATE events SET validity = 'superseded' WHERE id = ?", [event.id])
    db.execute(
        "DELETE FROM events WHERE id = ? AND message IS NULL AND NOT is_reported", [event.id]
    )


def retract_superseded(db: Database, watch: str) -> None:
    """Keep a watch's superseded events from coming back as old news."""
    db.execute(
        "UPDATE events SET validity = 'retracted' WHERE watch = ? AND validity = 'superseded'",
        [watch],
    )


def mark_as_history(db: Database, watch: str, through: date) -> None:
    """Keep a watch's events up to a day out of every digest to come."""
    db.execute(
        "UPDATE events SET is_reported = 1 WHERE watch = ? AND day <= ? AND NOT is_reported",
        [watch, through.isoformat()],
    )


def give_to_digest(db: Database, message: int, replaced: list[int]) -> None:
    """Give a weekly digest the watches' unreported events, and those of digests it replaces."""
    db.execute("INSERT INTO weekly_digests (message) VALUES (?)", [message])
    for older in replaced:
        db.execute("UPDATE events SET digest = ? WHERE digest = ?", [message, older])
    db.execute(
        """UPDATE events SET is_reported = 1, digest = ?
        WHERE watch IS NOT NULL AND validity = 'current' AND NOT is_reported""",
        [message],
    )


def for_digest(db: Database, message: int | None, after: date) -> list[Event]:
    """The watches' current events for one digest, oldest first.

    A weekly digest has those that it was given. A preview, or a digest sent on request, has those
    of the latest weekly digest, those not yet reported, and any others dated after `after`.
    """
    of_watches = "watch IS NOT NULL AND validity = 'current'"
    if db.execute("SELECT 1 FROM weekly_digests WHERE message = ?", [message]).fetchone():
        return _select(db, f"{of_watches} AND digest = ?", message)
    is_recent = "digest = (SELECT max(message) FROM weekly_digests) OR NOT is_reported OR day > ?"
    return _select(db, f"{of_watches} AND ({is_recent})", after.isoformat())


def _unused_feed_name(db: Database, event: Event) -> str:
    """A name for the event's entry in the feed, which stays when a correction moves the event."""
    parts = [event.day, event.kind, event.watch, event.from_hour, event.to_hour]
    stem = " ".join(str(part) for part in parts if part is not None)
    names = (f"{stem} #{number}" for number in count(1))
    query = "SELECT 1 FROM events WHERE feed_name = ?"
    return next(name for name in names if not db.execute(query, [name]).fetchone())


def _select(db: Database, condition: str, *values: object) -> list[Event]:
    rows = db.query(f"SELECT * FROM events WHERE {condition} ORDER BY day, watch, id", values)
    return [_event(row) for row in rows]


def _event(row: Mapping[str, Any]) -> Event:
    return Event(
        day=date.fromisoformat(row["day"]),
        kind=EventKind(row["kind"]),
        watch=row["watch"],
        from_hour=row["from_hour"],
        to_hour=row["to_hour"],
        regime=row["regime"],
        legal_hour=row["legal_hour"],
        cause=row["cause"],
        facts=_FACTS.validate_json(row["facts"]) if row["facts"] else None,
        held=None if row["held"] is None else bool(row["held"]),
        message=row["message"],
        is_current=row["validity"] == "current",
        feed_name=row["feed_name"],
        id=row["id"],
    )
