"""Getting the days that are due from the source. One bad file never blocks another."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property, partial
from pathlib import Path

from monitor._analysis.health import RECHECKED_DAYS, is_fresh
from monitor._archive.portal import Portal
from monitor._archive.source import (
    FileTroubleError,
    Folder,
    LoginError,
    NotPublishedError,
    Source,
    SourceDownError,
    SourceFile,
)
from monitor._archive.transfer import Limits
from monitor._common.calendar import DAY, FIRST_PRICE_DAY, WEEK, days_between
from monitor._common.errors import ConfigError, InputError
from monitor._common.parallel import map_ahead
from monitor._config.schema import PORTAL_URL, Config
from monitor._config.scopes import NATIONWIDE
from monitor._config.secrets import read_password, restart_hint
from monitor._pipeline.admission import Admission, Intake, Offer
from monitor._pipeline.updates import oldest_kept_day, update_flaws
from monitor._pipeline.workspace import Workspace
from monitor._profiles.completeness import Flaw, Origin
from monitor._profiles.opening import CARRY_DAYS
from monitor._profiles.stations import UNDATED
from monitor._readers.input_files import InputFile
from monitor._readers.prices.price_file import PriceFile
from monitor._readers.stations import read_stations
from monitor._store import days, fetches, notes, stations
from monitor._store.days import StoredDay
from monitor._store.fetches import Fetch, FileKind, Version
from monitor._store.row_files import ForeignFileError

log = logging.getLogger(__name__)

# A file that has failed for this long is tried once a day, and no longer fails the cycle.
PATIENCE_DAYS = 7
# After this many bad files in a row the portal is at fault, even if it passes the probe.
_MOST_FAILURES_IN_A_ROW = 8
# By then the portal's nightly export, which also brings its corrections, is over.
_EXPORT_OVER = timedelta(hours=4)


@dataclass(frozen=True)
class _Download:
    day: date
    fetched: SourceFile


@dataclass
class Fetcher:
    """The fetching of one command, and what came of it.

    Its methods raise LoginError or SourceDownError when no further file would fare better. With
    `force_replace`, a fetched day replaces the stored one even if it falls short. With
    `may_give_up`, a file that has failed for a week is only warned of, and is `postponed` if the
    portal was asked for it today.
    """

    workspace: Workspace
    may_give_up: bool = True
    force_replace: bool = False
    changed_days: list[date] = field(default_factory=list)
    new_lists: list[date] = field(default_factory=list)
    unpublished: list[date] = field(default_factory=list)
    postponed: set[date] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # Looking at a folder costs nothing, so nothing there need wait for the next day.
        self.spares_portal = self._is_portal = not isinstance(
            self.workspace.config.source.url, Path
        )
        # For the daily checks, a day begins after the export.
        self._today = (self.workspace.now - _EXPORT_OVER).date()
        self._failures_in_a_row: Counter[FileKind] = Counter()
        self._stopped: set[FileKind] = set()

    @cached_property
    def source(self) -> Source:
        """The portal or the folder, opened on first use."""
        return open_source(self.workspace, self.workspace.state.scratch)

    @cached_property
    def records(self) -> dict[FileKind, dict[date, Fetch]]:
        """What the source last said about each file."""
        return {kind: fetches.load(self.workspace.db, kind) for kind in ("prices", "stations")}

    def was_checked_today(self, day: date) -> bool:
        """Whether the source has served or confirmed a day's prices since its last export."""
        record = self.records["prices"].get(day)
        return bool(record and not record.problem and record.checked_on == self._today)

    def fetch_station_lists(self, price_days: Collection[date]) -> None:
        """Fetch the lists that go with some days. Where one cannot be had, an older one serves."""
        db = self.workspace.db
        wanted = self.source.station_list_days(price_days) if price_days else set()
        # A clone's undated list changes with every pull, so it is looked at again.
        missing = self._in_turn("stations", wanted - (stations.lists(db).keys() - {UNDATED}))
        for day in self.workspace.progress.track(missing, "Station lists", len(missing)):
            known = self._known_version("stations", day) if day == UNDATED else Version()
            if fetched := self._fetch("stations", day, known):
                try:
                    listings = read_stations(InputFile.at(fetched.path))
                    stations.put_list(db, day, listings)
                    self.new_lists.append(day)
                    self._record("stations", day, fetched.version)
                except InputError as error:
                    self._fail("stations", day, f"the file {error.cause}")
                _discard(fetched)

    def fetch_optional_station_list(self, price_day: date) -> None:
        """Fetch the list for a day although no watch needs it, so any failure is only a warning."""
        try:
            self.fetch_station_lists([price_day])
            list_days = self.source.station_list_days([price_day])
        except (LoginError, SourceDownError) as error:
            self._fail("stations", price_day, str(error), is_expected=True)
            list_days = {price_day}
        for day in list_days:
            if (record := self.records["stations"].get(day)) and record.problem:
                log.warning("No new station list for the page on local markets: %s", record.problem)

    def fetch_prices(
        self,
        needed: Collection[date],
        rechecked: Collection[date] = (),
        *,
        is_restoring: bool = False,
    ) -> None:
        """Fetch the `needed` days, and those of the `rechecked` that the source has changed.

        With `is_restoring`, the days are stored already, and only their rows are wanted.
        """
        wanted = self._in_turn("prices", {*needed, *rechecked})
        if not wanted:
            return
        intake = Intake(self.workspace, is_fetching=True)
        downloads = self._downloads(wanted, needed)
        for download, outcome in map_ahead(partial(self._admit, intake), downloads):
            if isinstance(outcome, str):
                self._fail("prices", download.day, outcome)
            else:
                intake.enter(outcome, is_restoring=is_restoring)
                self._note(download, outcome)
                if outcome.has_changed_day and not is_restoring:
                    self.changed_days.append(download.day)
        self.changed_days.sort()
        # A day that came by `ingest` is not missing, whatever the source has.
        self.unpublished = sorted(set(self.unpublished).difference(rechecked))

    def _in_turn(self, kind: FileKind, wanted: set[date]) -> list[date]:
        """Oldest first. Files that have failed come last and newest first, so they block none."""
        failed = {day for day, record in self.records[kind].items() if record.problem}
        return sorted(wanted - failed) + sorted(wanted & failed, reverse=True)

    def _downloads(self, wanted: list[date], needed: Collection[date]) -> Iterator[_Download]:
        for day in self.workspace.progress.track(wanted, "Fetching prices", len(wanted)):
            known = Version() if day in needed else self._known_version("prices", day)
            if fetched := self._fetch("prices", day, known):
                yield _Download(day, fetched)

    def _admit(self, intake: Intake, download: _Download) -> tuple[_Download, Admission | str]:
        """Read and admit a download, in a worker thread. A text says why that failed."""
        day, path, state = download.day, download.fetched.path, self.workspace.state
        try:
            file = PriceFile(
                InputFile.at(path), state.scratch, self.workspace.progress.beat, only_day=day
            )
            offer = Offer(path.name, file.take(day), Origin.SOURCE)
            admission = intake.admit([offer], force_replace=self.force_replace)
        except InputError as error:
            return download, f"the file {error.cause}"
        except ForeignFileError as error:
            return download, str(error)
        finally:
            _discard(download.fetched)
        return download, admission or "the file holds no price"

    def _note(self, download: _Download, admission: Admission) -> None:
        day = download.day
        self.records["prices"].pop(day, None)  # The intake may have dropped the stored record.
        self._record("prices", day, download.fetched.version)
        if admission.verdict == "too-small":
            log.warning(
                "The source's file for %s has under half the rows or stations of the stored day, "
                "lacks hours or holds no valid price, and was not taken. To take it, run "
                "`reset-monitor backfill --again --from %s --to %s`.",
                day,
                day,
                day,
            )
        elif admission.replaced_known_rows:
            log.warning(
                "The source's file for %s has other rows than were stored, and replaces them. If "
                "you had corrected that day yourself, `ingest` your file again.",
                day,
            )
        elif admission.has_changed_day:
            log.debug("Stored the prices of %s.", day)

    def _fetch(self, kind: FileKind, day: date, known: Version) -> SourceFile | None:
        """The file, or None if it is unchanged or cannot be had."""
        record = self.records[kind].get(day)
        if kind in self._stopped:
            if kind == "stations":  # Nothing else would have a later cycle ask for it.
                self._fail(kind, day, fetches.NOT_FETCHED, is_expected=True)
            return None
        was_asked_today = record and record.checked_on == self._today
        if record and was_asked_today and self._is_given_up(record) and self.spares_portal:
            if kind == "prices":
                self.postponed.add(day)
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
        self._record(kind, day, replace(fetched.version if fetched else known, may_be_cut=False))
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
        record = Fetch(self._today, old.version, problem, old.failing_since or today)
        self._put(kind, day, record)
        name = f"{kind}.csv" if day == UNDATED else f"{day}-{kind}.csv"
        message = f"{name}: {problem}"
        if is_expected:
            log.debug("%s", message)
        elif self._is_given_up(record):
            log.warning("%s (since %s)", message, record.failing_since)
        else:
            self.problems.append(message)
            self._failures_in_a_row[kind] += 1
            if self._is_portal and self._failures_in_a_row[kind] == _MOST_FAILURES_IN_A_ROW:
                self._stopped.add(kind)
                self.problems.append(
                    f"{_MOST_FAILURES_IN_A_ROW} files in a row have failed, so no more {kind} were "
                    "asked for. The next cycle, or the same `backfill`, goes on from there."
                )

    def _record(self, kind: FileKind, day: date, version: Version) -> None:
        self._failures_in_a_row[kind] = 0
        self._put(kind, day, Fetch(self._today, version))

    def _put(self, kind: FileKind, day: date, record: Fetch) -> None:
        if record != self.records[kind].get(day):
            fetches.put(self.workspace.db, kind, day, record)
            self.records[kind][day] = record


