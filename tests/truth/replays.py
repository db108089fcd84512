"""Markets and what happens to them, replayed through an installation one cycle at a time."""

import gzip
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from market import day_rows, days, noon_rule, paper
from naive import HEADER, as_csv
from rig import Monitor

DAY = timedelta(days=1)
WATCHES = {"e5": "Super E5", "diesel": "Diesel"}
TAX_CHANGES = [
    date.fromisoformat(day) for day in ("2026-05-01", "2026-07-01", "2026-10-01", "2027-01-01")
]


class Law(NamedTuple):
    """The days on which prices may rise only at `hour`. Both ends are included."""

    hour: int
    first: date
    last: date = date.max


NOON_RULE = Law(12, date(2026, 4, 1))


@dataclass(frozen=True)
class Scenario:
    """A source's day files, and the mornings on which a cycle runs.

    `laws` are the real ones. The configuration has the noon rule until the morning `edited_on`.
    Cycles before the morning `site_from` leave the site out, which saves time. An `export` of
    earlier days is ingested first.
    """

    files: dict[date, bytes]
    mornings: list[date]
    laws: tuple[Law, ...] = (NOON_RULE,)
    edited_on: date = date.min
    site_from: date = date.min
    sets_start: bool = True
    export: bytes = b""

    def configured_laws(self, morning: date) -> tuple[Law, ...]:
        return self.laws if morning >= self.edited_on else (NOON_RULE,)


def replay(scenario: Scenario, monitor: Monitor, language: str) -> Iterator[date]:
    """Run each cycle on the files that were out by then, and yield its day."""
    monitor.archive.mkdir()
    for morning in scenario.mornings:
        for day, content in scenario.files.items():
            path = monitor.archive / f"{day}-prices.csv"
            if day < morning and not path.exists():
                path.write_bytes(content)
        monitor.configure(*_configuration(scenario, morning, language))
        if scenario.export and morning == scenario.mornings[0]:
            (monitor.folder / "export.csv").write_bytes(scenario.export)
            monitor("ingest", monitor.folder / "export.csv")
        monitor("run", "--now", f"{morning}T08:00", code=None)
        yield morning


def _configuration(scenario: Scenario, morning: date, language: str) -> Iterator[str]:
    yield '[source]\nurl = "archive"'
    if scenario.sets_start:
        yield f"start = {min(scenario.files)}"
    yield f'[reports]\nlanguage = "{language}"\nsite_url = "https://example.org/monitor"'
    yield f"site = {str(morning >= scenario.site_from).lower()}"
    yield "[shifts]\nleast_loss_ct = 0.01"
    for name in WATCHES:
        yield f'[[watch]]\nname = "{name}"\nfuel = "{name}"'
    for law in scenario.configured_laws(morning):
        yield f"[[rule]]\nhour = {law.hour}\nfrom = {law.first}"
        if law.last != date.max:
            yield f"to = {law.last}"


def _dates(text: str) -> list[date]:
    return [date.fromisoformat(day) for day in text.split()]


# Real prices


def cologne(shared: Path) -> Scenario:
    """Three years of one station. In 2025-W51 its best hour is not the confirmed one."""
    export = gzip.decompress((shared / "cologne-2023-2026.csv.gz").read_bytes())
    header, *lines = export.splitlines(keepends=True)
    files = defaultdict(lambda: header)
    for line in lines:
        files[date.fromisoformat(line[:10].decode())] += line
    earlier = [
        files.pop(day).removeprefix(header)
        for day in days("2023-01-01", "2025-04-30")
        if day in files
    ]
    mornings = _dates("2025-05-05 2025-05-07 2025-05-12 2025-12-22")
    return Scenario(
        dict(files), mornings, site_from=mornings[-1], export=header + b"".join(earlier)
    )


def salzuflen(shared: Path) -> Scenario:
    """One station across the start of the noon rule. Four days of March are missing."""
    paths = (shared / "salzuflen").rglob("*-prices.csv")
    files = {date.fromisoformat(path.name[:10]): path.read_bytes() for path in paths}
    return Scenario(files, days("2026-03-30", "2026-04-28"))


