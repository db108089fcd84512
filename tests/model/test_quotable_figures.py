"""Near-best hours, sensitivity and the pattern, against the paper and a naive computation."""

import csv
from datetime import date, datetime

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from market import days
from pytest import approx
from scipy.optimize import isotonic_regression

from monitor import PAPER_PRICES, PAPER_WEIGHTS, solve

CASES = ["cost-lower", "cost-higher", "equal-weights", "some-timing", "strong-timing"]


def naive_answer(prices, weights, cost):
    """Each reset-hour's mean price by isotonic regression, sharing no code with the package."""
    weights, tau = weights / weights.sum(), prices.min() - cost
    means = []
    for hour in range(24):
        lambdas, shares = np.roll(tau / (prices - cost), -hour), np.roll(weights, -hour)
        means.append(100 * shares @ (cost + tau / isotonic_regression(lambdas, weights=shares).x))
    return {
        "optimal_hour": int(np.argmin(means)),
        "saving_ct": approx(100 * weights @ prices - min(means), abs=1e-8),
        "near_best_hours": [hour for hour in range(24) if means[hour] - min(means) <= 0.01],
    }


def naive_figures(prices):
    weights, cost, excess = np.array(PAPER_WEIGHTS), prices.min() - 0.2813, prices - prices.min()
    assumptions = [
        (weights, cost - 0.05),
        (weights, cost + 0.05),
        (np.ones(24), cost),
        (weights / 2 ** (excess / 0.10), cost),
        (weights / 2 ** (excess / 0.03), cost),
    ]
    after_dearest = [(prices.argmax() + step) % 24 for step in range(1, 24)]
    return naive_answer(prices, weights, cost) | {
        "pattern": {
            "range_ct": approx(100 * excess.max()),
            "above_cheapest_ct": approx(100 * np.average(excess, weights=weights)),
            "half_gone_hour": next(at for at in after_dearest if excess[at] <= excess.max() / 2),
        },
        "sensitivity": [
            {"case": case, **naive_answer(prices, *assumed)}
            for case, assumed in zip(CASES, assumptions, strict=True)
        ],
    }


def naive_e5_prices(folder, weekdays):
    rows = [
        naive.Row(
            int(datetime.fromisoformat(row["date"]).timestamp()),
            row["station_uuid"],
            tuple(round(1000 * float(row[fuel])) for fuel in ("diesel", "e5", "e10")),
        )
        for path in sorted(folder.rglob("*.csv"))
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    price_seconds, seconds = np.sum([naive.hourly_sums(rows, day, 1) for day in weekdays], axis=0)
    return price_seconds / seconds / 1000


def test_table_1_gives_the_figures_that_the_method_page_quotes():
    solution = solve(PAPER_PRICES, cost=1.50)
    assert solution.near_best_hours == (10, 11, 12, 13, 14, 15, 16)
    assert solution.pattern.range_ct == approx(9.8)
    assert round(solution.pattern.above_cheapest_ct, 2) == 2.77
    assert solution.pattern.half_gone_hour == 9
    assert [case.case for case in solution.sensitivity] == CASES
    assert [case.optimal_hour for case in solution.sensitivity] == [11, 11, 11, 11, 15]
    assert round(solution.sensitivity[-1].saving_ct, 3) == 0.090
    assert all(12 in case.near_best_hours for case in solution.sensitivity)


@pytest.mark.slow
def test_salzuflen_equals_a_naive_computation_before_and_under_the_rule(monitor, shared):
    monitor.configure('[[watch]]\nname = "e5"')
    monitor("ingest", shared / "salzuflen")
    result = monitor.json("result")
    for found in (result, result["baseline"]):
        weekdays = [day for day in days(found["from"], found["to"]) if day.weekday() < 5]
        assert date(2026, 4, 6) not in weekdays  # Easter Monday, the nearest holiday.
        wanted = naive_figures(naive_e5_prices(shared / "salzuflen", weekdays))
        assert {key: found[key] for key in wanted} == wanted
    baseline = result["baseline"]
    assert baseline["optimal_hour"] == 11
    assert round(baseline["predicted_range_ct"], 1) == 1.6
    assert round(baseline["observed_range_ct"], 1) == 11.6
    newest = monitor.json("history")[-1]
    assert newest["near_best_hours"] == result["near_best_hours"]
    assert {key: newest[key] for key in result["pattern"]} == approx(result["pattern"])


def test_constant_prices_have_no_pattern_and_every_hour_is_near_best():
    solution = solve([1.8] * 24)
    assert solution.near_best_hours == tuple(range(24))
    assert (solution.pattern.range_ct, solution.pattern.half_gone_hour) == (0, None)


def test_a_case_whose_cost_is_too_high_has_no_result():
    higher = solve(PAPER_PRICES, margin=0.03).sensitivity[1]
    assert (higher.optimal_hour, higher.saving_ct, higher.near_best_hours) == (None, None, None)


@pytest.mark.parametrize(("midnight_price", "half_gone"), [(1.85, 0), (1.851, 1)])
def test_exactly_midway_is_half_gone_even_after_midnight(midnight_price, half_gone):
    assert solve([midnight_price] + [1.8] * 22 + [1.9]).pattern.half_gone_hour == half_gone


@given(st.permutations(range(24)), st.integers(1, 23))
def test_the_figures_turn_with_the_clock(order, hours):
    prices = 1.7 + 0.004 * np.array(order)
    before = solve(prices)
    after = solve(np.roll(prices, hours), np.roll(PAPER_WEIGHTS, hours))
    assert before.optimal_hour in before.near_best_hours
    assert set(after.near_best_hours) == {(at + hours) % 24 for at in before.near_best_hours}
    assert after.pattern.half_gone_hour == (before.pattern.half_gone_hour + hours) % 24
    assert after.pattern.above_cheapest_ct == approx(before.pattern.above_cheapest_ct)
