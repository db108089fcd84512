"""False shifts and detection delays of the shift rule, on simulated markets and a price file.

python benchmarks/shifts.py [PRICE_FILE]
"""

import os

# Must precede NumPy's import. The matrices are far too small to gain from threads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import mean

import numpy as np

from monitor._common.arrays import Floats
from monitor._common.calendar import DAY, HOURS, MINUTES, DayKind, days_between, is_kind
from monitor._common.fuels import FUEL_NAMES, FUELS
from monitor._model.paper import PAPER_MARGIN, PAPER_PRICES, PAPER_WEIGHTS
from monitor._model.regimes import NOON, RulePeriod
from monitor._model.settings import Settings
from monitor._model.shifts import Thresholds
from monitor._model.timeline import replay
from monitor._model.windows import UsableDay, Window, analyse_window
from monitor._profiles.carry import CARRY_DAYS, carried_sums
from monitor._profiles.rows import Edges
from monitor._profiles.sweep import sweep
from monitor._readers.prices import PriceFile

SEED = 260318920
WINDOW_DAYS = 21
NOISE = 0.004
TAX_STEP = 0.167
TEN_YEARS = days_between(date(2016, 1, 1), date(2025, 12, 31))
LEAST_LOSSES_CT = (0.002, 0.005, 0.01, 0.02)

TABLE_1 = np.array(PAPER_PRICES)
NEAR_TIE = np.where(np.arange(HOURS) == 11, 1.8045, TABLE_1)
# A jump of 20 ct at noon that has mostly worn off by the evening.
NOON_JUMP = np.roll(1.95 + 0.20 * np.exp(-np.arange(HOURS) / 3.5), NOON)

FREE = Settings("weekdays", PAPER_WEIGHTS, None, PAPER_MARGIN, (), 15, ())
RULE = replace(FREE, rules=(RulePeriod(date(2026, 4, 1), None, NOON),))
DEFAULTS = Thresholds()

_STATION_SECONDS = np.full(HOURS, 3600 * 15_000)
_NO_RISES = np.zeros(MINUTES, dtype=np.int64)


def noise(seed: Sequence[int], days: int, correlation: float = 0.0) -> Floats:
    """Euros for each day and hour. Each hour follows its own AR(1) from one day to the next."""
    values = np.random.default_rng([SEED, *seed]).normal(0, NOISE, (days, HOURS))
    for day in range(1, days):
        values[day] = correlation * values[day - 1] + (1 - correlation**2) ** 0.5 * values[day]
    return values


