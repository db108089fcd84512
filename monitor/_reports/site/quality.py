"""The data-quality page and its download."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from monitor._analysis.health import Health
from monitor._analysis.paper_check import PAPER_GAP_LIMIT_CT
from monitor._common.calendar import days_between, runs_of
from monitor._common.fuels import FUEL_NAMES, FUELS, Fuel
from monitor._common.language import gettext
from monitor._config.scopes import NATIONWIDE, Scope, kept_scopes
from monitor._config.watches import Watch
from monitor._profiles.completeness import Flaw
from monitor._reports.charts.over_time import station_counts
from monitor._reports.records.csv_text import as_csv
from monitor._reports.records.results import Record
from monitor._reports.site.builder import Builder
from monitor._reports.words.names import scope_name
from monitor._store import days, sums
from monitor._store.database import Database
from monitor._store.days import DayQuality

_RECENT_DAYS = 14
_STATIONS = [f"stations_{fuel}" for fuel in FUELS]
_DISCARDED = [f"discarded_{fuel}" for fuel in FUELS]
_COLUMNS = ("day", "scope", "status", "rows", *_STATIONS, *_DISCARDED)


@dataclass(frozen=True)
class Total:
    """The rows and discarded values of some days. `discarded` follows FUELS."""

    label: str
    days: int
    rows: int
    discarded: list[int]


@dataclass(frozen=True)
class Gap:
    """A stretch of days that lack prices for one cause."""

    first: date
    last: date
    cause: str

    @property
    def days(self) -> int:
        """The number of days."""
        return (self.last - self.first).days + 1


def add_quality(
    site: Builder,
    db: Database,
    watches: Sequence[Watch],
    health: Health,
    paper_gap_ct: float | None,
) -> None:
    """Add the page, with a section for each set of stations, and its CSV."""
    flaws = {day: stored.flaw for day, stored in days.load(db).items() if stored.flaw}
    scopes = []
    rows: list[Record] = []
    for scope in kept_scopes(watch.scope for watch in watches):
        quality = days.quality(db, scope.key)
        counts = {fuel: sums.station_counts(db, scope.key, fuel) for fuel in FUELS}
        watched = [watch.fuel for watch in watches if watch.scope == scope]
        fuel: Fuel = watched[0] if watched else "e5"
        name = gettext("All stations in the data") if scope == NATIONWIDE else scope_name(scope)
        figure = None
        if counts[fuel]:
            source = f"{FUEL_NAMES[fuel]}, {name}."
            figure = site.figure(station_counts(counts[fuel], source))
        scopes.append(
            {
                "name": name,
                "fuel": FUEL_NAMES[fuel],
                "unread": health.days_stored - len(quality),
                "warm_up": runs_of([each.day for each in quality if each.status == "warm-up"]),
                "waiting": runs_of([each.day for each in quality if each.status == "waiting"]),
                "figure": figure,
                "totals": _totals(quality),
            }
        )
        rows += [_row(scope, each, counts) for each in quality]
    site.page(
        "quality.html",
        "quality.html.j2",
        health=health,
        gaps=_gaps(health, flaws),
        thin_days=runs_of([day for day, flaw in flaws.items() if flaw is Flaw.THIN]),
        scopes=scopes,
        price_limits=watches[0].price_limits,
        paper_gap_ct=paper_gap_ct,
        is_far_from_paper=paper_gap_ct is not None and paper_gap_ct > PAPER_GAP_LIMIT_CT,
    )
    site.text("data/quality.csv", as_csv(_COLUMNS, rows, {"simulated": site.simulated}))


def _totals(quality: list[DayQuality]) -> list[Total]:
    groups = defaultdict(list)
    if len(quality) > _RECENT_DAYS:
        groups[gettext("Last %(count)s days", count=_RECENT_DAYS)] = quality[-_RECENT_DAYS:]
    for each in reversed(quality):
        groups[str(each.day.year)].append(each)
    return [
        Total(
            label,
            len(group),
            sum(each.rows for each in group),
            [sum(counts) for counts in zip(*(each.discarded for each in group), strict=True)],
        )
        for label, group in groups.items()
    ]


def _row(scope: Scope, quality: DayQuality, counts: dict[Fuel, dict[date, float]]) -> Record:
    row: Record = {
        "day": quality.day,
        "scope": scope.key,
        "status": quality.status,
        "rows": quality.rows,
    }
    for fuel, discarded in zip(FUELS, quality.discarded, strict=True):
        row[f"stations_{fuel}"] = counts[fuel].get(quality.day)
        row[f"discarded_{fuel}"] = discarded
    return row


def _gaps(health: Health, flaws: Mapping[date, Flaw]) -> list[Gap]:
    """Every stretch of days without prices that count, newest first.

    The source's own error text is for operators, so it stays off the site.
    """
    not_loaded = (day for hole in health.not_loaded for day in days_between(*hole))
    causes = dict.fromkeys(not_loaded, gettext("These days were not loaded."))
    causes |= dict.fromkeys(health.gaps, gettext("No usable file was obtained."))
    causes |= dict.fromkeys(health.unpriced_days, _flaw_sentence(Flaw.NO_PRICE))
    causes |= {day: _flaw_sentence(flaws[day]) for day in health.incomplete_days}
    gaps = [
        Gap(first, last, cause)
        for cause in set(causes.values())
        for first, last in runs_of(sorted(day for day in causes if causes[day] == cause))
    ]
    return sorted(gaps, key=lambda gap: gap.first, reverse=True)


def _flaw_sentence(flaw: Flaw) -> str:
    match flaw:
        case Flaw.NO_PRICE:
            return gettext("The file holds no valid price.")
        case Flaw.CUT_SHORT:
            return gettext("The file lacks part of the day, so it does not count.")
        case Flaw.PART_OF_MARKET | Flaw.THIN:
            return gettext("The file lacks the prices of most stations.")
