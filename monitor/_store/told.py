"""What readers were last told of each watch."""

from dataclasses import dataclass

from monitor._store.database import Database


@dataclass(frozen=True)
class Told:
    """The announced hour as readers know it, and the legal hour under which it was set.

    Events with an id above `newest_event` were found since the last cycle. `was_alerted` is false
    where the hour was taken as known, as on the first cycle.
    """

    hour: int | None
    legal_hour: int | None
    newest_event: int
    was_alerted: bool


def get(db: Database, watch: str) -> Told | None:
    """What readers know of a watch, or None before its first cycle."""
    for row in db.query("SELECT * FROM told_hours WHERE watch = ?", [watch]):
        return Told(row["hour"], row["legal_hour"], row["newest_event"], bool(row["was_alerted"]))
    return None


def put(db: Database, watch: str, told: Told) -> None:
    """Store what readers now know of a watch."""
    row = {
        "watch": watch,
        "hour": told.hour,
        "legal_hour": told.legal_hour,
        "newest_event": told.newest_event,
        "was_alerted": told.was_alerted,
    }
    db.table("told_hours").upsert(row, pk="watch")
