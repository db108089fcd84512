"""The data-quality page and its download."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from monitor._analysis.health import Health
from monitor._common.calendar import runs_of
from monitor._common.fuels import FUEL_NAMES, FUELS, Fuel
from monitor._config.schema import Analysis
from monitor._config.scopes import Scope, kept_scopes
from monitor._config.watches import Watch
from monitor._reports.charts.of_history import station_counts
from monitor._reports.records import Record, as_csv
from monitor._reports.site.builder import Builder
from monitor._store import days, sums
from monitor._store.database import Database
from monitor._store.days import DayQuality

_RECENT_DAYS = 14
_DISCARDED = [f"discarded_{fuel}" for fuel in FUELS]
_COLUMNS = ("day", "scope", "status", "rows", *(f"stations_{fuel}" for fuel in FUELS), *_DISCARDED)


@dataclass(frozen=True)
class Total:
    label: str
    days: int
    rows: int
    discarded: list[int]


def add_quality(
    site: Builder, db: Database, watches: Sequence[Watch], analysis: Analysis, health: Health
) -> None:
    sections = []
    rows: list[Record] = []
    for scope in kept_scopes(watch.scope for watch in watches):
        quality = days.quality(db, scope.key)
        counts = {fuel: sums.station_counts(db, scope.key, fuel) for fuel in FUELS}
        watched = [watch.fuel for watch in watches if watch.scope == scope]
        fuel: Fuel = watched[0] if watched else "e5"
        sections.append(
            {
                "name": scope.key,
                "fuel": FUEL_NAMES[fuel],
                "unread": health.days_stored - len(quality),
                "warm_up": runs_of([each.day for each in quality if each.status == "warm-up"]),
                "waiting": runs_of([each.day for each in quality if each.status == "waiting"]),
                "figure": site.figure(station_counts(counts[fuel])) if counts[fuel] else None,
                "totals": _totals(quality),
            }
        )
        rows += [_row(scope, each, [counts[f].get(each.day) for f in FUELS]) for each in quality]
    site.page(
        "quality.html",
        "quality.html.j2",
        health=health,
        gaps=_gaps_by_cause(health.gaps),
        sections=sections,
        analysis=analysis,
    )
    site.text("data/quality.csv", as_csv(_COLUMNS, rows, {"simulated": site.simulated}))


def _row(scope: Scope, quality: DayQuality, stations: list[float | None]) -> Record:
    values = (quality.day, scope.key, quality.status, quality.rows, *stations, *quality.discarded)
    return dict(zip(_COLUMNS, values, strict=True))


def _totals(quality: list[DayQuality]) -> list[Total]:
    groups = defaultdict(list)
    if len(quality) > _RECENT_DAYS:
        groups[f"Last {_RECENT_DAYS} days"] = quality[-_RECENT_DAYS:]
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


def _gaps_by_cause(gaps: dict[date, str]) -> list[tuple[date, date, str]]:
    runs = [
        (first, last, cause)
        for cause in set(gaps.values())
        for first, last in runs_of([day for day in gaps if gaps[day] == cause])
    ]
    return sorted(runs, reverse=True)