def catch_up(workspace: Workspace, fetcher: Fetcher) -> None:
    """Fetch every missing day up to yesterday, and look for corrections of the recent ones."""
    db, yesterday = workspace.db, workspace.now.date() - DAY
    _fix_default_start(workspace)
    known = {day: each for day, each in days.load(db).items() if day <= yesterday}
    asked = {day: each for day, each in fetcher.records["prices"].items() if day <= yesterday}
    covered = covered_days(workspace)
    is_first_today = not any(map(fetcher.was_checked_today, asked))

    missing = covered - known.keys()
    recent = _correctable_days(known, asked, yesterday)
    incomplete = {day for day in known if known[day].is_incomplete}
    only_exported = {day for day in covered & known.keys() if not known[day].is_settled}
    thin = {day for day in known if known[day].flaw is Flaw.THIN and day >= workspace.recent_start}
    unconfirmed = {day for day in known.keys() & asked if asked[day].version.may_be_cut}
    rechecked = recent | incomplete | only_exported | thin | unconfirmed
    rechecked |= _lost_days(workspace, known)
    # The portal is asked once a day about a stored day, unless that is recent and incomplete.
    if fetcher.spares_portal:
        rechecked = {day for day in rechecked if not fetcher.was_checked_today(day)}
        rechecked |= incomplete & recent

    _fetch_station_lists(workspace, fetcher, missing | recent)
    fetcher.fetch_prices(missing, rechecked)
    if fetcher.changed_days:  # A portal that has new days may have caught up on the old ones.
        fetcher.spares_portal = False
        fetcher.fetch_prices(missing & fetcher.postponed, rechecked & fetcher.postponed)
    if is_first_today or not fetcher.spares_portal:
        _fetch_lacking_rows(workspace, fetcher)
    if workspace.config.reports.site:
        _fetch_weekly_station_list(workspace)


