"""Getting files from the source and admitting them. One bad file never blocks another."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

from monitor._archive.source import (
    Fetched,
    FileTroubleError,
    LoginError,
    NotPublishedError,
    Source,
    SourceDownError,
)
from monitor._common.errors import InputError
from monitor._common.parallel import map_ahead
from monitor._pipeline.admission import Admission, Offer, admit
from monitor._pipeline.register import register
from monitor._pipeline.source import open_source
from monitor._pipeline.sum_updates import BATCH_DAYS, update_sums
from monitor._pipeline.workspace import Workspace
from monitor._profiles.listings import UNDATED
from monitor._readers.input_files import InputFile
from monitor._readers.prices import PriceFile
from monitor._readers.stations import read_stations
from monitor._store import days, fetches, stations
from monitor._store.days import StoredDay
from monitor._store.fetches import Fetch, FileKind, Version
from monitor._store.row_files import ForeignFileError

log = logging.getLogger(__name__)

# A file that has failed for this long is tried once a day, and no longer fails the cycle.
PATIENCE_DAYS = 7


@dataclass(frozen=True)
class _Download:
    day: date
    fetched: Fetched


@dataclass
class Fetcher:
    """Fetches files for one command, and collects what came of them.

    Its methods raise LoginError or SourceDownError when no further file would fare better. With
    `force_replace`, a fetched day replaces the stored one even if it is much smaller. With
    `may_give_up`, a file that has failed for a week is tried once a day, and only warned of.
    """

    workspace: Workspace
    may_give_up: bool = True
    force_replace: bool = False
    changed_days: list[date] = field(default_factory=list)
    unpublished: list[date] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @cached_property
    def source(self) -> Source:
        """The portal or the folder, opened on first use."""
        return open_source(self.workspace, self.workspace.state.scratch)

    @cached_property
    def records(self) -> dict[FileKind, dict[date, Fetch]]:
        """What the source last said about each file."""
        return {kind: fetches.load(self.workspace.db, kind) for kind in ("prices", "stations")}

    def was_checked_today(self, day: date) -> bool:
        """Whether the source has served or confirmed a day's prices today."""
        record = self.records["prices"].get(day)
        today = self.workspace.now.date()
        return bool(record and not record.problem and record.checked_on == today)

    def fetch_station_lists(self, price_days: Collection[date]) -> None:
        """Fetch the lists that go with some days. Where one cannot be had, an older one serves."""
        wanted = self.source.station_list_days(price_days) if price_days else set()
        # A clone's undated list changes with every pull, so it is looked at again.
        missing = sorted(wanted - (stations.lists(self.workspace.db).keys() - {UNDATED}))
        for day in self.workspace.progress.track(missing, "Station lists", len(missing)):
            known = self._known_version("stations", day) if day == UNDATED else Version()
            if fetched := self._fetch("stations", day, known):
                try:
                    listings = read_stations(InputFile.at(fetched.path))
                    stations.put_list(self.workspace.db, day, listings)
                    self._record("stations", day, fetched.version)
                except InputError as error:
                    self._fail("stations", day, f"the file {error.cause}")
                _discard(fetched)

    def fetch_optional_station_list(self, price_day: date) -> None:
        """Fetch the list for a day although no watch needs it, so any failure is only a warning."""
        known_problems = len(self.problems)
        try:
            self.fetch_station_lists([price_day])
            list_days = self.source.station_list_days([price_day])
        except (LoginError, SourceDownError) as error:
            self._fail("stations", price_day, str(error), is_expected=True)
            list_days = {price_day}
        del self.problems[known_problems:]
        for day in list_days:
            if (record := self.records["stations"].get(day)) and record.problem:
                log.warning("No new station list for the page on local markets: %s", record.problem)

    def fetch_prices(self, needed: Collection[date], rechecked: Collection[date] = ()) -> None:
        """Fetch the `needed` days, and those of the `rechecked` that the source has changed."""
        wanted = sorted({*needed, *rechecked})
        if not wanted:
            return
        known = days.load(self.workspace.db)
        outcomes = map_ahead(partial(self._admit, known), self._downloads(wanted, needed))
        for done, (download, outcome) in enumerate(outcomes, start=1):
            if isinstance(outcome, str):
                self._fail("prices", download.day, outcome)
            else:
                self._enter(download, outcome)
            if done % BATCH_DAYS == 0:
                update_sums(self.workspace)
        # A day that came by `ingest` is not missing, whatever the source has.
        self.unpublished = [day for day in self.unpublished if day not in rechecked]

    def _downloads(self, wanted: list[date], needed: Collection[date]) -> Iterator[_Download]:
        for day in self.workspace.progress.track(wanted, "Fetching prices", len(wanted)):
            known = Version() if day in needed else self._known_version("prices", day)
            if fetched := self._fetch("prices", day, known):
                yield _Download(day, fetched)

    def _admit(
        self, known: dict[date, StoredDay], download: _Download
    ) -> tuple[_Download, Admission | str]:
        """Read and admit a download, in a worker thread. A text says why that failed."""
        day, path, state = download.day, download.fetched.path, self.workspace.state
        try:
            file = PriceFile(
                InputFile.at(path), state.scratch, self.workspace.progress.beat, only_day=day
            )
            offer = Offer(path.name, file.take(day), is_whole=True)
            admission = admit(
                [offer], known.get(day), state.row_files, force_replace=self.force_replace
            )
        except InputError as error:
            return download, f"the file {error.cause}"
        except ForeignFileError as error:
            return download, str(error)
        finally:
            _discard(download.fetched)
        return download, admission or "the file holds no price"

    def _enter(self, download: _Download, admission: Admission) -> None:
        day = download.day
        register(self.workspace.db, admission)
        self._record("prices", day, download.fetched.version)
        if admission.verdict == "too-small":
            log.warning(
                "The source's file for %s has under half the rows of the stored day, and was not "
                "taken. To take it, run `reset-monitor backfill --again --from %s --to %s`.",
                day,
                day,
                day,
            )
        elif admission.verdict != "unchanged":
            log.debug("Stored the prices of %s.", day)
            self.changed_days.append(day)

    def _fetch(self, kind: FileKind, day: date, known: Version) -> Fetched | None:
        """The file, or None if it is unchanged or cannot be had."""
        record = self.records[kind].get(day)
        if record and self._is_given_up(record) and record.checked_on == self.workspace.now.date():
            return None
        try:
            fetched = self.source.fetch(kind, day, known)
        except NotPublishedError as error:
            self._fail(kind, day, str(error), is_expected=True)
            if kind == "prices":
                self.unpublished.append(day)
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

    def _known_version(self, kind: FileKind, day: date) -> Version:
        record = self.records[kind].get(day)
        return record.version if record else Version()

    def _is_given_up(self, record: Fetch) -> bool:
        since = record.failing_since or date.max
        return self.may_give_up and (self.workspace.now.date() - since).days >= PATIENCE_DAYS

    def _fail(self, kind: FileKind, day: date, problem: str, *, is_expected: bool = False) -> None:
        today = self.workspace.now.date()
        old = self.records[kind].get(day, Fetch(today, Version()))
        record = Fetch(today, old.version, problem, old.failing_since or today)
        self._put(kind, day, record)
        name = f"{kind}.csv" if day == UNDATED else f"{day}-{kind}.csv"
        message = f"{name}: {problem}"
        if is_expected:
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
