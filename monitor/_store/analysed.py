"""How far each watch has been analysed: the `watches` table, and what an upgrade noted of it."""

from dataclasses import dataclass
from datetime import date

from monitor._store.database import Database


@dataclass(frozen=True)
class Analysed:
    """What a watch's stored windows were made from, and the announcement that they end on."""

    settings_key: str
    revision: int
    last_day: date | None
    announced_hour: int | None
    legal_hour: int | None


def get(db: Database, watch: str) -> Analysed | None:
    """The state of a watch's analysis, or None if it was never analysed."""
    for row in db.query("SELECT * FROM watches WHERE name = ?", [watch]):
        return Analysed(
            settings_key=row["settings_key"],
            revision=row["revision"],
            last_day=date.fromisoformat(row["last_day"]) if row["last_day"] else None,
            announced_hour=row["announced_hour"],
            legal_hour=row["legal_hour"],
        )
    return None


def put(db: Database, watch: str, description: str, analysed: Analysed) -> None:
    """Store the state of a watch's analysis. `description` is for people who browse the table."""
    row = {
        "name": watch,
        "description": description,
        "settings_key": analysed.settings_key,
        "revision": analysed.revision,
        "last_day": analysed.last_day.isoformat() if analysed.last_day else None,
        "announced_hour": analysed.announced_hour,
        "legal_hour": analysed.legal_hour,
    }
    db.table("watches").upsert(row, pk="name")


def earlier_rule_span(
    db: Database, watch: str, format_1_key: str | None
) -> tuple[date, date] | None:
    """The first and last window that database format 1 held for a watch with these settings."""
    rows = db.query(
        "SELECT * FROM earlier_rule_spans WHERE watch = ? AND format_1_key = ?",
        [watch, format_1_key],
    )
    for row in rows:
        return date.fromisoformat(row["first_day"]), date.fromisoformat(row["last_day"])
    return None
