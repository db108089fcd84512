"""Windows, their uncertainty and the decisions, on simulated markets."""

from dataclasses import replace
from datetime import date
from itertools import groupby

import numpy as np
import pytest
from market import write_days
from rig import ONE_WATCH, Monitor

from monitor._common.calendar import DAY, days_between, is_kind
from monitor._config.schema import TAX_CHANGES
from monitor._model.paper import PAPER_FROM, PAPER_MARGIN, PAPER_PRICES, PAPER_TO, PAPER_WEIGHTS
from monitor._model.settings import RulePeriod, Settings
from monitor._model.shifts import Thresholds, replay
from monitor._model.windows import UsableDay, analyse_window

TABLE_1 = np.array(PAPER_PRICES)
NEAR_TIE = np.where(np.arange(24) == 11, 1.8045, TABLE_1)
NOON_JUMP = np.roll(1.95 + 0.20 * np.exp(-np.arange(24) / 3.5), 12)
# Here 18:00 is only just ahead of 19:00, so one bent day tips the window.
SLOWER_FALL = np.roll(1.95 + 0.20 * np.exp(-np.arange(24) / 3.9), 12)

RULE_START = date(2026, 4, 1)
FREE = Settings("weekdays", PAPER_WEIGHTS, None, PAPER_MARGIN, (), 15, TAX_CHANGES)
RULE = replace(FREE, rules=(RulePeriod(RULE_START, None, 12),))
DEFAULTS = Thresholds()
EVERY_CHANGE = Thresholds(every_change=True)


def usable_day(prices, stations=1000):
    seconds = 3600 * np.broadcast_to(stations, 24)
    no_rises = np.zeros(1440, dtype=np.int64)
    return UsableDay(np.rint(1000 * prices * seconds).astype(np.int64), seconds, no_rises, no_rises)


def market(first, last, profile=lambda day: TABLE_1, noise=0.004, seed=0):
    random = np.random.default_rng(seed)
    return {
        day: usable_day(profile(day) + random.normal(0, noise, 24))
        for day in days_between(first, last)
    }


def paper_window(usable, settings=FREE):
    return analyse_window(usable, PAPER_FROM, PAPER_TO, settings)


def windows(usable, settings=FREE):
    lasts = days_between(min(usable) + 20 * DAY, max(usable))
    return [analyse_window(usable, last - 20 * DAY, last, settings) for last in lasts]


def events(series, thresholds=DEFAULTS):
    return [
        (step.decision.reason, step.window.last, step.announced_hour)
        for step in replay(series, thresholds)
        if step.decision.reason in ("shift", "rule")
    ]


def test_table_1_gives_the_papers_hour_and_saving():
    window = paper_window(market(PAPER_FROM, PAPER_TO, noise=0))
    finding = window.finding
    assert (window.days_used, window.days_possible, window.problem) == (15, 15, None)
    assert (finding.optimal_hour, finding.cheapest_hour, finding.dearest_hour) == (11, 19, 7)
    assert finding.saving_ct == pytest.approx(0.199, abs=0.001)
    assert finding.uncertainty.probability[11] == 1
    assert finding.uncertainty.saving_interval_ct == pytest.approx((finding.saving_ct,) * 2)


def test_a_day_counts_by_its_station_seconds():
    usable = market(PAPER_FROM, PAPER_TO, noise=0)
    usable[PAPER_TO] = usable_day(TABLE_1 + 0.10, stations=14_000)
    assert paper_window(usable).finding.prices == pytest.approx(TABLE_1 + 0.05)


def test_a_result_needs_two_thirds_of_the_days():
    ten_weekdays = market(date(2026, 2, 9), PAPER_TO)
    assert paper_window(ten_weekdays).finding is not None
    del ten_weekdays[PAPER_TO]
    window = paper_window(ten_weekdays)
    assert window.finding is None
    assert "Only 9 of the window's 15 weekdays" in window.problem


def test_a_window_without_a_day_of_its_kind_says_so():
    saturday = date(2026, 2, 7)
    assert "no weekdays" in analyse_window({}, saturday, saturday + DAY, FREE).problem


def test_an_hour_without_a_price_gives_no_result_until_one_day_has_it():
    closed_at_three = usable_day(TABLE_1, stations=(np.arange(24) != 3).astype(int))
    usable = dict.fromkeys(days_between(PAPER_FROM, PAPER_TO), closed_at_three)
    window = paper_window(usable)
    assert window.finding is None
    assert "03:00" in window.problem

    usable[PAPER_TO] = usable_day(TABLE_1)
    assert paper_window(usable).finding.uncertainty.probability[11] == 1


