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
        ("2026-01-04", "all", 3),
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
        if last == "2026-01-04":  # Only the days after the new tax count.
            return day.year == 2026 and day.day > 1
        return {"all": True, "weekends": is_weekend, "weekdays": is_weekday}[kind]

    prices = naive_prices(rows, list(filter(counts, days(str(first), last))))
    mean = np.average(prices, weights=weights)
    after_peak = [(prices.index(max(prices)) + step) % 24 for step in range(24)]
    half_gone = next(at for at in after_peak if prices[at] <= (max(prices) + min(prices)) / 2)
    week = monitor.json("result")["week"]
    start = "2026-01-02" if last == "2026-01-04" else str(first)
    assert (week["from"], week["to"], week["days_used"]) == (start, last, count)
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
    same_price = raised(jump(now_ct), (before_ct - now_ct) / 3)
    profile = switching(jump(before_ct), "2026-11-23", same_price)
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
    assert "Previous 3 weeks: 9.8." in digest(monitor, "2026-02-02")[1]


def test_the_subject_flags_the_notable_week_of_any_watch(monitor):
    weekends = '[[watch]]\nname = "e10"\ndays = "weekends"\nweights = "equal"\n'
    profile = switching(jump(20), "2026-11-28", jump(30))
    stored(monitor, "2026-11-01", "2026-11-29", profile, ONE_WATCH, weekends)
    subject, body = digest(monitor, "2026-11-30")
    news = "jump at 12:00 grows to 30.0 ct/l"
    assert subject == f"Subject: Super E10, weekends, 2 stations: {news}; no shift"
    assert f"weekends: {news}. The swing is up from 20.0 ct/l in the previous 3 weeks." in body


def flat(price):
    return lambda day: np.full(24, price)


def raised(profile, by_ct):
    return lambda day: profile(day) + by_ct / 100


@pytest.mark.slow
def test_a_tax_step_is_news_once_in_the_first_week_whose_days_saw_it(monitor):
    profile = switching(jump(30), "2026-05-01", raised(jump(30), -16.7))
    prices, digests = [], []
    for sunday in (3, 10, 17):
        stored(monitor, "2026-04-05", f"2026-05-{sunday:02}", profile)
        prices.append(monitor.json("result")["week"]["mean_price"])
        digests.append(digest(monitor, f"2026-05-{sunday + 1:02}"))
    (unseen, news, after), (old, new, _) = digests, prices
    assert news[0].endswith("2 stations: price down 16.7 ct/l after the fuel tax changed; no shift")
    sentence = (
        f"A litre averaged €{new:.3f} (4 to 8 May 2026), against €{old:.3f} (27 to 30 Apr 2026) "
        "before the fuel tax changed on 1 May 2026."
    )
    assert sentence in news[1]
    assert sentence in monitor("result", "--to", "2026-05-10").stdout
    assert not re.search("tax|price down", " ".join(unseen + after))


@pytest.mark.parametrize(
    ("move_ct", "swing_ct", "subject"),
    [
        (4.9, 20, "jump of 20.0 ct/l at 12:00"),
        (5, 20, "price up 5.0 ct/l"),
        (-8, 20, "price down 8.0 ct/l"),
        (9, 30, "price up 1"),
    ],
)
def test_a_price_move_of_five_cents_comes_before_the_swing(monitor, move_ct, swing_ct, subject):
    profile = switching(jump(20), "2026-11-23", raised(jump(swing_ct), move_ct))
    stored(monitor, "2026-11-08", "2026-11-29", profile)
    found, body = digest(monitor, "2026-11-30")
    assert found.startswith(f"Subject: Super E5, 2 stations: {subject}")
    assert ("A litre averaged" in body) == ("price" in subject)
    assert "revious 2 weeks" in body
    assert "tax" not in found + body


@pytest.mark.slow
def test_a_price_cap_raises_no_false_news_of_the_hour(monitor):
    profile = switching(jump(30), "2026-01-01", flat(1.967))
    rule = "[[rule]]\nfrom = 2025-01-01\n"
    every_day = f'{NEW_YEARS_TAX}{rule}{ONE_WATCH}days = "all"\nweights = "equal"\n'
    stored(monitor, "2025-12-07", "2026-01-04", profile, every_day)
    assert not monitor.json("result")["week"]["is_notable"]
    for text in (monitor("result").stdout, digest(monitor, "2026-01-05")[1]):
        assert "A litre averaged €1.967 (2 to 4 Jan 2026), against" in text
        assert text.count("fuel tax") == 1
        assert "weeks" not in text

    stored(monitor, "2026-01-05", "2026-01-11", profile, every_day)
    week = monitor.json("result")["week"]
    assert week["pattern"] == {"range_ct": 0, "above_cheapest_ct": 0, "half_gone_hour": None}
    assert week["mean_price"] == approx(1.967)
    _, body = digest(monitor, "2026-01-12")
    assert "Super E5 at 2 stations cost the same all day." in body
    assert ": 1.967 €/l, swing 0.0 ct/l Best hour" in body
    assert "lowest at" not in body

    stored(monitor, "2026-01-12", "2026-01-25", profile, every_day)
    assert re.search(
        "No shift. Confirmed .* Prices were the same all day", monitor("result").stdout
    )
    assert monitor.json("result")["pending_since"]  # A doubt from the last days with a jump.
    assert digest(monitor, "2026-01-26")[0].endswith("; no shift")


@pytest.mark.slow
def test_no_swing_blends_two_laws_or_is_compared_across_them(monitor):
    stored(monitor, "2026-03-01", "2026-04-28", switching(paper, "2026-04-01", noon_rule))
    text = monitor("result", "--to", "2026-04-05").stdout
    assert "Measured, 1 to 2 Apr 2026: Jump of 16.9 ct/l at 12:00. The law changed on 1 Apr" in text
    for last, weeks in (("04-05", []), ("04-19", []), ("04-26", ["2"]), ("04-28", ["3"])):
        text = monitor("result", "--to", f"2026-{last}").stdout
        assert re.findall(r"Previous (\d) weeks", text) == weeks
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
        f"Super E5: {price:.3f} €/l",
        f"swing {swing:.1f} ct/l",
        f"up from {earlier:.1f}",
        f"Super E5: {rows[-1]['optimal_hour']}:00",
        f"saving {saving:.3f} ct/l",
        f"λ {lowest:.2f}",
    ):
        assert figure in body
