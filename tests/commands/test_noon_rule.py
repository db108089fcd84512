"""Simulated markets that run into the rule, and out of it again."""

import csv
import io
import re
from datetime import date, time
from itertools import groupby

import market
import naive
import numpy as np
import pytest
from naive import Row, as_csv, start_of
from pytest import approx
from rig import ONE_WATCH, Monitor

CAVEAT = "distorts the model"
CROSSING = market.switching(market.paper, "2026-04-01", market.noon_rule)


def ingest(monitor, first, last, profile):
    rows = [row for day in market.days(first, last) for row in market.day_rows(day, profile)]
    (monitor.folder / "export.csv").write_text(as_csv(rows))
    monitor("ingest", monitor.folder / "export.csv")


def noisy(profile):
    return lambda day: profile(day) + np.random.default_rng(day.toordinal()).normal(0, 0.001, 24)


def regimes(monitor):
    rows = monitor.json("history")
    return [(key, next(run)["day"]) for key, run in groupby(rows, lambda row: row["regime"])]


def flowing(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("crossed"))
    ingest(monitor, "2026-03-01", "2026-04-30", CROSSING)
    return monitor


@pytest.mark.slow
def test_crossing_into_the_rule_gives_three_regimes_one_event_per_watch_and_no_shift(crossed):
    assert regimes(crossed)[1:] == [("mixed", "2026-04-01"), ("rule", "2026-04-21")]
    assert regimes(crossed)[0][0] == "free"
    events = crossed.json("events")
    assert sorted((each["watch"], each["kind"], each["day"]) for each in events) == [
        (watch, "rule", "2026-04-01") for watch in ("diesel", "e10", "e5")
    ]
    mixed = [row for row in crossed.json("history") if row["regime"] == "mixed"]
    assert {row["announced_hour"] for row in mixed} == {11}
    assert {row["optimal_hour"] for row in mixed} != {11}


@pytest.mark.slow
def test_a_suspension_works_the_same_way_back(monitor):
    monitor.configure("[[rule]]\nfrom = 2026-04-01\nto = 2026-05-10", ONE_WATCH)
    suspended = market.switching(CROSSING, "2026-05-11", market.later)
    ingest(monitor, "2026-03-01", "2026-06-20", noisy(suspended))
    assert [regime for regime, _ in regimes(monitor)] == ["free", "mixed", "rule", "mixed", "free"]
    first, second = monitor.json("events")
    assert (first["kind"], first["from_hour"]) == ("rule", 11)
    assert (second["kind"], second["day"], second["to_hour"]) == ("rule", "2026-05-11", 14)
    assert "14:00, confirmed on 31 May 2026." in second["text"]
    assert not re.search("law|rule", monitor("result").stdout)
    assert monitor.json("result")["baseline"] is None


def test_every_form_of_a_result_under_the_rule_says_so(crossed):
    for command in ("result", "history", "events"):
        text = flowing(crossed(command).stdout)
        assert re.search(f"{CAVEAT}|distorted, no recommendation", text), command
        assert re.search("Before the [^.]* 11:00", text), command
    result = crossed.json("result")
    last_row = list(csv.DictReader(io.StringIO(crossed("history", "--csv").stdout)))[-1]
    for record in (result, crossed.json("history")[-1], last_row):
        assert record["regime"] == "rule"
        assert CAVEAT in record["note"]
    assert {event["regime"] for event in crossed.json("events")} == {"rule"}


def test_the_papers_table_is_the_baseline_for_e5_alone(crossed):
    result = crossed.json("result")
    baseline = result["baseline"]
    assert (baseline["source"], baseline["optimal_hour"]) == ("paper", 11)
    assert baseline["legal_hour_saving_ct"] == approx(0.194, abs=5e-4)
    assert baseline["legal_hour_loss_ct"] == approx(0.199 - 0.194, abs=1e-3)
    assert baseline["observed_range_ct"] == approx(100 * np.ptp(result["prices"]))
    assert baseline["predicted_range_ct"] < 2 < baseline["rms_gap_ct"]
    assert crossed.json("result", "--watch", "diesel")["baseline"] is None
    assert "has too few" in flowing(crossed("result", "--watch", "diesel").stdout)


