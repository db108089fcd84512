"""What the source last said about each file, and the downloads that format 1 kept."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from monitor._store import notes
from monitor._store.database import Database

FileKind = Literal["prices", "stations"]
NOT_FETCHED = "not fetched yet"


@dataclass(frozen=True)
class Version:
    """A file's version: the source's validator, and a hash of the content.

    `may_be_cut` marks a download whose end was not marked, until a second one has agreed with it.
    """

    validator: str | None = None
    sha256: str | None = None
    may_be_cut: bool = False


@dataclass(frozen=True)
class Fetch:
    """The last request for a file. `version` is that of the last file that was good."""

    checked_on: date
    version: Version
    problem: str | None = None
    failing_since: date | None = None

    @property
    def was_file_bad(self) -> bool:
        """Whether a file came and could not be read, as against not coming at all."""
        problem = self.problem or ""
        return problem.startswith("the file ") or problem.endswith("an empty file")


def load(db: Database, kind: FileKind) -> dict[date, Fetch]:
    """The last request for each file of a kind."""
    rows = db.execute(
        "SELECT day, checked_on, validator, sha256, may_be_cut, problem, failing_since "
        "FROM fetches WHERE kind = ?",
        [kind],
    )
    return {
        date.fromisoformat(day): Fetch(
            date.fromisoformat(checked_on),
            Version(validator, sha256, bool(may_be_cut)),
            problem,
            date.fromisoformat(since) if since else None,
        )
        for day, checked_on, validator, sha256, may_be_cut, problem, since in rows
    }


def is_source_in_use(db: Database) -> bool:
    """Whether cycles run here, and the source has ever given a good file of prices."""
    condition = "kind = 'prices' AND coalesce(validator, sha256) IS NOT NULL"
    return bool(notes.get(db, "has_run") and db.table("fetches").count_where(condition))


def put(db: Database, kind: FileKind, day: date, fetch: Fetch) -> None:
    """Note the last request for a file."""
    row = {
        "kind": kind,
        "day": str(day),
        "checked_on": str(fetch.checked_on),
        "validator": fetch.version.validator,
        "sha256": fetch.version.sha256,
        "may_be_cut": fetch.version.may_be_cut,
        "problem": fetch.problem,
        "failing_since": str(fetch.failing_since) if fetch.failing_since else None,
    }
    db.table("fetches").insert(row, replace=True)


def mark_as_due(db: Database, day: date) -> None:
    """Note a day's prices as not fetched yet, so that cycles ask until they have them."""
    put(db, "prices", day, Fetch(day, Version(), NOT_FETCHED))


def remove(db: Database, kind: FileKind, first: date, last: date) -> None:
    """Drop all that is known of the files of a span of days."""
    query = "DELETE FROM fetches WHERE kind = ? AND day BETWEEN ? AND ?"
    db.execute(query, [kind, str(first), str(last)])


def old_downloads(db: Database) -> dict[date, int]:
    """Each download's day, with the size in bytes that the monitor gave the file."""
    rows = db.execute("SELECT day, bytes FROM old_downloads ORDER BY day")
    return {date.fromisoformat(day): size for day, size in rows}


def remove_old_downloads(db: Database, first: date, last: date) -> None:
    """Strike the downloads of a span of days from the list."""
    db.execute("DELETE FROM old_downloads WHERE day BETWEEN ? AND ?", [str(first), str(last)])
