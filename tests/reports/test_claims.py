"""Sentences that would be misquoted if they left out where a number comes from."""

import csv
import json
import re

import numpy as np
import pytest
from market import day_rows, days, noon_rule, paper, switching, write_days
from naive import Row, as_csv
from rig import ONE_WATCH

from monitor import PAPER_PRICES, solve

CROSSING = switching(paper, "2026-04-01", noon_rule)


def test_few_stations_are_named_in_the_headline_and_not_passed_off_as_germany(monitor):
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", noon_rule))
    text = monitor("result").stdout
    assert text.startswith(
        "At 2 stations: On average, Super E5 prices jumped 16.9 cents a litre at 12:00; half of "
        "that was gone by 16:00."
    )
    assert "no result for Germany as a whole" in text
    assert "it was 9.8 ct/l across Germany" in text
    assert "The prediction is for all of Germany, not for these stations." in text
    assert monitor("digest").stdout.count("Super E5, 2 stations: prices jumped 16.9 ct/l") == 1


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
    assert ("in Table 1 of Siemroth's paper" in text) == is_the_papers
    assert ("with this monitor's own cost or weights" in text) != is_the_papers


@pytest.mark.slow
def test_a_window_across_the_change_of_rule_accuses_nobody_and_is_compared_with_nothing(monitor):
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-02-01", "2026-04-24", CROSSING))
    mixed = monitor("result", "--to", "2026-04-08", "--tables").stdout
    assert "prices at 2 stations, 2 Feb 2026 to 20 Feb 2026" in mixed
    assert "The rule applied on only some of these days" in mixed
    assert "prediction" not in mixed
    for text in (mixed, monitor("result").stdout):
        assert "a week earlier is not comparable" in text


def test_a_peak_away_from_the_legal_hour_is_not_called_a_jump(monitor):
    monitor.configure(ONE_WATCH)
    late = write_days(
        monitor.archive, "2026-04-05", "2026-04-24", lambda d: np.roll(noon_rule(d), 2)
    )
    monitor("ingest", late)
    assert (
        "a litre of Super E5 cost 16.9 cents more at 14:00 than at 12:00"
        in monitor("result").stdout
    )


def test_prices_that_do_follow_the_model_are_said_to(monitor):
    predicted = np.array(solve(PAPER_PRICES).candidate(12).path)
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-04-05", "2026-04-24", lambda _: predicted))
    text = monitor("result", "--tables").stdout
    assert "Did prices follow the model's prediction? Yes." in text
    assert not re.search("in doubt|with caution", text)


@pytest.mark.slow
def test_the_baselines_swing_and_saving_do_not_stand_alone(monitor):
    def calmer(day):
        return 1.8 + (paper(day) - 1.8) / 2

    profile = switching(switching(paper, "2026-03-01", calmer), "2026-04-01", noon_rule)
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, "2026-02-01", "2026-04-24", profile))
    text = monitor("result", "--tables").stdout
    assert "it was 9.8 ct/l (2 Feb 2026 to 20 Feb 2026). In the last period" in text
    assert re.search(r"of free pricing, to 31 Mar 2026, it was (4\.9|5\.0) ct/l", text)
    assert "50-litre fill. The saving is in doubt" in text


def test_a_single_rise_is_spoken_of_in_the_singular(monitor):
    rows = [
        Row(day_rows(day)[0].unix, "a", (1800 + 10 * (day.day > 9),) * 3)
        for day in days("2026-02-01", "2026-02-20")
    ]
    rows += [Row(day_rows(days("2026-02-20", "2026-02-20")[0])[-1].unix, "a", (1700,) * 3)]
    (monitor.folder / "export.csv").write_text(as_csv(rows))
    monitor("ingest", monitor.folder / "export.csv")
    text = monitor("result", "--tables").stdout
    assert "1 price rise was reported. 1 was outside" in text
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
    page = (monitor.site / "watch/diesel.html").read_text(encoding="utf-8")
    for text in (page, monitor("result", "--tables").stdout):
        assert "No figures on the timing of rises" in text
        assert not re.search("jumped|contradict|% of rises|outside the", text)


@pytest.mark.slow
def test_charts_do_not_pass_an_old_window_off_as_the_latest(monitor):
    monitor.configure(ONE_WATCH)
    write_days(monitor.archive, "2026-02-01", "2026-02-20")
    monitor("ingest", write_days(monitor.archive, "2026-11-01", "2026-11-04", noon_rule))
    monitor("site")
    page = (monitor.site / "watch/e5.html").read_text(encoding="utf-8")
    assert page.count("In the window to 20 Feb 2026") == 3
    assert page.count("latest") == page.count("No result for the latest period") == 1
