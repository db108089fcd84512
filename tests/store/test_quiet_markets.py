"""A quiet market is no broken file: its days count, and results say what they lack."""

from datetime import date, timedelta

import numpy as np
import pytest
from market import days, paper
from mishaps import statuses, write_twelve
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor, text_of

from monitor._profiles.completeness import dropped_shares
from monitor._store import sums
from monitor._store.database import open_for_reading

FIRST, LAST = "2026-01-26", "2026-02-08"
TWENTY = [f"s{number}" for number in range(20)]
NOTICES = "SELECT kind FROM events WHERE kind IN ('stale', 'recovered')"


@pytest.fixture(scope="module")
def two_weeks(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("weeks"))
    monitor.configure(FROM_FOLDER.format(start=FIRST), ONE_WATCH, NO_SITE + 'templates = "."')
    for kind in ("alert", "digest"):  # Charts are slow to draw.
        (monitor.folder / f"{kind}.html.j2").write_text("<p></p>")
    write_twelve(monitor.archive, FIRST, LAST, stations=TWENTY)
    monitor("run", "--now", "2026-02-09T06:00")
    return monitor


@pytest.fixture
def running(monitor, two_weeks):
    return monitor.copy_of(two_weeks)


def run_each_morning(monitor, first, last):
    for day in days(first, last):
        monitor("run", "--now", f"{day}T06:00")
        monitor("status", "--now", f"{day}T06:00")
    assert monitor.query(NOTICES) == []


def usable(monitor, first, last):
    with open_for_reading(monitor.state / "monitor.db") as db:
        span = map(date.fromisoformat, (first, last))
        return list(sums.usable(db, "nationwide", "e5", *span).values())


@pytest.mark.slow
def test_under_a_price_cap_every_day_counts(running):
    write_twelve(running.archive, "2026-02-09", "2026-02-17", stations=TWENTY, capped=TWENTY[1:])
    run_each_morning(running, "2026-02-10", "2026-02-18")
    assert statuses(running, "2026-02-09", "2026-02-17") == ["usable"] * 9
    assert running.json("result")["days_used"] == 15


@pytest.mark.slow
def test_quiet_weekends_count_and_are_marked_as_thin(running):
    for day in days("2026-02-09", "2026-02-22"):
        write_twelve(running.archive, day, day, stations=TWENTY[: 8 if day.weekday() > 4 else 20])
    run_each_morning(running, "2026-02-16", "2026-02-17")
    run_each_morning(running, "2026-02-23", "2026-02-23")
    found = usable(running, "2026-02-09", "2026-02-22")
    assert [day.is_thin for day in found] == 2 * ([False] * 5 + [True] * 2)
    assert {day.dropped_share for day in found} == {0}


def test_a_thin_day_is_asked_for_again_after_its_two_weeks(running):
    write_twelve(running.archive, "2026-02-09", "2026-03-01", stations=TWENTY)
    write_twelve(running.archive, "2026-02-10", "2026-02-10", stations=TWENTY[:3])
    running("run", "--now", "2026-03-02T05:00")
    assert usable(running, "2026-02-10", "2026-02-10")[0].is_thin
    write_twelve(running.archive, "2026-02-10", "2026-02-10", stations=TWENTY)
    running("run", "--now", "2026-03-02T06:00")
    assert not usable(running, "2026-02-10", "2026-02-10")[0].is_thin


def test_stations_that_rest_for_over_seven_days_are_missed_until_they_are_back(running):
    write_twelve(running.archive, "2026-02-09", "2026-02-28", stations=TWENTY[:4])
    write_twelve(running.archive, "2026-03-01", "2026-03-01", stations=TWENTY)
    run_each_morning(running, "2026-03-02", "2026-03-02")
    found = usable(running, "2026-02-09", "2026-03-01")
    assert [day.dropped_share for day in found] == [0] * 7 + [0.8] * 13 + [0]


def test_stations_that_are_unknown_after_a_missing_day_have_not_dropped_out():
    span = days("2026-02-01", "2026-02-20")
    active = dict.fromkeys(span[:9], 20) | dict.fromkeys(span[10:], 5)
    assert list(dropped_shares(active).values()) == [0] * 16 + [0.75] * 3


def test_dropouts_are_missed_for_four_months():
    span = days("2026-01-01", "2026-06-30")
    shares = dropped_shares(dict.fromkeys(span[:10], 20) | dict.fromkeys(span[10:], 5))
    missed = [day for day in span if shares[day]]
    assert (missed[0], missed[-1]) == (span[10], span[9] + timedelta(days=120))


@pytest.mark.slow
def test_if_the_whole_market_stops_at_noon_for_good_the_first_days_count_too(running):
    write_twelve(running.archive, "2026-02-09", "2026-02-16", stations=TWENTY, hours=13)
    running("run", "--now", "2026-02-16T06:00")
    assert statuses(running, "2026-02-09", "2026-02-15") == ["incomplete"] * 7
    running("run", "--now", "2026-02-17T06:00")
    assert statuses(running, "2026-02-09", "2026-02-16") == ["usable"] * 8

    def corrected(day):
        return np.add(paper(day), 0.01)

    write_twelve(running.archive, "2026-02-09", "2026-02-09", corrected, stations=TWENTY, hours=13)
    running("run", "--now", "2026-02-17T06:30")
    assert statuses(running, "2026-02-09", "2026-02-16") == ["usable"] * 8
    assert running.json("profile", "2026-02-09")["prices"][0] == pytest.approx(corrected(None)[0])


def test_result_and_digest_say_that_stations_were_quiet_or_have_dropped_out(running):
    write_twelve(running.archive, "2026-02-09", "2026-02-22", stations=TWENTY[:4])
    running("run", "--now", "2026-02-23T08:00")
    for text in (
        " ".join(running.json("result")["warnings"]),
        text_of(running.mails("digest")[-1]),
    ):
        assert "half the usual" in text
        assert "80%" in text
