"""Taking in local files: station lists first, then prices. A bad file stops no other."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from monitor._common.calendar import day_in_name, days_between, spans
from monitor._common.errors import InputError
from monitor._common.formats import counted
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._pipeline.admission import Admission, Intake, Offer
from monitor._pipeline.workspace import Workspace
from monitor._pipeline.zone_check import ZoneCheck
from monitor._profiles.completeness import Origin
from monitor._profiles.rows import is_valid, tidy
from monitor._profiles.stations import UNDATED, Listing
from monitor._readers.input_files import InputFile, find_files
from monitor._readers.prices.headings import NamedColumns
from monitor._readers.prices.price_file import PriceFile, day_of_day_file
from monitor._readers.spool import DaySpool
from monitor._readers.stations import is_station_list, read_stations
from monitor._store import days, stations
from monitor._store.database import Database
from monitor._store.row_files import DamagedRowsError, ForeignFileError

log = logging.getLogger(__name__)

_ARCHIVE_NAME = re.compile(r"\d{4}-\d\d-\d\d-stations\.")
_BATCH_ROWS = 100_000
# A day's fixed work is about that of this many rows.
_LEAST_DAY_ROWS = 2000


@dataclass
class IngestReport:
    """The report that `ingest` prints. `assumptions` maps each one to the files it is about."""

    admissions: list[Admission] = field(default_factory=list)
    silent_days: set[date] = field(default_factory=set)
    station_lists: int = 0
    assumptions: dict[str, list[Path]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


@dataclass
class _DayOutcome:
    """A worker thread's outcome for one day. `exports` were only named like day files."""

    admission: Admission | None = None
    day_files: list[PriceFile] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
    exports: list[InputFile] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def ingest_files(
    workspace: Workspace,
    paths: Sequence[Path],
    timezone: ZoneInfo | None,
    named: NamedColumns,
    *,
    force_replace: bool,
) -> IngestReport:
    """Read files and folders, and admit their rows.

    `named` stands for `--column`, and `force_replace` for `--replace`.
    """
    state, progress = workspace.state, workspace.progress
    # The state folder may lie in a folder that was named.
    found = find_files(paths, state.scratch, progress.beat, state.is_own_path, named)
    report = IngestReport(warnings=found.passed_over, problems=found.problems)
    station_lists, price_files = [], []
    for file in progress.track(found.files, "Sorting files", len(found.files)):
        if is_station_list(file, named):
            station_lists.append(file)
        else:
            price_files.append(file)

    unreadable = _ingest_station_lists(
        workspace.db, station_lists, progress, force_replace=force_replace
    )
    report.station_lists = len(station_lists) - len(unreadable)
    report.problems += unreadable
    _PriceIngest(workspace, timezone, named, force_replace, report).run(price_files)
    return report


