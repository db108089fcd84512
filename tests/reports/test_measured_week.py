"""The week's figures against a naive computation, and what reports say of unusual weeks."""

import csv
import re
from datetime import date, timedelta

import numpy as np
import pytest
from market import days, noon_rule, paper, switching, write_days
from naive import Row, as_csv, hourly_sums, start_of
from pytest import approx
from rig import NO_SITE, ONE_WATCH

from monitor import PAPER_WEIGHTS

E5 = 1
ASCENSION = date(2026, 5, 14)
NEW_YEARS_TAX = "[shifts]\ntax_changes = [2026-01-01]\n"


def jump(size_ct):
    """One jump of exactly this size at noon, which is gone by 22:00."""
    return lambda day: 1.8 + np.roll(np.clip(1 - np.arange(24) / 10, 0, 1), 12) * size_ct / 100


def irregular_rows(first, last):
    """Three stations change their prices at random times, at a level that differs by day."""
    rng, rows = np.random.default_rng(1), []
    for day in days(first, last):
        start, end = start_of(day), start_of(day + timedelta(1))
        level = int(rng.integers(1600, 1900))
        for station in "abc":
            for unix in (start, *rng.integers(start + 1, end - 60, 4).tolist(), end - 60):
                rows.append(Row(unix, station, (level + int(rng.integers(300)),) * 3))
    return sorted(rows)


def naive_prices(rows, used):
    total, seconds = np.sum([hourly_sums(rows, day, E5) for day in used], axis=0)
    return (total / seconds / 1000).tolist()


def stored(monitor, first, last, profile, *sections):
    monitor.configure(*sections or [ONE_WATCH], NO_SITE)
    monitor("ingest", write_days(monitor.archive, first, last, profile))


def digest(monitor, now):
    subject, _, body = monitor("digest", "--now", f"{now}T07:00").stdout.partition("\n")
    return subject, " ".join(body.split())


@pytest.mark.parametrize(
    ("last", "kind", "count"),
    [
        ("2026-05-17", "weekdays", 4),
        ("2026-03-29", "all", 7),
        ("2026-10-25", "weekends", 2),
        ("2026-01-04", "all", 7),
        ("2026-11-11", "weekdays", 5),
    ],
    ids=["holiday", "clocks go forward", "clocks go back", "new tax", "ends on a Wednesday"],
)
def test_the_weeks_figures_are_those_of_a_naive_computation(monitor, last, kind, count):
    first = date.fromisoformat(last) - timedelta(6)
    rows = irregular_rows(str(first - timedelta(15)), last)
    (monitor.folder / "export.csv").write_text(as_csv(rows))
    weights = PAPER_WEIGHTS if kind == "weekdays" else None
    monitor.configure(
        NEW_YEARS_TAX, f'{ONE_WATCH}days = "{kind}"', "" if weights else 'weights = "equal"'
    )
    monitor("ingest", monitor.folder / "export.csv")

    def counts(day):
        is_weekend = day.weekday() >= 5
        is_weekday = not is_weekend and day != ASCENSION
        return {"all": True, "weekends": is_weekend, "weekdays": is_weekday}[kind]

    prices = naive_prices(rows, list(filter(counts, days(str(first), last))))
    mean = np.average(prices, weights=weights)
    after_peak = [(prices.index(max(prices)) + step) % 24 for step in range(24)]
    half_gone = next(at for at in after_peak if prices[at] <= (max(prices) + min(prices)) / 2)
    week = monitor.json("result")["week"]
    assert (week["from"], week["to"], week["days_used"]) == (str(first), last, count)
    assert week["mean_price"] == approx(mean, abs=1e-12)
    assert week["pattern"] == {
        "range_ct": approx(100 * np.ptp(prices), abs=1e-9),
        "above_cheapest_ct": approx(100 * (mean - min(prices)), abs=1e-9),
        "half_gone_hour": half_gone,
    }


@pytest.mark.parametrize(
    ("before_ct", "now_ct", "subject"),
    [
        (25, 30, "jump at 12:00 grows to 30.0 ct/l"),
        (25, 29, "jump of 29.0 ct/l at 12:00"),
        (30, 24, "jump at 12:00 shrinks to 24.0 ct/l"),
        (10, 13, "jump at 12:00 grows to 13.0 ct/l"),
        (5, 7, "jump of 7.0 ct/l at 12:00"),
        (30, 0, "daily swing shrinks to 0.0 ct/l"),
    ],
)
def test_a_week_is_notable_from_a_fifth_and_three_cents(monitor, before_ct, now_ct, subject):
    profile = switching(jump(before_ct), "2026-11-23", jump(now_ct))
    stored(monitor, "2026-11-01", "2026-11-29", profile)
    assert monitor.json("result")["week"]["is_notable"] == (" to " in subject)
    found, body = digest(monitor, "2026-11-30")
    assert subject in found
    assert f"{before_ct}.0" in body
    assert f"swing {now_ct}.0 ct/l ({now_ct - before_ct:+}.0)" in body


