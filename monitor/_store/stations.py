"""The station lists, each stored as its changes from the one before."""

import json
from collections.abc import Mapping
from datetime import date

from monitor._common.calendar import DAY
from monitor._common.fingerprints import fingerprint_of
from monitor._profiles.stations import Listing
from monitor._store.database import Database


def lists(db: Database) -> dict[date, str]:
    """Each list's day and fingerprint, oldest first."""
    rows = db.execute("SELECT day, fingerprint FROM station_lists ORDER BY day")
    return {date.fromisoformat(day): fingerprint for day, fingerprint in rows}


def listings(db: Database, day: date) -> dict[str, Listing]:
    """The stations of the newest list that is not after `day`."""
    return listings_from(db, {}, date.min, day)


def listings_from(
    db: Database, earlier: Mapping[str, Listing], earlier_day: date, day: date
) -> dict[str, Listing]:
    """Like `listings`, but quicker: it applies the changes since a list that is at hand."""
    query = """SELECT uuid, post_code, brand, latitude, longitude, max(day) FROM listings
        WHERE day > ? AND day <= ? GROUP BY uuid"""
    found = dict(earlier)
    changes = db.execute(query, [str(earlier_day), str(day)])
    for uuid, post_code, brand, latitude, longitude, _ in changes:
        if post_code is None:
            found.pop(uuid, None)
        else:
            found[uuid] = Listing(post_code, brand, latitude, longitude)
    return found


def first_with_positions(db: Database) -> date | None:
    """The day of the oldest list that gives any position. Lists from format 1 give none."""
    (day,) = db.execute("SELECT min(day) FROM listings WHERE latitude IS NOT NULL").fetchone()
    return date.fromisoformat(day) if day else None


def put_list(db: Database, day: date, content: Mapping[str, Listing]) -> None:
    """Store the list of a day, in place of any that the day had."""
    rows = [_row(uuid, listing) for uuid, listing in sorted(content.items())]
    fingerprint = fingerprint_of(json.dumps(rows).encode())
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
        """INSERT INTO listings (day, uuid, post_code, brand, latitude, longitude)
        VALUES (?, ?, ?, ?, ?, ?)""",
        [(str(day), *_row(uuid, after.get(uuid))) for uuid in sorted(changed)],
    )


def _row(uuid: str, listing: Listing | None) -> tuple[object, ...]:
    """A station that has left the list is a row of NULLs."""
    if listing is None:
        return uuid, None, None, None, None
    return uuid, listing.post_code, listing.brand, listing.latitude, listing.longitude
