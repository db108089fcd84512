"""Each day's hourly sums by group of stations, kept so that a cycle reads only its new day."""

import json
from collections.abc import Collection
from datetime import date

from monitor._profiles.group_sums import DayGroups, GroupSums
from monitor._store import blobs
from monitor._store.database import Database


def fingerprints(db: Database) -> set[str]:
    """The fingerprints of the inputs from which sums are stored."""
    return {fingerprint for (fingerprint,) in db.execute("SELECT fingerprint FROM group_sums")}


def load(db: Database, fingerprint: str) -> DayGroups:
    """The sums that were made from the inputs with one of `fingerprints`."""
    query = "SELECT names, arrays FROM group_sums WHERE fingerprint = ?"
    stored_names, arrays = db.execute(query, [fingerprint]).fetchone()
    names = json.loads(stored_names)
    rivals, area, brand = blobs.unpack(arrays)
    return DayGroups(
        rivals=GroupSums(names["rivals"], rivals),
        area=GroupSums(names["area"], area),
        brand=GroupSums(names["brand"], brand),
    )


def put(db: Database, day: date, fingerprint: str, sums: DayGroups) -> None:
    """Store a day's sums beside any from other inputs, so that undoing a setting loses nothing."""
    names = {"rivals": sums.rivals.names, "area": sums.area.names, "brand": sums.brand.names}
    arrays = blobs.pack([sums.rivals.seconds, sums.area.seconds, sums.brand.seconds])
    db.execute(
        "REPLACE INTO group_sums (fingerprint, day, names, arrays) VALUES (?, ?, ?, ?)",
        [fingerprint, str(day), json.dumps(names), arrays],
    )


def keep_only(db: Database, days: Collection[date]) -> None:
    """Delete the sums of all other days."""
    db.execute(
        "DELETE FROM group_sums WHERE day NOT IN (SELECT value FROM json_each(?))",
        [json.dumps([str(day) for day in days])],
    )