# Simulated prices


def _simulated(first: str, last: str, profile: Callable[[date], np.ndarray]) -> dict[date, bytes]:
    """Each day's pattern is a little larger or smaller, so that no two weeks are alike."""

    def varied(day: date) -> np.ndarray:
        prices = profile(day)
        size = np.random.default_rng(day.toordinal()).normal(1, 0.03)
        return prices.min() + size * (prices - prices.min())

    return {
        day: as_csv(day_rows(day, varied, stations="abcd")).encode() for day in days(first, last)
    }


def shift() -> Scenario:
    """Free prices whose pattern moves by seven hours: that of E5 first, and diesel's later."""

    def moving_on(first: str) -> Callable[[date], np.ndarray]:
        return lambda day: np.roll(paper(day), 7 * (day >= date.fromisoformat(first)))

    e5, diesel = (
        _simulated("2025-01-06", "2025-03-30", moving_on(first))
        for first in ("2025-02-03", "2025-02-05")
    )
    files = {day: _with_diesel_of(diesel[day], e5[day]) for day in e5}
    mornings = _dates("2025-02-03 2025-02-13 2025-02-17 2025-02-24 2025-03-03 2025-03-31")
    return Scenario(files, mornings)


def _with_diesel_of(other: bytes, file: bytes) -> bytes:
    ours, theirs = ([line.split(b",") for line in each.splitlines()] for each in (file, other))
    rows = ([*a[:2], b[2], *a[3:]] for a, b in zip(ours, theirs, strict=True))
    return b"".join(b",".join(row) + b"\n" for row in rows)


def tax_step() -> Scenario:
    """The tax cut ends on 1 January 2027. Under the rule, prices follow at noon."""

    def taxed(day: date) -> np.ndarray:
        hours_since = 24 * (day - TAX_CHANGES[-1]).days + np.arange(24)
        return noon_rule(day) + 0.167 * (hours_since >= 12)

    mornings = _dates("2026-12-21 2026-12-28 2027-01-04 2027-01-11 2027-01-18")
    return Scenario(_simulated("2026-11-16", "2027-01-17", taxed), mornings)


def suspension() -> Scenario:
    """The rule ends on a Tuesday, and the configuration follows two weeks later."""
    return _after_the_noon_rule(paper)


def moved_hour() -> Scenario:
    """The rule moves to 15:00 on a Wednesday, and the configuration follows two weeks later."""
    return _after_the_noon_rule(lambda day: np.roll(noon_rule(day), 3), Law(15, date(2026, 11, 11)))


def _after_the_noon_rule(profile: Callable[[date], np.ndarray], *later: Law) -> Scenario:
    ended = NOON_RULE._replace(last=date(2026, 11, 10))
    files = _simulated(
        "2026-10-05", "2026-12-06", lambda day: (noon_rule if day <= ended.last else profile)(day)
    )
    mornings = _dates("2026-11-09 2026-11-16 2026-11-23 2026-11-25 2026-11-30 2026-12-07")
    return Scenario(files, mornings, (ended, *later), edited_on=date(2026, 11, 25))


def holes() -> Scenario:
    """A new installation without `source.start` fetches February and the last weeks.

    Of those, the source lacks one day, and has another without any price.
    """
    files = _simulated("2026-01-25", "2026-02-28", paper)
    files |= _simulated("2026-10-15", "2026-12-20", noon_rule)
    del files[date(2026, 11, 14)]
    empty = date(2026, 12, 5)
    files[empty] = f"{HEADER}\n{empty} 12:00:00+01,a,0.000,0.000,0.000,1,1,1\n".encode()
    mornings = _dates("2026-12-14 2026-12-21")
    return Scenario(files, mornings, sets_start=False)


REAL = {each.__name__: each for each in (cologne, salzuflen)}
SIMULATED = {each.__name__: each for each in (shift, tax_step, suspension, moved_hour, holes)}
