"""What a window notes about its data, and that it is stored and read back whole."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from market import days

from monitor import PAPER_PRICES, PAPER_WEIGHTS
from monitor._model.settings import Settings
from monitor._model.windows import CostTooHigh, TooFewDays, UnpricedHour, UsableDay, analyse_window
from monitor._store import windows

SETTINGS = Settings("all", PAPER_WEIGHTS, None, 0.2813, (), 15, ())
DAYS = days("2026-03-25", "2026-03-31")


def usable(day, poll_seconds=None):
    seconds = np.full(24, 3600)
    if day == date(2026, 3, 29):
        seconds[2] = 0  # The clocks go forward.
    noise = np.random.default_rng(day.toordinal()).integers(0, 9, 24)
    prices = np.rint(1000 * np.array(PAPER_PRICES)).astype(int) + noise
    rises = np.ones(1440, dtype=int)
    return UsableDay(prices * seconds, seconds, rises, 10 * rises, poll_seconds)


def finding(settings=SETTINGS, poll_seconds=None):
    window = {day: usable(day, poll_seconds) for day in DAYS}
    return analyse_window(window, DAYS[0], DAYS[-1], settings).finding


def test_a_change_of_the_clocks_is_not_taken_for_missing_stations():
    assert finding().station_range == (1, 1)


def test_one_polled_day_withholds_the_timing_of_rises():
    window = {day: usable(day) for day in DAYS} | {DAYS[2]: usable(DAYS[2], 1800)}
    found = analyse_window(window, DAYS[0], DAYS[-1], SETTINGS).finding
    assert (found.rises, found.poll_seconds) == (None, 1800)


@pytest.mark.parametrize("poll_seconds", [None, 5820])
@pytest.mark.parametrize("tax_days", [0, 1, 5, 7])
def test_a_finding_is_read_back_as_it_was(tax_days, poll_seconds):
    found = finding(replace(SETTINGS, tax_changes=tuple(DAYS[:tax_days])), poll_seconds)
    assert windows.read_finding(windows.finding_json(found)) == found


def test_a_finding_of_format_1_lacks_only_the_newer_fields():
    fields = json.loads(windows.finding_json(finding()))
    del fields["poll_seconds"], fields["station_range"]
    assert windows.read_finding(json.dumps(fields)) == replace(finding(), station_range=None)


@pytest.mark.parametrize(
    ("problem", "in_format_1"),
    [
        (TooFewDays(0, 0, "weekends"), "The window holds no weekend days."),
        (
            TooFewDays(9, 15, "weekdays"),
            "Only 9 of the window's 15 weekdays are usable; a result needs two thirds.",
        ),
        (
            TooFewDays(2, 21, "all"),
            "Only 2 of the window's 21 days are usable; a result needs two thirds.",
        ),
        (UnpricedHour(3), "No station had a price at 03:00 on any usable day."),
        (
            CostTooHigh(1.8, 1.781),
            "The cost of 1.8000 EUR is not below the cheapest hour's price of 1.7810 EUR. "
            "Use a lower cost, or none to follow the price level.",
        ),
    ],
)
def test_a_problem_is_read_back_from_either_format(problem, in_format_1):
    assert windows.read_problem(windows.problem_json(problem)) == problem
    assert windows.read_format_1_problem(in_format_1) == problem
    assert problem.sentence == in_format_1
