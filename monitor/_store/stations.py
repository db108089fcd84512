"""Stations' numbers, and the station lists, each stored as its changes from the one before."""

from collections.abc import Mapping
from datetime import date

from monitor._common.calendar import DAY
from monitor._common.fingerprints import fingerprint_of
from monitor._profiles.listings import Listing
from monitor._store.database import Database

# A list without a date in its name counts as the oldest.
UNDATED = date(2000, 1, 1)


def numbers(db: Database) -> dict[str, int]:
    return dict(db.execute("SELECT uuid, id FROM stations"))


def add_numbers(db: Database, new: Mapping[str, int]) -> None:
    with db.atomic():
        db.conn.executemany("INSERT INTO stations (uuid, id) VALUES (?, ?)", new.items())


def lists(db: Database) -> dict[date, str]:
    """Each list's fingerprint, oldest first."""
    rows = db.execute("SELECT day, fingerprint FROM station_lists ORDER BY day")
    return {date.fromisoformat(day): fingerprint for day, fingerprint in rows}


def listings(db: Database, day: date) -> dict[str, Listing]:
    """The newest list that is not after `day`."""
    query = "SELECT uuid, post_code, brand, max(day) FROM listings WHERE day <= ? GROUP BY uuid"
    rows = db.execute(query, [str(day)])
    return {uuid: Listing(code, brand) for uuid, code, brand, _ in rows if code is not None}


def put_list(db: Database, day: date, content: Mapping[str, Listing]) -> None:
    fingerprint = fingerprint_of(repr(sorted(content.items())).encode())
    known = lists(db)
    if known.get(day) == fingerprint:
        return
    with db.atomic():
        db.table("station_lists").upsert({"day": str(day), "fingerprint": fingerprint}, pk="day")
        if following := next((later for later in known if later > day), None):
            _put_changes(db, following, content, listings(db, following))
        _put_changes(db, day, listings(db, day - DAY), content)


def _put_changes(
    db: Database, day: date, before: Mapping[str, Listing], after: Mapping[str, Listing]
) -> None:
    db.execute("DELETE FROM listings WHERE day = ?", [str(day)])
    changed = [uuid for uuid in {*before, *after} if before.get(uuid) != after.get(uuid)]
    db.conn.executemany(
        "INSERT INTO listings VALUES (?, ?, ?, ?)",
        [(uuid, str(day), *after.get(uuid, (None, None))[:2]) for uuid in sorted(changed)],
    )
