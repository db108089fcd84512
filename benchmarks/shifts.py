"""How often shifts come and hold, on real series and on simulated markets.

python benchmarks/shifts.py [SERIES ...]

A series is a price file that `ingest` takes, or a table with the columns day, hour and price.
"""

import os

# Must precede NumPy's import. The matrices are far too small to gain from threads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

from monitor._common.arrays import Floats
from monitor._common.calendar import DAY, HOURS, MINUTES, DayKind, days_between, is_kind
from monitor._common.fuels import FUEL_NAMES, FUELS
from monitor._model.paper import PAPER_MARGIN, PAPER_PRICES, PAPER_WEIGHTS
from monitor._model.settings import NOON, RulePeriod, Settings
from monitor._model.shifts import TRIAL_DAYS, Step, Thresholds, has_held, replay
from monitor._model.windows import UsableDay, Window, analyse_window
from monitor._store import windows as stored_windows
from monitor._store.database import open_for_reading

SEED = 260318920
WINDOW_DAYS = 21
NOISE = 0.004
TAX_STEP = 0.167
TEN_YEARS = days_between(date(2016, 1, 1), date(2025, 12, 31))
UNDONE_WITHIN = 84 * DAY

TABLE_1 = np.array(PAPER_PRICES)
NEAR_TIE = np.where(np.arange(HOURS) == 11, 1.8045, TABLE_1)
# A jump of 20 ct at noon that has mostly worn off by the evening.
NOON_JUMP = np.roll(1.95 + 0.20 * np.exp(-np.arange(HOURS) / 3.5), NOON)

FREE = Settings("weekdays", PAPER_WEIGHTS, None, PAPER_MARGIN, (), 15, ())
RULE = replace(FREE, rules=(RulePeriod(date(2026, 4, 1), None, NOON),))
THRESHOLDS = {f"{loss:g}": Thresholds(least_loss_ct=loss) for loss in (0.01, 0)}

_STATION_SECONDS = np.full(HOURS, 3600 * 15_000)
_NO_RISES = np.zeros(MINUTES, dtype=np.int64)


def noise(seed: Sequence[int], days: int, correlation: float = 0.0) -> Floats:
    """Euros for each day and hour. Each hour follows its own AR(1) from one day to the next."""
    values = np.random.default_rng([SEED, *seed]).normal(0, NOISE, (days, HOURS))
    for day in range(1, days):
        values[day] = correlation * values[day - 1] + (1 - correlation**2) ** 0.5 * values[day]
    return values


def market(days: Sequence[date], prices: Floats) -> dict[date, UsableDay]:
    """Days with these prices by hour. An hour whose price is NaN has no station."""
    seconds = np.where(np.isnan(prices), 0, _STATION_SECONDS)
    sums = np.rint(1000 * np.nan_to_num(prices) * seconds).astype(np.int64)
    return {
        day: UsableDay(sums[index], seconds[index], _NO_RISES, _NO_RISES)
        for index, day in enumerate(days)
    }


def windows_of(usable: Mapping[date, UsableDay], settings: Settings) -> list[Window]:
    """One window for each calendar day. Where its days are yesterday's, so is its result."""
    windows: list[Window] = []
    known = None
    for last in days_between(min(usable) + (WINDOW_DAYS - 1) * DAY, max(usable)):
        first = last - (WINDOW_DAYS - 1) * DAY
        days = [day for day in days_between(first, last) if is_kind(day, settings.days)]
        if days == known and not settings.rules:
            windows.append(replace(windows[-1], first=first, last=last))
        else:
            windows.append(analyse_window(usable, first, last, settings))
        known = days
    return windows


def flips(windows: Sequence[Window]) -> int:
    hours = [window.finding.optimal_hour for window in windows if window.finding]
    return sum(one != other for one, other in pairwise(h for h in hours if h is not None))


def shifts(windows: Sequence[Window], thresholds: Thresholds) -> list[tuple[date, int]]:
    return [
        (step.window.last, step.announced_hour)
        for step in replay(windows, thresholds)
        if step.decision.reason == "shift" and step.announced_hour is not None
    ]