def test_february_gives_a_measured_baseline_and_the_months_between_are_no_gap(monitor):
    ingest(monitor, "2026-02-01", "2026-02-20", market.later)
    ingest(monitor, "2026-10-10", "2026-11-05", market.noon_rule)
    for watch in ("e5", "e10", "diesel"):
        baseline = monitor.json("result", "--watch", watch)["baseline"]
        assert (baseline["source"], baseline["optimal_hour"]) == ("measured", 14)
    assert monitor.json("status", "--now", "2026-11-06")["gaps"] == []


@pytest.mark.slow
def test_the_tax_steps_of_2026_cause_no_shift(monitor):
    def taxed(day):
        """A cut reaches prices at midnight. Its end is a rise, which must wait for noon."""
        cut = np.full(24, 0.167 * (day.month in (5, 6, 10)))
        if day == date(2026, 7, 1):
            cut[:12] = 0.167
        return market.noon_rule(day) - cut

    monitor.configure(ONE_WATCH)
    ingest(monitor, "2026-04-01", "2026-10-31", noisy(taxed))
    assert monitor.json("events") == []
    assert len({row["announced_hour"] for row in monitor.json("history")} - {None}) == 1
    assert "tax changed on 1 Jul" in monitor.json("result", "--to", "2026-07-10")["warnings"][-1]


@pytest.mark.parametrize(
    ("first", "last", "profile", "warns"),
    [
        ("2026-05-04", "2026-05-29", market.noon_rule, False),
        ("2026-05-04", "2026-05-29", market.paper, True),
        ("2026-05-04", "2026-05-29", lambda day: np.roll(market.noon_rule(day), 2), True),
        ("2026-02-01", "2026-02-27", market.noon_rule, True),
        ("2026-02-01", "2026-02-27", market.paper, False),
    ],
)
def test_rises_that_contradict_the_regime_are_warned_of(monitor, first, last, profile, warns):
    monitor.configure(ONE_WATCH)
    ingest(monitor, first, last, profile)
    text = flowing(monitor("result").stdout)
    assert ("The law may have changed." in text) == warns
    assert bool(re.search("the law allows|the law's|Under the rule|Jump", text)) == (
        profile is market.noon_rule and not warns
    )
    digest = flowing(monitor("digest", "--now", f"{last}T23:00").stdout)
    assert (digest.startswith("Subject: Price rises contradict the assumed")) == warns
    assert ("The law may have changed." in digest) == warns
    assert "configur" not in text + digest


def test_rises_equal_a_row_by_row_count_under_any_tolerance_without_the_files(monitor):
    days = market.days("2026-05-03", "2026-05-13")
    steps = {0: 1810, 600: 0, 1200: 1900, 1800: 1700}  # Over midnight, and after a placeholder.
    steps |= {43199: 1710, 43200: 1720, 43499: 1730, 43500: 1740}
    steps |= {44099: 1750, 44100: 1760, 46799: 1770, 46800: 1780, 86399: 1790}
    rows = [
        Row(start_of(day) + second, "a", (price,) * 3)
        for day in days
        for second, price in steps.items()
    ]
    export = monitor.folder / "export.csv"
    export.write_text(as_csv(rows))
    monitor("ingest", export)
    export.unlink()

    counted = [
        clock for day in days[1:] if day.weekday() < 5 for clock, _ in naive.rises(rows, day, 1)
    ]
    for minutes, end in ((15, time(12, 15)), (5, time(12, 5)), (60, time(13)), (1, time(12, 1))):
        monitor.configure(f"[analysis]\ntolerance_minutes = {minutes}")
        rises = monitor.json("result", "--from", days[1], "--to", days[-1])["rises"]
        assert rises["total"] == len(counted) == 80
        assert rises["outside"] == sum(not time(12) <= clock < end for clock in counted)