def backfill(
    workspace: Workspace, fetcher: Fetcher, first: date, last: date, *, again: bool
) -> None:
    """Fetch the days of a range that are not stored whole, or whose rows a watch needs."""
    yesterday = workspace.now.date() - DAY
    wanted = set(days_between(max(first, FIRST_PRICE_DAY), min(last, yesterday)))
    _fetch_station_lists(workspace, fetcher, wanted)
    known = days.load(workspace.db)
    settled = {day for day, each in known.items() if each.is_settled and not each.flaw}
    settled -= _lost_days(workspace, known)
    summing = workspace.summing()
    for scope in workspace.scopes:
        settled -= summing.lacking_rows(scope)
    fetcher.fetch_prices(wanted if again else wanted - settled)
    _fetch_lacking_rows(workspace, fetcher)


def _lost_days(workspace: Workspace, known: Mapping[date, StoredDay]) -> set[date]:
    """The days that have lost rows which are to be kept, or which carry into such a day."""
    first = (oldest_kept_day(workspace) or FIRST_PRICE_DAY) - CARRY_DAYS * DAY
    return {day for day, each in known.items() if each.has_lost_rows and day >= first}


def _correctable_days(
    known: Collection[date], asked: Mapping[date, Fetch], yesterday: date
) -> set[date]:
    """The stored days that the source may have corrected, which it does within two weeks."""
    span = RECHECKED_DAYS * DAY
    young = {day for day in known if day > yesterday - span}
    # After downtime, an older day may have been looked at last while it was still young. The
    # clock may have been ahead then, so only later days prove that it no longer was.
    after_newest = max(known, default=yesterday) + DAY
    checked_on = {day: min(asked[day].checked_on, after_newest) for day in known if day in asked}
    return young | {day for day in checked_on if checked_on[day] < day + span}


def covered_days(workspace: Workspace) -> set[date]:
    """The days up to yesterday that cycles fetch until they have them."""
    db, yesterday = workspace.db, workspace.now.date() - DAY
    start = workspace.config.source.start
    owed = {day for day, each in fetches.load(db, "prices").items() if each.problem}
    if start is None:
        start = workspace.recent_start
        if noted := notes.get(db, "default_start"):
            start = min(start, date.fromisoformat(noted))
        else:
            owed |= _baseline_days(workspace)
    covered = {*days_between(max(start, FIRST_PRICE_DAY), yesterday), *owed}
    return {day for day in covered if day <= yesterday}