def near_ties() -> Iterator[list[str]]:
    yield ["False shifts in ten years, mean (worst run)", "Runs", "Flips", *THRESHOLDS]
    cases: list[tuple[DayKind, float, int]] = [
        ("weekdays", 0.0, 10),
        ("weekdays", 0.5, 10),
        ("weekdays", 0.8, 10),
        ("weekends", 0.0, 10),
    ]
    for case, (kind, correlation, runs) in enumerate(cases):
        days = [day for day in TEN_YEARS if is_kind(day, kind)]
        flip_counts = []
        false_shifts: dict[str, list[int]] = {name: [] for name in THRESHOLDS}
        for run in range(runs):
            prices = NEAR_TIE + noise([1, case, run], len(days), correlation)
            windows = windows_of(market(days, prices), replace(FREE, days=kind))
            flip_counts.append(flips(windows))
            for name, thresholds in THRESHOLDS.items():
                false_shifts[name].append(len(shifts(windows, thresholds)))
        label = f"{kind.capitalize()}, AR(1) {correlation:g}"
        by_rule = [f"{mean(counts):.1f} ({max(counts)})" for counts in false_shifts.values()]
        yield [label, str(runs), f"{mean(flip_counts):.0f}", *by_rule]


def moves(runs: int = 200) -> Iterator[list[str]]:
    yield ["Three-hour move", "Found once", "New hour", "Weekdays until the shift (runs)"]
    # No holiday falls in this span, so each window has 15 days.
    days = [d for d in days_between(date(2025, 6, 16), date(2025, 8, 29)) if d.weekday() < 5]
    steady_days = 25
    truth = np.array([TABLE_1] * steady_days + [np.roll(TABLE_1, 3)] * (len(days) - steady_days))
    found: dict[str, list[list[tuple[date, int]]]] = {name: [] for name in THRESHOLDS}
    for run in range(runs):
        windows = windows_of(market(days, truth + noise([2, run], len(days))), FREE)
        for name, thresholds in THRESHOLDS.items():
            found[name].append(shifts(windows, thresholds))
    for name, results in found.items():
        once = [result[0] for result in results if len(result) == 1]
        delays = Counter(days.index(day) - steady_days + 1 for day, _ in once)
        yield [
            name,
            f"{len(once)} of {runs}",
            ", ".join(f"{hour}:00" for hour in sorted({hour for _, hour in once})),
            ", ".join(f"{delay} ({count})" for delay, count in sorted(delays.items())),
        ]


def tax_steps(runs: int = 30) -> Iterator[list[str]]:
    yield ["Tax step of 16.7 ct", "Runs", "Shifts", "Without the step", "Day not in `tax_changes`"]
    change = date(2026, 7, 1)
    days = days_between(change - 28 * DAY, change + 28 * DAY)
    hours_since = np.arange(len(days) * HOURS).reshape(-1, HOURS) - HOURS * days.index(change)
    cases = [
        ("Table 1, down at midnight", TABLE_1, FREE, -TAX_STEP, 0),
        ("Table 1, up at midnight", TABLE_1, FREE, TAX_STEP, 0),
        ("Noon rule, down at midnight", NOON_JUMP, RULE, -TAX_STEP, 0),
        ("Noon rule, up at the next noon", NOON_JUMP, RULE, TAX_STEP, NOON),
    ]
    for case, (name, profile, settings, size, hour) in enumerate(cases):
        listed = replace(settings, tax_changes=(change,))
        totals = [0, 0, 0]
        for run in range(runs):
            level = profile + noise([3, case, run], len(days))
            stepped = level + size * (hours_since >= hour)
            variants = ((stepped, listed), (level, listed), (stepped, settings))
            for column, (prices, chosen) in enumerate(variants):
                totals[column] += len(
                    shifts(windows_of(market(days, prices), chosen), Thresholds())
                )
        yield [name, str(runs), *map(str, totals)]


