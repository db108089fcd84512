"""What the source last said about each file that was asked for."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from monitor._store.database import Database

FileKind = Literal["prices", "stations"]


@dataclass(frozen=True)
class Version:
    """What tells a file from an earlier one: the source's validator, and a hash of the content."""

    validator: str | None = None
    sha256: str | None = None


@dataclass(frozen=True)
class Fetch:
    """`version` is that of the last good file."""

    checked_on: date
    version: Version
    problem: str | None = None
    failing_since: date | None = None


def load(db: Database, kind: FileKind) -> dict[date, Fetch]:
    rows = db.execute(
        "SELECT day, checked_on, validator, sha256, problem, failing_since FROM fetches "
        "WHERE kind = ?",
        [kind],
    )
    return {
        date.fromisoformat(day): Fetch(
            date.fromisoformat(checked_on),
            Version(validator, sha256),
            problem,
            date.fromisoformat(since) if since else None,
        )
        for day, checked_on, validator, sha256, problem, since in rows
    }


def put(db: Database, kind: FileKind, day: date, fetch: Fetch) -> None:
    version, since = fetch.version, fetch.failing_since and str(fetch.failing_since)
    row = (str(fetch.checked_on), version.validator, version.sha256, fetch.problem, since)
    db.execute("REPLACE INTO fetches VALUES (?, ?, ?, ?, ?, ?, ?)", [kind, str(day), *row])