@pytest.mark.parametrize("cost", [min(PAPER_PRICES), 1.9])
def test_a_fixed_cost_not_below_the_cheapest_price_gives_no_result(cost):
    window = paper_window(market(PAPER_FROM, PAPER_TO, noise=0), replace(FREE, cost=cost))
    assert window.finding is None
    assert "not below the cheapest" in window.problem


def test_a_constant_profile_has_no_optimum_and_decides_nothing():
    window = paper_window(market(PAPER_FROM, PAPER_TO, lambda day: np.full(24, 1.8), noise=0))
    assert window.finding.optimal_hour is None
    assert window.finding.uncertainty.probability == pytest.approx([1 / 24] * 24)
    assert replay([window], DEFAULTS)[0].decision.reason == "no-result"


@pytest.mark.parametrize(("days", "has_probabilities"), [(3, False), (4, True)])
def test_probabilities_need_four_days(days, has_probabilities):
    last = PAPER_FROM + (days - 1) * DAY
    finding = analyse_window(market(PAPER_FROM, last), PAPER_FROM, last, FREE).finding
    assert (finding.uncertainty is not None) == has_probabilities


@pytest.mark.parametrize("seed", range(5))
def test_probabilities_sum_to_one_and_the_interval_holds_the_saving(seed):
    finding = paper_window(market(PAPER_FROM, PAPER_TO, lambda day: NEAR_TIE, seed=seed)).finding
    low, high = finding.uncertainty.saving_interval_ct
    assert sum(finding.uncertainty.probability) == pytest.approx(1)
    assert max(finding.uncertainty.probability) < 1
    assert low < finding.saving_ct < high


def test_probabilities_sum_to_one_where_a_fixed_cost_rules_out_some_draws():
    usable = market(PAPER_FROM, PAPER_TO)
    cost = min(paper_window(usable).finding.prices) - 0.0001
    finding = paper_window(usable, replace(FREE, cost=cost)).finding
    assert sum(finding.uncertainty.probability) == pytest.approx(1)


@pytest.mark.slow
def test_the_interval_of_a_six_day_window_mostly_holds_the_true_saving():
    last, settings = PAPER_FROM + 5 * DAY, replace(FREE, days="all")

    def finding(**market_options):
        usable = market(PAPER_FROM, last, **market_options)
        return analyse_window(usable, PAPER_FROM, last, settings).finding

    truth = finding(noise=0).saving_ct
    intervals = [finding(seed=seed).uncertainty.saving_interval_ct for seed in range(400)]
    # Draws that are not widened cover it in about 88 % of windows.
    assert np.mean([low <= truth <= high for low, high in intervals]) > 0.9


@pytest.mark.slow
def test_reruns_agree_in_whatever_order_the_days_arrived(tmp_path):
    random = np.random.default_rng(0)

    def noisy(day):
        return np.roll(NEAR_TIE, 3 if day >= date(2026, 1, 26) else 0) + random.normal(0, 0.004, 24)

    files = sorted(write_days(tmp_path / "days", "2026-01-05", "2026-03-06", noisy).iterdir())
    at_once, piecemeal = Monitor(tmp_path / "at once"), Monitor(tmp_path / "piecemeal")
    for installation in (at_once, piecemeal):
        installation.configure(ONE_WATCH)
    at_once("ingest", *files)
    for batch in np.array_split(random.permutation(files), 6):
        piecemeal("ingest", *batch)

    history, shifts = at_once.json("history"), at_once.json("events")
    assert any(0.01 < row["optimal_probability"] < 0.99 for row in history)  # The draws matter.
    assert [(shift["to_hour"], shift["held"]) for shift in shifts] == [(14, True)]
    assert (piecemeal.json("history"), piecemeal.json("events")) == (history, shifts)


@pytest.mark.parametrize("correlation", [0.5, 0.8])
@pytest.mark.slow
def test_noise_that_lasts_fools_the_earlier_rule_but_not_the_default(correlation):
    random, noise, usable = np.random.default_rng(0), np.zeros(24), {}
    for day in days_between(date(2025, 1, 1), date(2025, 12, 31)):
        if is_kind(day, "weekdays"):
            noise = correlation * noise + (1 - correlation**2) ** 0.5 * random.normal(0, 0.004, 24)
            usable[day] = usable_day(NEAR_TIE + noise)
    series = windows(usable)
    assert events(series, Thresholds(accumulated_loss_ct=0))
    assert events(series) == []


