"""The page on the legal hour: its figures on real prices, and its sentences in every state."""

import csv
import html
import re
import shlex
from datetime import date, datetime

import naive
import numpy as np
import pytest
from market import days, noon_rule, paper, switching, write_days
from rig import ONE_WATCH, Monitor

from monitor import PAPER_WEIGHTS, read_result

pytestmark = pytest.mark.slow

WEIGHTS = np.array(PAPER_WEIGHTS) / sum(PAPER_WEIGHTS)
UNTIL_26_APRIL = "[[rule]]\nfrom = 2026-04-01\nto = 2026-04-26\n"
THEN_AT_15 = "[[rule]]\nfrom = 2026-04-27\nhour = 15\n"


def markup(monitor, name="e5"):
    return (monitor.site / "rule" / f"{name}.html").read_text(encoding="utf-8")


def words(text):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", text)).split())


def first_screen(monitor, name="e5"):
    return words(markup(monitor, name).partition("<h1>")[2].partition("<h2")[0])


def everything(monitor):
    """The words of the page and of its charts."""
    page = markup(monitor)
    charts = [(monitor.site / path).read_text() for path in re.findall(r'charts/[^"]+svg', page)]
    return words(" ".join([page.partition("<main")[2], *charts]))


def csv_rows(monitor, name="e5"):
    with (monitor.site / "data" / f"{name}.rule.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def run_commands(monitor, name="e5"):
    """The output of each command that the page prints."""
    block = re.search('id="commands"><code>(.*?)</code>', markup(monitor, name), re.DOTALL)[1]
    commands = [shlex.split(line) for line in html.unescape(block).splitlines()]
    assert {command[0] for command in commands} == {"reset-monitor"}
    return [" ".join(monitor(*command[1:]).stdout.split()) for command in commands]


def built(monitor, last, after=noon_rule, *sections, february=paper):
    """February's prices unless they are None, and those `after` from 1 April to the `last` day."""
    monitor.configure(*sections or [ONE_WATCH])
    if february:
        write_days(monitor.archive, "2026-02-01", "2026-02-20", february)
    write_days(monitor.archive, "2026-03-31", last, after)
    monitor("ingest", monitor.archive)
    monitor("site", "--now", f"{last}T23:00")
    return monitor


def plain_path(prices, reset_hour, weights=WEIGHTS):
    """The model's prices by the min-max formula for a rising λ, which the package does not use."""
    cost = prices.min() - 0.2813
    lambdas, shares = np.roll(0.2813 / (prices - cost), -reset_hour), np.roll(weights, -reset_hour)

    def mean(first, last):
        return np.average(lambdas[first : last + 1], weights=shares[first : last + 1])

    pooled = [
        max(min(mean(first, last) for last in range(at, 24)) for first in range(at + 1))
        for at in range(24)
    ]
    return np.roll(cost + 0.2813 / np.array(pooled), reset_hour)


def plain_savings_ct(prices, weights=WEIGHTS):
    return np.array(
        [100 * weights @ (prices - plain_path(prices, at, weights)) for at in range(24)]
    )


def less_mean_ct(prices):
    return 100 * (prices - WEIGHTS @ prices)


class Period:
    """The weekdays' E5 prices and rises, counted second by second and row by row."""

    def __init__(self, rows, first, last):
        self.first, self.last = first, last
        weekdays = [day for day in days(first, last) if day.weekday() < 5]
        price_seconds, seconds = np.sum([naive.hourly_sums(rows, day, 1) for day in weekdays], 0)
        self.prices = price_seconds / seconds / 1000
        self.rises = [clock for day in weekdays for clock, _ in naive.rises(rows, day, 1)]
        self.rises_a_day = len(self.rises) / len(weekdays)


@pytest.fixture(scope="module")
def salzuflen(tmp_path_factory, shared):
    monitor = Monitor(tmp_path_factory.mktemp("salzuflen"))
    monitor.configure(ONE_WATCH)
    monitor("ingest", shared / "salzuflen")
    monitor("site", "--now", "2026-04-28T08:00")
    rows = []
    for path in sorted((shared / "salzuflen").rglob("*-prices.csv")):
        for stamp, station, *cells in list(csv.reader(path.read_text().splitlines()))[1:]:
            prices = tuple(round(1000 * float(cell)) for cell in cells[:3])
            unix = int(datetime.fromisoformat(stamp).timestamp())
            rows.append(naive.Row(unix, station, prices, tuple(map(int, cells[3:]))))
    return (
        monitor,
        Period(rows, "2026-02-02", "2026-02-20"),
        Period(rows, "2026-04-07", "2026-04-27"),
    )


def test_the_csv_agrees_with_a_computation_row_by_row(salzuflen):
    monitor, before, under = salzuflen
    rows, savings = csv_rows(monitor), plain_savings_ct(before.prices)
    expected = {
        "hour": range(24),
        "before_ct": less_mean_ct(before.prices),
        "under_rule_ct": less_mean_ct(under.prices),
        "predicted_ct": less_mean_ct(plain_path(before.prices, 12)),
        "saving_ct": savings,
        "loss_ct": savings.max() - savings,
    }
    assert list(rows[0])[:6] == list(expected)
    for name, values in expected.items():
        assert [float(row[name]) for row in rows] == pytest.approx(list(values), abs=1e-9), name
    periods = [rows[0][name] for name in ("baseline_from", "baseline_to", "from", "to")]
    assert periods == [before.first, before.last, under.first, under.last]
    assert (rows[0]["fuel"], rows[0]["licence"][-15:]) == ("e5", "CC BY-NC-SA 4.0")


def test_result_and_read_result_agree_with_it(salzuflen):
    monitor, before, under = salzuflen
    for period in (before, under):
        printed = monitor.json("result", "--from", period.first, "--to", period.last)
        solution = read_result(monitor.state, start=period.first, end=period.last).solution
        by_hour = {entry["hour"]: entry["saving_ct"] for entry in printed["ranking"]}
        savings = plain_savings_ct(period.prices)
        assert printed["prices"] == list(solution.prices) == pytest.approx(period.prices, abs=1e-12)
        assert [by_hour[at] for at in range(24)] == pytest.approx(savings, abs=1e-9)
        assert [solution.candidate(at).saving_ct for at in range(24)] == pytest.approx(savings)


def test_the_page_and_its_commands_agree_with_it(salzuflen):
    monitor, before, under = salzuflen
    screen, page, printed = first_screen(monitor), words(markup(monitor)), run_commands(monitor)
    savings, equal = (
        plain_savings_ct(before.prices),
        plain_savings_ct(before.prices, np.ones(24) / 24),
    )
    loss = f"{savings.max() - savings[12]:.3f}"
    assert "The model sees no need: 12:00 is about as good as the best hour" in screen
    assert f"at {savings.argmax()}:00 instead of 12:00 would save drivers {loss} ct/l" in screen
    assert f"gives up {loss} ct/l" in printed[1]
    assert f"Equal weights {equal.argmax()}:00 {equal.max() - equal[12]:.3f}" in page
    assert re.search(rf"Equal weights [^A-Z]* {equal.max() - equal[12]:.3f} ", printed[1])
    swings = [100 * np.ptp(period.prices) for period in (before, under)]
    assert f"swing went from {swings[0]:.1f} to {swings[1]:.1f} ct/l" in screen
    assert "Measured at only one of Germany's" in screen
    for period, output in zip((before, under), printed, strict=True):
        prices, shape = period.prices, less_mean_ct(period.prices)
        hours = f"at {prices.argmax():02}:00 than at {prices.argmin():02}:00"
        assert f"50 litres cost €{50 * np.ptp(prices):.2f} more {hours}" in screen
        rises = f"{len(period.rises)} price rises were reported, or {period.rises_a_day:.1f} a day"
        assert rises in page
        assert rises in output
        assert all(f"{at:02}:00 {prices[at]:.4f} {shape[at]:+.2f}" in output for at in range(24))
    prompt = sum(clock.hour == 12 and clock.minute < 5 for clock in under.rises)
    assert f"within 5 minutes {prompt} " in page
    assert f" {prompt} within 5," in printed[1]
    columns = np.array([less_mean_ct(before.prices), less_mean_ct(under.prices)])
    columns = np.vstack([columns, columns[1] - columns[0]])
    for at, cells in enumerate(np.vstack([columns, columns / 2]).T):
        assert f"{at:02}:00 " + " ".join(f"{cell:+z.2f}" for cell in cells) in page


def test_the_page_cites_its_periods_and_has_no_distorted_figure(salzuflen):
    monitor, _, _ = salzuflen
    result = monitor.json("result")
    citation = words(re.search('id="citation">(.*?)</blockquote>', markup(monitor), re.DOTALL)[1])
    for part in ("2 to 20 Feb 2026", "7 to 27 Apr 2026", "1 station", result["version"]):
        assert part in citation
    assert f"{result['saving_ct']:.3f}" not in everything(monitor)
    assert f"{result['optimal_hour']}:00" not in first_screen(monitor)


def test_a_better_hour_is_named_with_its_gain_on_a_fill(monitor):
    built(monitor, "2026-04-22", february=lambda day: np.roll(paper(day), 6))
    savings = plain_savings_ct(np.roll(paper(None), 6))
    gain = f"€{(savings.max() - savings[12]) / 2:.2f}"
    assert f"In the model, {savings.argmax()}:00 would be better by {gain} a fill" in first_screen(
        monitor
    )
    assert "did not follow the model, so its savings are doubtful" in first_screen(monitor)
    assert "Did the model foresee it? No." in everything(monitor)


def test_each_stored_year_says_whether_the_legal_hour_would_have_done(monitor):
    evening = np.roll(paper(None), 6)
    write_days(monitor.archive, "2024-12-20", "2025-01-20", lambda day: evening)
    built(monitor, "2026-04-08", noon_rule, ONE_WATCH, "[analysis]\nwindow_days = 7\n")
    savings, page = plain_savings_ct(evening), words(markup(monitor))
    loss = savings.max() - savings[12]
    assert f"1 to 20 Jan 2025 {savings.argmax()}:00 {loss:.3f} {loss / 2:.3f}" in page
    assert "In 1 of the 2 stored years or parts of years, 12:00 was about as good" in page
    assert f"in none more than {loss:.3f} ct/l behind" in page
    assert "Dec 2024" not in page


def test_a_legal_hour_that_is_best_and_a_model_that_was_right(monitor):
    free = np.roll(paper(None), 1)
    built(monitor, "2026-04-22", lambda day: plain_path(free, 12), february=lambda day: free)
    assert "no need: No hour beats 12:00" in first_screen(monitor)
    assert "doubtful" not in first_screen(monitor)
    assert "Did the model foresee it? Yes." in everything(monitor)


def test_flat_prices_name_no_hour(monitor):
    built(
        monitor, "2026-04-22", lambda day: np.full(24, 2.0), february=lambda day: np.full(24, 1.8)
    )
    screen = first_screen(monitor)
    assert "The hour hardly matters" in screen
    assert "The daily swing stayed at 0.0 ct/l" in screen
    assert screen.count("fuel cost the same all day") == 2
    assert "dearest hour moved" not in screen
    assert "a fill rose" not in everything(monitor)


def test_without_own_free_prices_nothing_is_called_a_change(monitor):
    diesel = "[[watch]]\nname = \"Anna's diesel\"\nfuel = 'diesel'\n"
    built(monitor, "2026-04-22", noon_rule, ONE_WATCH, diesel, february=None)
    screen = first_screen(monitor)
    assert "Table 1 of Siemroth's paper" in screen
    assert "With free pricing (2 to 20 Feb 2026, in Germany)" in screen
    assert "(2 to 22 Apr 2026, at 2 stations)" in screen
    assert "their difference is not a change over time" in screen
    assert not re.search("went from|moved from|a fill rose", everything(monitor))
    assert csv_rows(monitor)[0]["baseline_source"] == "paper"
    [output] = run_commands(monitor)
    assert f"{float(csv_rows(monitor)[3]['saving_ct']):.3f}" in output

    [slug] = [path.stem for path in (monitor.site / "rule").glob("anna*")]
    screen, row = first_screen(monitor, slug), csv_rows(monitor, slug)[12]
    assert "Should the hour move? Model Not known" in screen
    assert "There are no freely set prices to compare this with" in screen
    assert "That cannot be checked without freely set prices" in markup(monitor, slug)
    assert [row[name] for name in ("before_ct", "predicted_ct", "saving_ct", "loss_ct")] == [""] * 4
    assert f"{float(row['under_rule_ct']):+.2f}" in run_commands(monitor, slug)[0]


def test_a_rule_that_has_ended_is_told_in_the_past(monitor):
    profile = switching(noon_rule, "2026-04-27", paper)
    built(monitor, "2026-05-20", profile, ONE_WATCH, UNTIL_26_APRIL)
    screen = first_screen(monitor)
    assert "From 1 Apr 2026 to 26 Apr 2026 the law allowed" in screen
    assert "the last full period under the 12:00 rule, 6 to 26 Apr 2026" in screen
    assert not re.search("hour move\\?|law allows|law's", everything(monitor))


def test_after_a_move_the_question_is_about_the_new_hour(monitor):
    profile = switching(noon_rule, "2026-04-27", lambda day: np.roll(noon_rule(day), 3))
    built(monitor, "2026-04-30", profile, ONE_WATCH, UNTIL_26_APRIL, THEN_AT_15)
    screen = first_screen(monitor)
    assert "Super E5 and the 15:00 rule" in screen
    assert "A rise at 11:00 instead of 15:00" in screen
    assert "Under the 12:00 rule (6 to 26 Apr 2026)" in screen
    assert "The law's 15:00" in everything(monitor)
    savings = plain_savings_ct(paper(None))
    assert f"would save drivers {savings[11] - savings[15]:.3f} ct/l" in screen

    built(monitor, "2026-05-20", profile, ONE_WATCH, UNTIL_26_APRIL, THEN_AT_15)
    assert "Under the 15:00 rule (30 Apr to 20 May 2026)" in first_screen(monitor)
    assert "last full period" not in first_screen(monitor)


def test_a_suspended_rule_is_measured_only_while_the_rises_fitted_it(monitor):
    built(monitor, "2026-05-08", switching(noon_rule, "2026-04-27", paper))
    screen = first_screen(monitor)
    assert "Super E5 and the assumed 12:00 rule" in screen
    assert "do not fit the law that the monitor assumes" in screen
    assert "Under the 12:00 rule (6 to 26 Apr 2026)" in screen
    assert date.fromisoformat(csv_rows(monitor)[0]["to"]) < date(2026, 4, 27)
    assert not re.search("hour move\\?|law allows|law's", everything(monitor))
    assert "12:00 rule assumed" in everything(monitor)


def test_a_rule_that_the_rises_never_fitted_is_only_assumed(monitor):
    built(monitor, "2026-04-22", paper)
    text = everything(monitor)
    assert not re.search("Under the 12:00 rule|under the rule|law allows|law's|breach", text)
    assert not re.search("(?<!assumed )12:00 rule(?! assumed| that the monitor assumes)", text)
    assert "That cannot be checked, as the rises do not fit the assumed rule" in text
    row = csv_rows(monitor)[0]
    assert (row["rises_contradict_rule"], row["predicted_ct"]) == ("True", "")


def test_there_is_no_page_before_a_full_period_under_a_rule(monitor):
    built(monitor, "2026-04-20")
    assert not list(monitor.site.rglob("*rule*"))
    assert "rule/e5.html" not in (monitor.site / "index.html").read_text(encoding="utf-8")
