"""What a window notes about its data, and that it is stored and read back whole."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from market import days, paper, write_days
from rig import NO_SITE, ONE_WATCH, Monitor

from monitor import PAPER_PRICES, PAPER_WEIGHTS
from monitor._model.settings import Settings
from monitor._model.windows import (
    CostTooHigh,
    TooFewDays,
    UnpricedHour,
    UsableDay,
    Window,
    analyse_window,
)
from monitor._store import windows
from monitor._store.database import open_for_writing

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
    for newer in ("poll_seconds", "station_range", "thin_days", "dropped_share", "unpolled_hours"):
        del fields[newer]
    assert windows.read_finding(json.dumps(fields)) == replace(finding(), station_range=None)


def test_a_finding_carries_the_limits_of_its_days():
    window = {day: replace(usable(day), unpolled_hours=frozenset({1, 2})) for day in DAYS}
    for day in DAYS[:3]:
        window[day] = replace(window[day], unpolled_hours=frozenset({2, 9}), dropped_share=0.2)
    window[DAYS[4]] = replace(window[DAYS[4]], is_thin=True, dropped_share=0.1)
    found = analyse_window(window, DAYS[0], DAYS[-1], SETTINGS).finding
    assert (found.thin_days, found.dropped_share, found.unpolled_hours) == ((DAYS[4],), 0.2, {1, 2})
    assert windows.read_finding(windows.finding_json(found)) == found


@pytest.mark.parametrize(
    ("cause", "in_format_1", "in_format_3"),
    [
        (
            TooFewDays(0, 0, "weekends"),
            "The window holds no weekend days.",
            '{"code":"too-few-days","used":0,"possible":0,"days":"weekends"}',
        ),
        (
            TooFewDays(9, 15, "weekdays"),
            "Only 9 of the window's 15 weekdays are usable; a result needs two thirds.",
            '{"code":"too-few-days","used":9,"possible":15,"days":"weekdays"}',
        ),
        (
            TooFewDays(2, 21, "all"),
            "Only 2 of the window's 21 days are usable; a result needs two thirds.",
            '{"code":"too-few-days","used":2,"possible":21,"days":"all"}',
        ),
        (
            UnpricedHour(3),
            "No station had a price at 03:00 on any usable day.",
            '{"code":"unpriced-hour","hour":3}',
        ),
        (
            CostTooHigh(1.8, 1.781),
            "The cost of 1.8000 EUR is not below the cheapest hour's price of 1.7810 EUR. "
            "Use a lower cost, or none to follow the price level.",
            '{"code":"cost-too-high","cost":1.8,"cheapest":1.781}',
        ),
    ],
)
def test_a_window_without_a_result_is_read_back_from_every_format(
    tmp_path, cause, in_format_1, in_format_3
):
    window = Window(DAYS[0], DAYS[-1], 0, 7, "free", None, None, cause)
    with open_for_writing(tmp_path / "monitor.db") as db:
        windows.put_analysis_state(db, "e5", "", windows.AnalysisState("", 0, None, None, None))
        windows.put(db, "e5", [window])
        assert windows.load(db, "e5") == {DAYS[-1]: window}
        for old in ((in_format_1, None), (in_format_1, in_format_3)):
            db.execute("UPDATE windows SET problem = ?, problem_facts = ?", old)
            assert windows.load(db, "e5") == {DAYS[-1]: window}


@pytest.mark.slow
def test_deciding_only_the_later_windows_again_gives_what_deciding_all_does(tmp_path):
    stepwise, at_once = Monitor(tmp_path / "stepwise"), Monitor(tmp_path / "at-once")
    rule = "[[rule]]\nfrom = 2025-11-20\n"
    for each in (stepwise, at_once):
        each.configure("[analysis]\nwindow_days = 7\n", ONE_WATCH, NO_SITE, rule)

    def ingest(first, last, hours_later):
        def profile(day):
            return np.roll(paper(day), hours_later)

        write_days(at_once.archive, f"2025-{first}", f"2025-{last}", profile)
        stepwise("ingest", write_days(tmp_path / first, f"2025-{first}", f"2025-{last}", profile))

    ingest("09-01", "09-10", 0)
    ingest("09-11", "09-26", 6)
    ingest("10-25", "11-05", 12)  # The trial of the first shift ends in the hole.
    ingest("11-06", "12-19", 0)
    ingest("09-27", "10-24", 6)
    ingest("12-08", "12-22", 6)
    at_once("ingest", at_once.archive)
    assert stepwise.results() == at_once.results()
    events = at_once.json("events")
    assert stepwise.json("events") == events
    assert {(event["kind"], event["held"]) for event in events} >= {("shift", True), ("rule", None)}
