"""Getting files from the source and storing them. One bad file never blocks another."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from monitor._archive.source import (
    Fetched,
    FileTroubleError,
    NotPublishedError,
    Source,
)
from monitor._common.errors import InputError
from monitor._pipeline import raw_files
from monitor._pipeline.loading import Job, origin_of, parse_ahead
from monitor._pipeline.source import open_source
from monitor._pipeline.workspace import Workspace
from monitor._readers.input_files import InputFile
from monitor._readers.stations import read_stations
from monitor._store import fetches, stations
from monitor._store.fetches import Fetch, FileKind, Version

log = logging.getLogger(__name__)

# A file that has failed for this long is tried once a day, and no longer fails the cycle.
PATIENCE_DAYS = 7


@dataclass
class Fetcher:
    """Raises LoginError or SourceDownError when no further file would fare better."""

    workspace: Workspace
    is_patient: bool = True
    stored: list[date] = field(default_factory=list)
    unpublished: list[date] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @cached_property
    def source(self) -> Source:
        return open_source(self.workspace, self.workspace.state.scratch)

    @cached_property
    def records(self) -> dict[FileKind, dict[date, Fetch]]:
        return {kind: fetches.load(self.workspace.db, kind) for kind in ("prices", "stations")}

    def was_checked_today(self, day: date) -> bool:
        record = self.records["prices"].get(day)
        return bool(
            record and not record.problem and record.checked_on == self.workspace.now.date()
        )

    def station_lists(self, price_days: Collection[date]) -> None:
        """Where a list cannot be had, its days use an older one."""
        wanted = self.source.station_list_days(price_days) if price_days else set()
        missing = sorted(wanted - set(stations.lists(self.workspace.db)))
        for day in self.workspace.progress.track(missing, "Station lists", len(missing)):
            if fetched := self._fetch("stations", day, Version()):
                try:
                    stations.put_list(
                        self.workspace.db, day, read_stations(InputFile.at(fetched.path))
                    )
                    self._record("stations", day, fetched.version)
                except InputError as error:
                    self._fail("stations", day, f"the file {error.cause}")
                _discard(fetched)

    def prices(self, needed: Collection[date], rechecked: Collection[date] = ()) -> None:
        """`rechecked` days are stored already, and are read only if the source has changed them."""
        in_flight: dict[date, Fetched] = {}

        def jobs() -> Iterator[Job]:
            days = sorted({*needed, *rechecked})
            for day in self.workspace.progress.track(days, "Fetching prices", len(days)):
                record = None if day in needed else self.records["prices"].get(day)
                if fetched := self._fetch("prices", day, record.version if record else Version()):
                    in_flight[day] = fetched
                    yield Job(fetched.path, day)

        for parsed in parse_ahead(self.workspace, jobs()):
            day = parsed.job.only_day
            assert day
            fetched = in_flight.pop(day)
            if parsed.error:
                self._fail("prices", day, f"the file {parsed.error.cause}")
                _discard(fetched)
                continue
            if fetched.is_download:
                origin = raw_files.keep(self.workspace, day, fetched.path)
            else:
                origin = origin_of(fetched.path)
            if parsed.store(self.workspace, origin)[day]:
                log.debug("Stored the prices of %s.", day)
                self.stored.append(day)
            self._record("prices", day, fetched.version)
        # A day that came by `ingest` is not missing, whatever the source has.
        self.unpublished = [day for day in self.unpublished if day not in rechecked]

    def _fetch(self, kind: FileKind, day: date, known: Version) -> Fetched | None:
        record = self.records[kind].get(day)
        if record and self._is_given_up(record) and record.checked_on == self.workspace.now.date():
            return None
        try:
            fetched = self.source.fetch(kind, day, known)
        except NotPublishedError as error:
            self._fail(kind, day, str(error), is_normal=True)
            self.unpublished += [day] if kind == "prices" else []
            return None
        except FileTroubleError as error:
            self._fail(kind, day, str(error))
            return None
        if fetched and not (known.sha256 and known.sha256 == fetched.version.sha256):
            return fetched
        self._record(kind, day, fetched.version if fetched else known)
        if fetched:
            _discard(fetched)
        return None

    def _is_given_up(self, record: Fetch) -> bool:
        since = record.failing_since or date.max
        return self.is_patient and (self.workspace.now.date() - since).days >= PATIENCE_DAYS

    def _fail(self, kind: FileKind, day: date, problem: str, *, is_normal: bool = False) -> None:
        today = self.workspace.now.date()
        old = self.records[kind].get(day, Fetch(today, Version()))
        record = Fetch(today, old.version, problem, old.failing_since or today)
        self._put(kind, day, record)
        message = f"{day}-{kind}.csv: {problem}"
        if is_normal:
            log.debug("%s", message)
        elif self._is_given_up(record):
            log.warning("%s (since %s)", message, record.failing_since)
        else:
            self.problems.append(message)

    def _record(self, kind: FileKind, day: date, version: Version) -> None:
        self._put(kind, day, Fetch(self.workspace.now.date(), version))

    def _put(self, kind: FileKind, day: date, record: Fetch) -> None:
        if record != self.records[kind].get(day):
            fetches.put(self.workspace.db, kind, day, record)
            self.records[kind][day] = record


def _discard(fetched: Fetched) -> None:
    if fetched.is_download:
        fetched.path.unlink()
