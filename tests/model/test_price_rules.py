from datetime import date

import numpy as np
import pytest
from pytest import approx

from monitor import PAPER_PRICES, solve
from monitor._model.rises import summarise_rises
from monitor._model.rule_check import check_rule
from monitor._model.settings import RulePeriod, regime_of

BASELINE = solve(PAPER_PRICES, cost=1.50)
RULES = (
    RulePeriod(date(2026, 4, 1), date(2026, 6, 30), 12),
    RulePeriod(date(2026, 7, 1), date(2026, 7, 31), 12),
    RulePeriod(date(2026, 8, 1), date(2026, 8, 31), 11),
    RulePeriod(date(2026, 11, 1), None, 6),
)


def test_table_1_predicts_three_nearly_flat_blocks_for_noon():
    noon = BASELINE.candidate(12)
    assert (len(noon.blocks), round(noon.saving_ct, 3)) == (3, 0.194)


def test_the_predicted_path_at_another_level_leaves_no_gap():
    check = check_rule(BASELINE, 12, [price + 0.3 for price in BASELINE.candidate(12).path])
    assert check.rms_gap_ct == approx(0, abs=1e-9)
    assert check.observed_ct == approx(check.predicted_ct, abs=1e-9)
    assert np.dot(BASELINE.weights, check.predicted_ct) == approx(0, abs=1e-9)


def test_a_jump_against_a_flat_prediction_gives_its_weighted_spread():
    check = check_rule(BASELINE, 11, [1.8] * 12 + [2.0] * 12)
    afternoon = sum(BASELINE.weights[12:])
    assert (check.predicted_range_ct, check.observed_range_ct) == approx((0, 20))
    assert check.rms_gap_ct == approx(20 * (afternoon * (1 - afternoon)) ** 0.5)


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2026-03-11", "2026-03-31", ("free", None)),
        ("2026-03-12", "2026-04-01", ("mixed", 12)),
        ("2026-04-01", "2026-04-21", ("rule", 12)),
        ("2026-06-20", "2026-07-10", ("rule", 12)),
        ("2026-07-20", "2026-08-09", ("mixed", 11)),
        ("2026-08-31", "2026-09-20", ("mixed", 11)),
        ("2026-09-01", "2026-09-21", ("free", None)),
        ("2040-01-01", "2040-01-21", ("rule", 6)),
    ],
)
def test_a_window_is_mixed_only_where_its_days_span_a_change(first, last, expected):
    assert regime_of(date.fromisoformat(first), date.fromisoformat(last), RULES) == expected


def summary(by_minute, hour=12, tolerance=15):
    counts = np.zeros(1440, dtype=np.int64)
    counts[list(by_minute)] = list(by_minute.values())
    return summarise_rises(counts, 150 * counts, hour, tolerance)


def test_rises_are_summed_for_each_shown_tolerance():
    rises = summary({719: 1, 720: 2, 725: 4, 735: 8, 780: 16}, tolerance=20)
    assert rises.inside == {5: 2, 15: 6, 20: 14, 60: 14}
    assert (rises.total, rises.outside, rises.by_hour[13], rises.mean_jump_ct) == (31, 17, 16, 15)
    assert (rises.share_inside(), rises.share_inside(5)) == (14 / 31, 2 / 31)


def test_a_tolerance_window_runs_on_past_midnight():
    assert summary({1439: 1, 29: 2, 30: 4}, hour=23, tolerance=90).outside == 4


def test_no_rises_give_no_share_and_no_jump():
    assert (summary({}).share_inside(), summary({}).mean_jump_ct) == (None, None)