@dataclass(frozen=True)
class _PriceIngest:
    """One call's ingest of prices, which admits each day once with all that the files hold for it.

    Any export may have rows for any day, so exports are read first and set aside. A day file is
    read only when its day comes, so that an archive of any size passes through little memory.
    """

    workspace: Workspace
    timezone: ZoneInfo | None
    named: NamedColumns
    force_replace: bool
    report: IngestReport
    # The files whose times had no zone.
    zoneless: set[str] = field(default_factory=set)
    # The exports without any valid price.
    unpriced: set[str] = field(default_factory=set)

    def run(self, files: Sequence[InputFile]) -> None:
        day_files: defaultdict[date, list[InputFile]] = defaultdict(list)
        exports = []
        for file in files:
            if day := day_of_day_file(file.name):
                day_files[day].append(file)
            else:
                exports.append(file)
        if misnamed := self._admit_days(day_files, exports):
            self._admit_days({}, misnamed)

    def _admit_days(
        self, day_files: dict[date, list[InputFile]], exports: Sequence[InputFile]
    ) -> list[InputFile]:
        """Admit the files' days. Return the files that have a day file's name, but other days."""
        # What this call has admitted a moment ago is added to, even with --replace.
        spared = {admission.day for admission in self.report.admissions}
        db, misnamed = self.workspace.db, []
        spool: DaySpool[Offer] = DaySpool(self.workspace.state.scratch)
        self._set_aside(exports, spool)
        offered = sorted(spool.row_counts.keys() | day_files.keys())
        intake = Intake(self.workspace, is_fetching=False)
        zone_check = ZoneCheck(self.workspace.watches[0])
        admit = partial(self._admit_day, day_files, spool, intake, spared)
        batches = _batches(offered, day_files.keys(), spool.row_counts)
        admitted = map_ahead(lambda batch: list(map(admit, batch)), batches)
        for outcomes in self.workspace.progress.track(admitted, "Reading prices", len(batches)):
            for outcome in outcomes:
                for prices in outcome.day_files:
                    self._note(prices)
                zone_check.add([o.rows for o in outcome.offers if o.file_name in self.zoneless])
                self.report.problems += outcome.problems
                misnamed += outcome.exports
            admissions = [outcome.admission for outcome in outcomes if outcome.admission]
            intake.enter(*admissions)
            self.report.admissions += admissions
        if warning := zone_check.warning():
            self.report.warnings.append(warning)
        days.add_silent(db, self.report.silent_days)
        return misnamed

    def _set_aside(self, exports: Sequence[InputFile], spool: DaySpool[Offer]) -> None:
        progress, limits = self.workspace.progress, self.workspace.price_limits
        read = progress.track(map_ahead(self._read, exports), "Reading exports", len(exports))
        for file, prices in zip(exports, read, strict=True):
            if isinstance(prices, str):
                self.report.problems.append(prices)
                continue
            self._note(prices)
            past = self._past_days(file, prices.days, self.report.problems)
            has_price = self.force_replace
            for day in past:
                progress.beat()
                rows = tidy(prices.take(day))
                has_price = has_price or bool(is_valid(rows.price, limits).any())
                spool.add(day, Offer(str(file.name), rows, Origin.EXPORT), len(rows))
            if past and not has_price:
                self.unpriced.add(str(file.name))
                self.report.warnings.append(
                    f"{file.name} holds no valid price, only zeros, placeholders or prices beyond "
                    "analysis.min_price and analysis.max_price. It was left out."
                )
            elif past:
                self.report.silent_days |= set(days_between(past[0], past[-1])) - set(past)

    def _admit_day(
        self,
        day_files: dict[date, list[InputFile]],
        spool: DaySpool[Offer],
        intake: Intake,
        spared: set[date],
        day: date,
    ) -> _DayOutcome:
        """Read one day's day files, and admit them with the exports' rows, in a worker thread."""
        outcome = _DayOutcome()
        offers = outcome.offers
        for file in day_files.get(day, []):
            prices = self._read(file)
            if isinstance(prices, str):
                outcome.problems.append(prices)
            elif prices.whole_day != day:
                outcome.exports.append(file)
            elif self._past_days(file, [day], outcome.problems):
                outcome.day_files.append(prices)
                offers.append(Offer(str(file.name), prices.take(day), Origin.SOURCE))
        offers += [offer for offer in spool.take(day) if offer.file_name not in self.unpriced]
        force_replace = self.force_replace and day not in spared
        try:
            outcome.admission = intake.admit(offers, force_replace=force_replace)
        except (DamagedRowsError, ForeignFileError) as error:
            outcome.problems.append(str(error))
        return outcome

    def _read(self, file: InputFile) -> PriceFile | str:
        """Read a file, or give an error's text. Its traceback would hold on to the buffers."""
        scratch, beat = self.workspace.state.scratch, self.workspace.progress.beat
        try:
            return PriceFile(file, scratch, beat, timezone=self.timezone, named=self.named)
        except InputError as error:
            return str(error)

    def _past_days(self, file: InputFile, held: list[date], problems: list[str]) -> list[date]:
        """Those of a file's days that have begun. The others are named among the problems."""
        today = self.workspace.now.date()
        if future := [day for day in held if day > today]:
            problems.append(
                f"{file.name}: its rows of {spans(future)} lie in the future, and were left out. "
                "Check the dates in the file, and this machine's clock."
            )
        return [day for day in held if day <= today]

    def _note(self, prices: PriceFile) -> None:
        if prices.assumption:
            self.report.assumptions.setdefault(prices.assumption, []).append(prices.name)
        if prices.warning:
            self.report.warnings.append(f"{prices.name}: {prices.warning}")
        if prices.has_assumed_zone:
            self.zoneless.add(str(prices.name))


def _batches(
    offered: Sequence[date], with_day_file: Container[date], row_counts: Mapping[date, int]
) -> list[list[date]]:
    """Group small days, which are far quicker to enter together. A day file may be of any size."""
    batches: list[list[date]] = []
    room = 0
    for day in offered:
        size = _BATCH_ROWS if day in with_day_file else max(row_counts[day], _LEAST_DAY_ROWS)
        if size > room:
            batches.append([])
            room = _BATCH_ROWS
        batches[-1].append(day)
        room -= size
    return batches


def _ingest_station_lists(
    db: Database, files: Sequence[InputFile], progress: Progress, *, force_replace: bool
) -> list[str]:
    """Store the lists, and return an error message for each that cannot be read.

    Lists of one date are united, and add to the stored list of that date. A list that is not
    named like one of the archive's may be regional, so it also keeps the stations of the list
    before it. With `force_replace`, the files alone make the list of their date.
    """
    by_day: defaultdict[date, list[InputFile]] = defaultdict(list)
    for file in files:
        by_day[day_in_name(file.name) or UNDATED].append(file)
    problems = []
    for day in progress.track(sorted(by_day), "Station lists", len(by_day)):
        offered: dict[str, Listing] = {}
        for file in by_day[day]:
            try:
                offered = _updated(offered, read_stations(file))
            except InputError as error:
                problems.append(str(error))
        if not offered:
            continue
        is_national = any(_ARCHIVE_NAME.match(file.name.name) for file in by_day[day])
        stands_alone = force_replace or (is_national and day not in stations.lists(db))
        known = {} if stands_alone else stations.listings(db, day)
        stations.put_list(db, day, _updated(known, offered))
        if not is_national:
            _warn_if_superseded(db, day, offered)
    return problems


def _warn_if_superseded(db: Database, day: date, offered: Collection[str]) -> None:
    newest = max(stations.lists(db))
    if newest > day and (dropped := set(offered).difference(stations.listings(db, newest))):
        log.warning(
            "The stored station list of %s is newer, and lacks %s of these files. To add them to "
            "it, put that date into the files' names.",
            newest,
            counted(len(dropped), "station"),
        )


def _updated(known: Mapping[str, Listing], offered: Mapping[str, Listing]) -> dict[str, Listing]:
    """All stations of both lists. What the offered list leaves open stays as it is known."""
    updated = dict(known)
    for name, new in offered.items():
        old = known.get(name, new)
        position = old if new.latitude is None else new
        updated[name] = Listing(
            post_code=new.post_code or old.post_code,
            brand=new.brand or old.brand,
            latitude=position.latitude,
            longitude=position.longitude,
        )
    return updated