def _fix_default_start(workspace: Workspace) -> None:
    """Without `source.start`, keep the first cycle's, so that no downtime leaves a hole."""
    db, start = workspace.db, workspace.recent_start
    # It is noted only once: a boot with a clock that is years behind must not move it for good.
    if workspace.config.source.start or notes.get(db, "default_start") or start < FIRST_PRICE_DAY:
        return
    with db.atomic():
        notes.put(db, "default_start", str(start))
        for day in _baseline_days(workspace) - set(days.complete(db)):
            fetches.mark_as_due(db, day)


def _baseline_days(workspace: Workspace) -> set[date]:
    """The baseline's days before the default start, and the one that gives its opening prices."""
    analysis = workspace.config.analysis
    first = max(analysis.baseline_from - DAY, FIRST_PRICE_DAY)
    return set(days_between(first, min(analysis.baseline_to, workspace.recent_start - DAY)))


def _fetch_lacking_rows(workspace: Workspace, fetcher: Fetcher) -> None:
    """Fetch again the rows that are no longer kept, and that a changed or waiting day's sums need.

    A new watch or other price limits could need the whole archive, so those take a `backfill`.
    """
    update_flaws(workspace)  # Prices carry only through days that count.
    lacking = workspace.summing().lacking_rows(NATIONWIDE, for_new_settings=False)
    fetcher.fetch_prices(lacking, is_restoring=True)


def _fetch_station_lists(workspace: Workspace, fetcher: Fetcher, coming: set[date]) -> None:
    """Fetch the lists for the days about to be read, if a watch needs lists."""
    if workspace.scopes == [NATIONWIDE]:
        return
    failed = {day for day, each in fetcher.records["stations"].items() if each.problem}
    wanted = coming | failed
    if not stations.lists(workspace.db):
        # One list serves a new watch's whole history. A folder's lists cost nothing to read.
        stored = days.complete(workspace.db)
        wanted.update(stored if isinstance(workspace.config.source.url, Path) else stored[-1:])
    fetcher.fetch_station_lists(wanted)


def _fetch_weekly_station_list(workspace: Workspace) -> None:
    """Keep a list at hand for the site's page on local markets, trying at most once a day."""
    db, fetcher = workspace.db, Fetcher(workspace)  # Its problems are not the cycle's.
    today = workspace.now.date()
    day = max(days.complete(db, last=today - DAY), default=FIRST_PRICE_DAY)
    is_due = max(stations.lists(db), default=date.min) <= day - WEEK
    if is_due and is_fresh(day, today) and day not in fetcher.records["stations"]:
        fetcher.fetch_optional_station_list(day)


def portal_login(config: Config) -> tuple[str, str] | None:
    """The portal's user and key, or None if the source needs none. Raises ConfigError."""
    source = config.source
    if isinstance(source.url, Path):
        return None
    if source.user:
        return source.user, read_password("source", source.password_file, "tankerkoenig.key")
    if source.url == PORTAL_URL or source.password_file:
        raise ConfigError(
            "The portal needs an account: set source.user and source.password_file, or point "
            "source.url at a folder. `reset-monitor init` writes a configuration file, and "
            "`reset-monitor demo` needs none."
        )
    return None


def open_source(workspace: Workspace, scratch: Path) -> Source:
    """The configured folder or portal. Downloads go into `scratch`."""
    source = workspace.config.source
    if isinstance(source.url, Path):
        return Folder(source.url)
    served = [
        day for day, each in fetches.load(workspace.db, "prices").items() if each.version.sha256
    ]
    return Portal(
        source.url,
        portal_login(workspace.config),
        scratch=scratch,
        limits=Limits(source.deadline_seconds, source.max_megabytes * 10**6),
        pause_seconds=source.pause_seconds,
        served_days=sorted(served)[-1:],
        progress=workspace.progress,
    )


@contextmanager
def noting_source_trouble(fetcher: Fetcher) -> Iterator[None]:
    """Note whether the block could use the source, for `status` and the operators' notice."""
    db = fetcher.workspace.db

    def note(kind: notes.TroubleKind) -> None:
        if fetcher.changed_days or fetcher.new_lists:  # It worked until now, as under a quota.
            notes.put(db, "source_trouble", None)
        notes.put_source_trouble(db, kind, fetcher.workspace.now)

    try:
        yield
    except ConfigError:
        note("login_unreadable")
        raise
    except LoginError as error:
        note("login_refused")
        raise LoginError(f"{error}{restart_hint()}") from None
    except SourceDownError as error:
        note("source_down")
        raise SourceDownError(f"{error} The next cycle tries again.") from None
    notes.put(db, "source_trouble", None)


def _discard(fetched: SourceFile) -> None:
    if fetched.is_download:
        fetched.path.unlink()
