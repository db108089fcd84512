"""Sentences that would be misquoted if they left out where a number comes from."""

import csv
import json
import re
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from market import day_rows, days, later, noon_rule, paper, switching, write_days
from naive import Row, as_csv
from rig import ONE_WATCH

from monitor import PAPER_PRICES, solve
from monitor._reports.words.cautions import missing_prices

CROSSING = switching(paper, "2026-04-01", noon_rule)


def test_few_stations_are_not_passed_off_as_germany_nor_the_paper_as_those_stations(monitor):
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", noon_rule))
    text = monitor("result").stdout
    assert text.startswith("Before the rule (2 to 20 Feb 2026), the model's best hour")
    assert "for the daily rise on the paper's prices was" in text
    assert "Measured at only 2 of Germany's roughly 15,000 stations." in text
    diesel = monitor("result", "--watch", "diesel").stdout
    assert diesel.startswith("Diesel at 2 stations jumped 16.9 ct/l at 12:00 on average.")
    digest = monitor("digest", "--now", "2026-04-25T07:00").stdout
    assert digest.startswith("Subject: Super E5, 2 stations: jump of 16.9 ct/l at 12:00")
    assert "nationwide" not in text + diesel + digest + monitor("history").stdout


@pytest.mark.slow
def test_under_a_rule_the_first_screen_is_short_and_leads_with_the_baseline(monitor):
    monitor.configure(ONE_WATCH)
    profile = switching(switching(paper, "2026-02-21", later), "2026-04-01", noon_rule)
    monitor("ingest", write_days(monitor.archive, "2026-02-01", "2026-04-29", profile))
    result = monitor.json("result")
    text = monitor("result").stdout.partition("Add --tables")[0]
    assert "at 2 stations was 11:00; the law's 12:00 is about as good." in text
    assert "Best hour, 2 to 20 Feb 2026: 11:00. Drivers might save 0.198 ct/l" in text
    assert f"No shift. Confirmed hour: {result['announced_hour']}:00, since 21 Apr 2026." in text
    assert f"Best hour, 9 to 29 Apr 2026: {result['optimal_hour']}:00," in text
    assert f"saving {result['saving_ct']:.3f} ct/l" in text
    assert f"lowest λ {min(result['lambda']):.2f}" in text
    assert "14:00" not in text  # The hour that was announced in March.
    assert [text.count(caveat) for caveat in ("allows rises", "distort", "doubtful")] == [1, 1, 1]
    assert len(text.split()) <= 135  # With the nine words on the few stations.


@pytest.mark.slow
def test_on_free_prices_the_confirmed_hour_leads_until_it_has_shifted(monitor):
    monitor.configure(ONE_WATCH)
    profile = switching(paper, "2026-02-02", later)
    monitor("ingest", write_days(monitor.archive, "2026-01-05", "2026-02-26", profile))
    history = monitor.json("history")
    pending = [row["day"] for row in history if row["decision"] == "pending"][-1]
    (shift,) = monitor.json("events")
    result = monitor.json("result", "--to", pending)
    text = monitor("result", "--to", pending, "--tables").stdout
    assert "confirmed hour for the daily price rise at 2 stations is 11:00, since" in text
    assert f"{result['optimal_hour']}:00. Drivers might save {result['saving_ct']:.3f} ct/l" in text
    assert re.search(r"Confirmed hour, since \d+ Jan 2026: 11:00, shift pending\.", text)
    assert f"{result['accumulated_loss_ct']:.3f} of the 0.020 ct/l needed" in text
    since = f"Confirmed hour, since {int(shift['day'][-2:])} Feb 2026: 14:00"
    text = monitor("result", "--to", shift["day"]).stdout
    assert f"{since}, new shift. It shifted from 11:00 to 14:00 on that day." in text
    assert f"{since}, no shift." in monitor("result").stdout
    assert "law" not in text


def test_a_window_of_the_users_own_choosing_leads_with_its_own_hour(monitor):
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-02-01", "2026-02-20"))
    text = monitor("result", "--cost", "1.75").stdout
    assert "at 2 stations was 15:00" in text
    assert not re.search("Confirmed|shift", text)


@pytest.mark.parametrize(
    ("setting", "is_the_papers"),
    [
        ("", True),
        ("[analysis]\ncost = 1.50\n", True),
        ("[analysis]\ncost = 1.75\n", False),
        ('weights = "equal"\n', False),
    ],
)
def test_the_paper_is_credited_only_with_its_own_result(monitor, setting, is_the_papers):
    monitor.configure(ONE_WATCH + setting)
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", noon_rule))
    text = monitor("result").stdout
    assert ("From Table 1 of Siemroth's paper" in text) == is_the_papers
    assert ("with this monitor's own cost or weights" in text) != is_the_papers