def read_series(path: Path) -> dict[str, list[Window]]:
    """The weekday windows of each series in a file, by the series' name."""
    name = path.name.partition(".")[0]
    if list(pd.read_csv(path, nrows=0).columns) == ["day", "hour", "price"]:
        table = pd.read_csv(path).pivot_table(index="day", columns="hour", values="price")
        days = [date.fromisoformat(day) for day in table.index]
        return {name: windows_of(market(days, table.reindex(columns=range(HOURS)).values), RULE)}
    with tempfile.TemporaryDirectory() as folder:
        config, state = Path(folder, "config.toml"), Path(folder, "state")
        config.touch()  # By default there is one watch for each fuel, named after it.
        options = ["--config", str(config), "--state", str(state)]
        command = [sys.executable, "-m", "monitor", *options, "ingest", str(path)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        with open_for_reading(state / "monitor.db") as db:
            return {
                f"{name}, {FUEL_NAMES[fuel]}": list(stored_windows.load(db, fuel).values())
                for fuel in FUELS
            }


@dataclass
class Score:
    """How some thresholds did on one series or several."""

    years: float = 0.0
    verdicts: list[bool | None] = field(default_factory=list)
    undone: int = 0
    later_losses_ct: list[float] = field(default_factory=list)

    def add(self, steps: Sequence[Step]) -> None:
        by_day = {step.window.last: step.window for step in steps}
        trials = {day: by_day.get(day + TRIAL_DAYS * DAY) for day in by_day}
        self.years += sum(step.window.finding is not None for step in steps) / 365.25
        found = [step for step in steps if step.decision.reason == "shift"]
        for shift in found:
            trial = trials[shift.window.last]
            self.verdicts.append(has_held(shift, trial) if trial else None)
        for shift, following in pairwise(found):
            is_soon = following.window.last - shift.window.last <= UNDONE_WITHIN
            self.undone += is_soon and following.announced_hour == shift.before.hour
        for step in steps:
            trial, hour = trials[step.window.last], step.announced_hour
            if trial and trial.finding and hour is not None and trial.regime == step.window.regime:
                self.later_losses_ct.append(trial.finding.loss_ct[hour])

    def cells(self) -> list[str]:
        total, held = len(self.verdicts), self.verdicts.count(True)
        judged = total - self.verdicts.count(None)
        return [
            f"{self.years:.1f}",
            f"{total / self.years:.1f}" if self.years else "-",
            f"{held} of {judged} ({held / judged:.0%})" if judged else "-",
            f"{self.undone} of {total} ({self.undone / total:.0%})" if total else "-",
            f"{mean(self.later_losses_ct):.4f}" if self.later_losses_ct else "-",
        ]


def real_series(paths: Sequence[Path]) -> Iterator[list[str]]:
    yield [
        "Series",
        "`least_loss_ct`",
        "Years",
        "Shifts a year",
        "Held",
        "Undone",
        "Later loss, ct/l",
    ]
    totals = {loss: Score() for loss in THRESHOLDS}
    for path in paths:
        for name, windows in read_series(path).items():
            for loss, thresholds in THRESHOLDS.items():
                steps, score = replay(windows, thresholds), Score()
                score.add(steps)
                totals[loss].add(steps)
                yield [name, loss, *score.cells()]
    for loss, total in totals.items():
        yield ["All", loss, *total.cells()]


def print_table(rows: Iterator[list[str]]) -> None:
    header = next(rows)
    print("|", " | ".join(header), "|")
    print("|" + "---|" * len(header))
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the shift rule.")
    parser.add_argument("series", nargs="*", type=Path, help="files of real prices over years")
    parser.add_argument("--only-file", action="store_true", help="skip the simulations")
    arguments = parser.parse_args()
    if arguments.only_file and not arguments.series:
        parser.error("--only-file needs a file")
    if arguments.series:
        print_table(real_series(arguments.series))
    if not arguments.only_file:
        print("Simulated markets:\n")
        for table in (moves(), near_ties(), tax_steps()):
            print_table(table)


if __name__ == "__main__":
    main()
