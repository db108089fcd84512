"""Shifts, changes of regime, and what the monitor reports about itself."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from monitor._model.regimes import Regime
from monitor._store.database import Database

Kind = Literal["shift", "rule", "retracted", "stale", "recovered"]
# Only an event that was mailed outlives its evidence: `retracted` if the data changed, and
# `superseded` if the settings did.
Standing = Literal["current", "superseded", "retracted"]


@dataclass(frozen=True)
class Facts:
    """All that a report says about a new announced hour."""

    description: str
    regime: Regime
    legal_hour: int | None
    since: date
    old_probability: float | None
    new_probability: float | None
    loss_ct: float
    saving_ct: float
    before_day: date
    lambdas_before: tuple[float, ...]
    lambdas_after: tuple[float, ...]


@dataclass(frozen=True)
class Event:
    day: date
    kind: Kind
    watch: str | None = None
    from_hour: int | None = None
    to_hour: int | None = None
    cause: str | None = None
    facts: Facts | None = None
    message: int | None = None
    standing: Standing = "current"
    id: int | None = None


def current(db: Database) -> list[Event]:
    return _select(db, "standing = 'current'")


def announcements(db: Database, watch: str) -> list[Event]:
    """A watch's shifts and changes of regime that the data may still bear out."""
    return _select(db, "watch = ? AND kind IN ('shift', 'rule') AND standing != 'retracted'", watch)


def in_message(db: Database, message: int) -> list[Event]:
    return _select(db, "message = ?", message)


def latest_about_freshness(db: Database) -> Event | None:
    found = _select(db, "kind IN ('stale', 'recovered')")
    return max(found, key=lambda event: event.id or 0, default=None)


def put(db: Database, event: Event) -> None:
    facts = event.facts and json.dumps(vars(event.facts), default=str)
    db.table("events").insert(vars(event) | {"facts": facts}, replace=True)


def delete(db: Database, event: Event) -> None:
    db.execute("DELETE FROM events WHERE id = ?", [event.id])


def _select(db: Database, condition: str, *values: object) -> list[Event]:
    rows = db.table("events").rows_where(condition, values, order_by="day, watch, id")
    return [_event(**row) for row in rows]


def _event(day: str, facts: str | None, **fields: Any) -> Event:  # noqa: ANN401
    return Event(date.fromisoformat(day), facts=_facts(facts), **fields)


def _facts(text: str | None) -> Facts | None:
    if text is None:
        return None
    fields: dict[str, Any] = json.loads(text)
    fields |= {key: date.fromisoformat(fields[key]) for key in ("since", "before_day")}
    fields |= {key: tuple(fields[key]) for key in ("lambdas_before", "lambdas_after")}
    return Facts(**fields)