def test_a_window_across_the_change_of_rule_accuses_nobody_and_recommends_nothing(monitor):
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-03-08", "2026-04-08", CROSSING))
    mixed = monitor("result", "--tables").stdout
    assert "Across a change of law (no recommendation): No confirmed hour yet." in mixed
    assert "outside" not in mixed
    assert "expected" not in mixed
    assert "The last confirmed hour before 1 Apr 2026 was 11:00, since" in mixed
    assert "no shift" not in mixed.lower()


def test_a_peak_away_from_the_legal_hour_is_not_called_a_jump(monitor):
    monitor.configure(ONE_WATCH)
    late = write_days(
        monitor.archive, "2026-04-05", "2026-04-24", lambda d: np.roll(noon_rule(d), 2)
    )
    monitor("ingest", late)
    assert "Daily swing of 16.9 ct/l" in monitor("result").stdout


def test_prices_that_do_follow_the_model_are_said_to(monitor):
    predicted = np.array(solve(PAPER_PRICES).candidate(12).path)
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", lambda _: predicted))
    text = monitor("result", "--tables").stdout
    assert "Prices stayed close to the model" in text
    assert "doubtful" not in text


def test_a_single_rise_is_spoken_of_in_the_singular(monitor):
    rows = [
        Row(day_rows(day)[0].unix, "a", (1800 + 10 * (day.day > 9),) * 3)
        for day in days("2026-02-01", "2026-02-20")
    ]
    rows += [Row(day_rows(days("2026-02-20", "2026-02-20")[0])[-1].unix, "a", (1700,) * 3)]
    (monitor.folder / "export.csv").write_text(as_csv(rows))
    monitor("ingest", monitor.folder / "export.csv")
    text = monitor("result", "--tables").stdout
    assert "1 price rise was reported," in text
    assert not re.search(r"\b1 (were|stations|days)", text)


def test_stations_that_are_priced_only_by_day_are_warned_of(monitor):
    def by_day_only(row):
        is_shut = row.station == "b" and row.local.hour < 6
        return row._replace(prices=(0, 0, 0)) if is_shut else row

    rows = [by_day_only(row) for day in days("2026-02-01", "2026-02-20") for row in day_rows(day)]
    (monitor.folder / "export.csv").write_text(as_csv(rows))
    monitor("ingest", monitor.folder / "export.csv")
    (warning,) = monitor.json("result")["warnings"]
    assert "differs between hours, from 1.0 to 2.0" in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("log", "is_too_coarse"),
    [("magdeburg-2026-diesel.csv.gz", False), ("wetzlar-2026.csv.gz", True)],
)
def test_polled_prices_are_never_given_the_timing_of_rises(monitor, shared, log, is_too_coarse):
    monitor.configure('[[watch]]\nname = "diesel"')
    monitor("ingest", shared / "polled" / log)
    monitor("site")
    result = json.loads((monitor.site / "data/diesel.latest.json").read_text(encoding="utf-8"))
    assert any("too far apart" in warning for warning in result["warnings"]) == is_too_coarse
    assert sum("changes show up late" in warning for warning in result["warnings"]) == 1
    known = {key for key, value in result["rises"].items() if value is not None}
    assert known == {"hour", "tolerance_minutes"}
    for row in csv.DictReader(monitor("history", "--csv").stdout.splitlines()):
        assert {row[key] for key in row if "rises" in key or "jump" in key} == {""}
    watch_page, rule_page = (
        (monitor.site / folder / "diesel.html").read_text(encoding="utf-8")
        for folder in ("watch", "rule")
    )
    tables = monitor("result", "--tables").stdout
    for text in (rule_page, tables):
        assert "No figures on the timing of rises" in text
    for text in (watch_page, rule_page, tables):
        assert not re.search("jumped|contradict|% of rises|outside the", text)


@pytest.mark.slow
def test_charts_do_not_pass_an_old_window_off_as_the_latest(monitor):
    monitor.configure(ONE_WATCH)
    write_days(monitor.archive, "2026-02-01", "2026-02-20")
    monitor("ingest", write_days(monitor.archive, "2026-11-01", "2026-11-04", noon_rule))
    monitor("site")
    page = (monitor.site / "watch/e5.html").read_text(encoding="utf-8")
    assert page.count("latest") == page.count("No result for the latest period") == 1


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({}, None),
        ({"thin_days": (date(2026, 2, 7), date(2026, 2, 8))}, "reported on 7 to 8 Feb 2026."),
        ({"dropped_share": 0.1}, None),
        ({"dropped_share": 0.8}, "Up to 80% of the stations dropped out"),
        ({"unpolled_hours": frozenset({22, 23, 0, 1})}, "not polled from 22:00 to 02:00."),
    ],
)
def test_prices_that_are_lacking_are_named(fields, warning):
    whole = {"thin_days": (), "dropped_share": 0.0, "unpolled_hours": frozenset()}
    found = missing_prices(SimpleNamespace(**whole | fields))
    assert [warning in sentence for sentence in found] == ([True] if warning else [])