@pytest.mark.slow
def test_a_near_tie_flips_the_optimum_often_and_the_announced_hour_hardly_ever():
    series = windows(market(date(2025, 1, 1), date(2025, 12, 31), lambda day: NEAR_TIE))
    assert len(events(series, EVERY_CHANGE)) > 10
    assert len(events(series)) <= 1
    for step in replay(series, EVERY_CHANGE):
        if step.decision.reason != "no-new-day":
            assert step.announced_hour == step.window.finding.optimal_hour


MOVE = date(2025, 7, 21)


def moved_market(seed):
    def profile(day):
        return np.roll(TABLE_1, 3 if day >= MOVE else 0)

    return market(MOVE - 28 * DAY, MOVE + 42 * DAY, profile, seed=seed)


@pytest.mark.parametrize("seed", range(5))
def test_a_three_hour_move_is_flagged_once_within_twelve_weekdays(seed):
    [(reason, day, hour)] = events(windows(moved_market(seed)))
    assert (reason, hour) == ("shift", 14)
    assert 0 < sum(is_kind(each, "weekdays") for each in days_between(MOVE, day)) <= 12


def test_weekends_and_missing_days_leave_a_pending_shift_pending():
    usable = moved_market(0)
    doubted = next(s.window.last for s in replay(windows(usable), DEFAULTS) if s.before.doubts)
    silence = days_between(doubted, doubted + 3 * DAY)
    for day in silence:
        del usable[day]
    steps = replay(windows(usable), DEFAULTS)
    silent = [step.decision for step in steps if step.window.last in silence]
    assert [(each.reason, each.announcement.doubts) for each in silent] == [("no-new-day", 1)] * 4
    assert [step.decision.reason for step in steps].count("shift") == 1


@pytest.mark.parametrize(("thresholds", "noise"), [(DEFAULTS, 0.004), (EVERY_CHANGE, 0)])
def test_the_rule_and_its_suspension_each_give_one_rule_event_and_no_shift(thresholds, noise):
    rule = RulePeriod(RULE_START, date(2026, 5, 31), 12)

    def profile(day):
        return NOON_JUMP if rule.covers(day) else TABLE_1

    usable = market(date(2026, 3, 1), date(2026, 7, 10), profile, noise)
    series = windows(usable, replace(FREE, rules=(rule,)))
    regimes = [regime for regime, _ in groupby(window.regime for window in series)]
    assert regimes == ["free", "mixed", "rule", "mixed", "free"]
    assert events(series, thresholds) == [
        ("rule", date(2026, 4, 21), 18),
        ("rule", date(2026, 6, 21), 11),
    ]
    mixed = [step for step in replay(series, thresholds) if step.window.regime == "mixed"]
    assert any(step.window.finding.optimal_hour != step.announced_hour for step in mixed)
    assert all(step.announced_hour == step.before.hour for step in mixed)


def taxed_market(shape, noise):
    """Both cuts of 2026. A cut lowers prices at midnight; its end can raise them only at noon."""
    cuts = [(date(2026, 5, 1), date(2026, 7, 1)), (date(2026, 10, 1), date(2027, 1, 1))]

    def profile(day):
        is_cut = any(start <= day < end for start, end in cuts)
        ends_today = any(day == end for _, end in cuts)
        return shape - 0.167 * (is_cut | (ends_today & (np.arange(24) < 12)))

    return market(RULE_START, date(2027, 1, 31), profile, noise)


@pytest.mark.parametrize("days", ["weekdays", "all"])
@pytest.mark.slow
def test_the_tax_steps_of_2026_cause_no_shift(days):
    assert events(windows(taxed_market(NOON_JUMP, 0.004), replace(RULE, days=days))) == []


def test_a_cut_that_ends_at_noon_moves_the_optimum_but_is_no_change_to_announce():
    summer = days_between(date(2026, 6, 1), date(2026, 7, 31))
    whole_year = taxed_market(SLOWER_FALL, 0)
    usable = {day: whole_year[day] for day in summer}
    series = windows(usable, RULE)
    assert events(series, EVERY_CHANGE) == []
    bent = [window.finding for window in series if window.finding.tax_changes]
    assert len(bent) == 21
    assert all(finding.optimal_hour != finding.evidence.best_hour for finding in bent)

    unlisted = windows(usable, replace(RULE, tax_changes=()))
    assert len(events(unlisted, EVERY_CHANGE)) == 2
    # A third of all draws miss any one day, so the default rule withstands it even unlisted.
    assert events(unlisted) == []