def test_a_peak_that_moved_is_no_swing_that_grew(monitor):
    profile = switching(lambda day: np.roll(paper(day), -7), "2026-01-12", paper)
    stored(monitor, "2026-01-04", "2026-02-01", profile)
    assert not monitor.json("result")["week"]["is_notable"]
    assert "As in the three weeks before." in digest(monitor, "2026-02-02")[1]


def test_the_subject_flags_the_notable_week_of_any_watch(monitor):
    weekends = '[[watch]]\nname = "e10"\ndays = "weekends"\nweights = "equal"\n'
    profile = switching(jump(20), "2026-11-28", jump(30))
    stored(monitor, "2026-11-01", "2026-11-29", profile, ONE_WATCH, weekends)
    subject, body = digest(monitor, "2026-11-30")
    news = "Super E10, weekends: jump at 12:00 grows to 30.0 ct/l"
    assert f"jump of 20.0 ct/l at 12:00; {news}" in subject
    assert f"{news}. Up from 20.0 in the three weeks before." in body


@pytest.mark.slow
def test_new_years_tax_step_and_a_price_cap_raise_no_false_news(monitor):
    profile = switching(jump(30), "2026-01-01", lambda day: np.full(24, 1.967))
    rule = "[[rule]]\nfrom = 2025-01-01\n"
    every_day = f'{NEW_YEARS_TAX}{rule}{ONE_WATCH}days = "all"\nweights = "equal"\n'
    stored(monitor, "2025-12-07", "2026-01-04", profile, every_day)
    assert not monitor.json("result")["week"]["is_notable"]
    for text in (monitor("result").stdout, digest(monitor, "2026-01-05")[1]):
        assert "changed on 1 Jan 2026, so this week is compared with no other" in text
        assert text.count("fuel tax") == 1
        assert "three weeks before" not in text

    stored(monitor, "2026-01-05", "2026-01-11", profile, every_day)
    week = monitor.json("result")["week"]
    assert week["pattern"] == {"range_ct": 0, "above_cheapest_ct": 0, "half_gone_hour": None}
    assert week["mean_price"] == approx(1.967)
    _, body = digest(monitor, "2026-01-12")
    assert "Super E5 at 2 stations cost the same all day." in body
    assert "Week: 1.967 €/l, swing 0.0 ct/l Model" in body  # No change across the tax step.
    assert "lowest at" not in body

    stored(monitor, "2026-01-12", "2026-01-25", profile, every_day)
    assert re.search("No best hour, no new shift.*same all day", monitor("result").stdout)
    assert monitor.json("result")["pending_since"]  # A doubt from the last days with a jump.
    assert digest(monitor, "2026-01-26")[0].endswith("no shift in the model's hour")


@pytest.mark.slow
def test_no_week_is_compared_across_a_change_of_rule(monitor):
    stored(monitor, "2026-03-01", "2026-04-28", switching(paper, "2026-04-01", noon_rule))
    for last, says_so, compares in (("04-05", 1, 0), ("04-27", 0, 0), ("04-28", 0, 1)):
        text = monitor("result", "--to", f"2026-{last}").stdout
        assert text.count("The price rule changed in this week") == says_so
        assert text.count("three weeks before") == compares
        assert not monitor.json("result", "--to", f"2026-{last}")["week"]["is_notable"]


def test_a_week_needs_two_thirds_of_its_days_but_no_result(monitor):
    stored(monitor, "2026-02-01", "2026-02-08", paper)
    assert "Super E5 at 2 stations swung by 9.8 ct/l" in digest(monitor, "2026-02-09")[1]
    stored(monitor, "2026-02-09", "2026-02-16", paper)
    stored(monitor, "2026-02-18", "2026-02-22", paper)  # The day after the gap is a warm-up day.
    assert monitor.json("result")["week"] is None
    subject, body = digest(monitor, "2026-02-23")
    assert "no figures this week" in subject
    assert "Too few days of this week" in body
    assert "Missing days: 17 Feb 2026" in body


@pytest.mark.slow
def test_the_download_has_each_week_as_the_digest_gave_it(monitor):
    stored(monitor, "2026-11-01", "2026-11-29", switching(jump(20), "2026-11-23", jump(30)))
    monitor("site", "--now", "2026-11-30T07:00")
    rows = list(csv.DictReader((monitor.site / "data/e5.by-week.csv").read_text().splitlines()))
    assert [(row["week"], row["is_notable"]) for row in rows[-2:]] == [
        ("2026-W47", "False"),
        ("2026-W48", "True"),
    ]
    names = ("mean_price", "range_ct", "earlier_range_ct", "saving_ct", "lowest_lambda")
    price, swing, earlier, saving, lowest = (float(rows[-1][name]) for name in names)
    _, body = digest(monitor, "2026-11-30")
    for figure in (
        f"Week: {price:.3f} €/l",
        f"swing {swing:.1f} ct/l",
        f"Up from {earlier:.1f}",
        f"Model: {rows[-1]['optimal_hour']}:00",
        f"saving {saving:.3f} ct/l",
        f"λ {lowest:.2f}",
    ):
        assert figure in body