def market(days: Sequence[date], prices: Floats) -> dict[date, UsableDay]:
    sums = np.rint(1000 * prices * _STATION_SECONDS).astype(np.int64)
    return {
        day: UsableDay(row, _STATION_SECONDS, _NO_RISES, _NO_RISES)
        for day, row in zip(days, sums, strict=True)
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


def shifts(windows: Sequence[Window], thresholds: Thresholds = DEFAULTS) -> list[tuple[date, int]]:
    return [
        (step.window.last, step.announced_hour)
        for step in replay(windows, thresholds)
        if step.decision.reason == "shift" and step.announced_hour is not None
    ]


def near_ties() -> Iterator[list[str]]:
    yield ["Near-tie, per ten years", "Runs", "Raw flips", "False shifts", "Worst run"] + [
        f"At {loss} ct" for loss in LEAST_LOSSES_CT
    ]
    cases: list[tuple[DayKind, float, int]] = [
        ("weekdays", 0.0, 10),
        ("weekdays", 0.5, 10),
        ("weekdays", 0.8, 10),
        ("weekends", 0.0, 10),
    ]
    rules = [DEFAULTS, *(Thresholds(least_loss_ct=loss) for loss in LEAST_LOSSES_CT)]
    for case, (kind, correlation, runs) in enumerate(cases):
        days = [day for day in TEN_YEARS if is_kind(day, kind)]
        raw, false = [], []
        for run in range(runs):
            prices = NEAR_TIE + noise([1, case, run], len(days), correlation)
            windows = windows_of(market(days, prices), replace(FREE, days=kind))
            raw.append(flips(windows))
            false.append([len(shifts(windows, thresholds)) for thresholds in rules])
        by_default, *by_loss = zip(*false, strict=True)
        yield [
            f"{kind.capitalize()}, " + (f"AR(1) {correlation}" if correlation else "independent"),
            *(str(runs), f"{mean(raw):.0f}", f"{mean(by_default):.1f}", str(max(by_default))),
            *(f"{mean(counts):.1f}" for counts in by_loss),
        ]


def moves(runs: int = 200) -> Iterator[list[str]]:
    yield ["Three-hour move, `least_loss_ct`", "Flagged once", "New hour", "Weekdays (runs)"]
    # No holiday falls in this span, so each window has 15 days.
    days = [d for d in days_between(date(2025, 6, 16), date(2025, 8, 29)) if d.weekday() < 5]
    steady_days = 25
    truth = np.array([TABLE_1] * steady_days + [np.roll(TABLE_1, 3)] * (len(days) - steady_days))
    found: dict[float, list[list[tuple[date, int]]]] = {x: [] for x in (0, *LEAST_LOSSES_CT)}
    for run in range(runs):
        windows = windows_of(market(days, truth + noise([2, run], len(days))), FREE)
        for loss, results in found.items():
            results.append(shifts(windows, Thresholds(least_loss_ct=loss)))
    for loss, results in found.items():
        once = [result[0] for result in results if len(result) == 1]
        delays = Counter(days.index(day) - steady_days + 1 for day, _ in once)
        yield [
            str(loss),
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
                totals[column] += len(shifts(windows_of(market(days, prices), chosen)))
        yield [name, str(runs), *map(str, totals)]


def real_prices(path: Path) -> Iterator[list[str]]:
    prices = PriceFile(path, limits=(0.5, 4.0))
    by_fuel: list[dict[date, UsableDay]] = [{} for _ in FUELS]
    earlier: list[Edges] = []
    for day in prices.days:
        own, edges = sweep(prices.take(day))
        if earlier:  # The first day only warms up.
            sums = own.sums + carried_sums(day, edges, earlier[-CARRY_DAYS:], None)
            for index, usable in enumerate(by_fuel):
                usable[day] = UsableDay(*(part[index] for part in sums.parts))
        earlier.append(edges)

    span = f"{prices.days[0]} to {prices.days[-1]}"
    yield [span, "Windows", "Raw flips", "Shifts"] + [f"At {x} ct" for x in LEAST_LOSSES_CT]
    for fuel, usable in zip(FUELS, by_fuel, strict=True):
        windows = windows_of(usable, RULE)
        yield [
            FUEL_NAMES[fuel],
            str(sum(window.finding is not None for window in windows)),
            str(flips(windows)),
            *(
                str(len(shifts(windows, Thresholds(least_loss_ct=loss))))
                for loss in (0, *LEAST_LOSSES_CT)
            ),
        ]


def window_milliseconds() -> float:
    days = TEN_YEARS[: 1000 + WINDOW_DAYS - 1]
    usable = market(days, TABLE_1 + noise([4], len(days)))
    started = time.process_time()
    for first, last in zip(days, days[WINDOW_DAYS - 1 :], strict=False):
        analyse_window(usable, first, last, FREE)
    return time.process_time() - started  # Seconds for a thousand


def print_table(rows: Iterator[list[str]]) -> None:
    header = next(rows)
    print("|", " | ".join(header), "|")
    print("|" + "---|" * len(header))
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the shift rule.")
    parser.add_argument("prices", nargs="?", type=Path, help="a price file of many days")
    parser.add_argument("--only-file", action="store_true", help="skip the simulations")
    arguments = parser.parse_args()
    if arguments.only_file and not arguments.prices:
        parser.error("--only-file needs a price file")
    print('"At x ct" counts shifts with least_loss_ct = x.\n')
    if arguments.prices:
        print_table(real_prices(arguments.prices))
    if not arguments.only_file:
        print("Simulated markets:\n")
        for table in (near_ties(), moves(), tax_steps()):
            print_table(table)
    print(f"One window takes {window_milliseconds():.1f} ms of processor time.")


if __name__ == "__main__":
    main()
