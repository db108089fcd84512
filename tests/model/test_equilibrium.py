import csv
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import isotonic_regression, minimize

from monitor import PAPER_PRICES, PAPER_WEIGHTS, ModelError, solve
from monitor._model.equilibrium import Outcome, flat_optima, normalised, outcome_of

EQUAL = [1] * 24


def hourly(values):
    return st.lists(values, min_size=24, max_size=24)


# The three-valued profiles are full of exact ties.
profiles = hourly(st.integers(1500, 2200).map(lambda tenths: tenths / 1000)) | hourly(
    st.sampled_from([1.7, 1.8, 1.9])
)
weightings = hourly(st.integers(1, 1000)) | st.just(EQUAL)
margins = st.sampled_from([0.02, 0.2813, 1.0])
solutions = st.builds(solve, profiles, weightings, margin=margins)
some = settings(max_examples=50)


def from_reset(values, hour):
    return np.roll(values, -hour)


def test_all_24_hours_match_the_separate_computation(shared):
    expected = json.loads((shared / "expected/paper-table1-cost-1.50.json").read_text())
    solution = solve(PAPER_PRICES, cost=1.50)
    assert solution.optimal_hour == expected["optimal_hour"]
    assert solution.unrestricted_ct == approx(expected["unrestricted_ct"], abs=1e-8)
    assert solution.lambdas == approx(expected["lambda"], abs=1e-8)
    for mine, theirs in zip(solution.ranking, expected["ranking"], strict=True):
        assert (mine.hour, len(mine.blocks)) == (theirs["hour"], theirs["blocks"])
        assert mine.price_ct == approx(theirs["price_ct"], abs=1e-8)
        assert mine.saving_ct == approx(theirs["saving_ct"], abs=1e-8)


def plain_blocks(lambdas, weights, reset_hour):
    """Proposition 3 as the paper words it: merge any two neighbours whose price would not fall."""

    def mean_lambda(block):
        return sum(weights[at] * lambdas[at] for at in block) / sum(weights[at] for at in block)

    blocks = [[(reset_hour + step) % 24] for step in range(24)]
    while rising := [
        index
        for index in range(len(blocks) - 1)
        if mean_lambda(blocks[index]) >= mean_lambda(blocks[index + 1]) - 1e-12
    ]:
        blocks[rising[0]] += blocks.pop(rising[0] + 1)
    return [(block, mean_lambda(block)) for block in blocks]


def test_all_24_hours_match_a_plain_computation_from_the_papers_equations():
    cost = 1.50
    weights = [weight / sum(PAPER_WEIGHTS) for weight in PAPER_WEIGHTS]
    tau = min(PAPER_PRICES) - cost
    lambdas = [tau / (price - cost) for price in PAPER_PRICES]
    solution = solve(PAPER_PRICES, cost=cost)
    for reset_hour in range(24):
        blocks, candidate = (
            plain_blocks(lambdas, weights, reset_hour),
            solution.candidate(reset_hour),
        )
        saving = sum(
            weights[at] * (PAPER_PRICES[at] - cost - tau / mean)
            for block, mean in blocks
            for at in block
        )
        assert candidate.saving_ct == approx(100 * saving, abs=1e-10)
        assert [(block.first_hour, block.hours, block.price) for block in candidate.blocks] == [
            (block[0], len(block), approx(cost + tau / mean, abs=1e-12)) for block, mean in blocks
        ]


def test_the_built_in_table_is_the_papers(shared):
    rows = list(csv.DictReader((shared / "paper/table1.csv").read_text().splitlines()))
    assert tuple(float(row["price"]) for row in rows) == PAPER_PRICES
    assert tuple(float(row["weight"]) for row in rows) == PAPER_WEIGHTS


@some
@given(solutions)
def test_prices_never_rise_within_a_cycle(solution):
    for candidate in solution.ranking:
        assert (np.diff(from_reset(candidate.path, candidate.hour)) <= 0).all()
        assert candidate.blocks[0].first_hour == candidate.hour
        assert sum(block.hours for block in candidate.blocks) == 24


@some
@given(solutions)
def test_paths_agree_with_isotonic_regression(solution):
    for candidate in solution.ranking:
        lambdas, weights, path = (
            from_reset(values, candidate.hour)
            for values in (solution.lambdas, solution.weights, candidate.path)
        )
        pooled = isotonic_regression(lambdas, weights=weights).x
        assert np.allclose(path, solution.cost + solution.tau / pooled, rtol=0, atol=1e-9)


def best_gain(solution, hour, rival_path):
    """The most a station adds to its profit with any falling path, while its rival keeps to one."""
    lambdas, weights, rival = (
        from_reset(values, hour) for values in (solution.lambdas, solution.weights, rival_path)
    )

    def profit(own):
        demand = 0.5 + lambdas * (rival - own) / (2 * solution.tau)
        return weights @ ((own - solution.cost) * demand)

    # A path is its last price plus the cuts still to come, none of them negative.
    to_path = np.triu(np.ones((24, 24)))
    start = np.linalg.solve(to_path, rival).clip(0)
    best = minimize(lambda cuts: -1e3 * profit(to_path @ cuts), start, bounds=[(0, None)] * 24)
    return profit(to_path @ best.x) - profit(rival)


@some
@given(solutions, st.integers(0, 23))
def test_no_station_gains_by_deviating(solution, hour):
    assert best_gain(solution, hour, solution.candidate(hour).path) < 1e-10


def test_a_station_would_gain_against_a_path_that_is_no_equilibrium():
    solution = solve(PAPER_PRICES, cost=1.50)
    assert best_gain(solution, 7, solution.candidate(11).path) > 1e-6


@some
@given(solutions)
def test_only_flat_paths_reach_the_bound_of_proposition_4(solution):
    bound = 100 * (solution.cost + solution.tau / np.dot(solution.weights, solution.lambdas))
    for candidate in solution.ranking:
        average = 100 * np.dot(solution.weights, candidate.path)
        assert candidate.price_ct == approx(average, abs=1e-9)
        assert candidate.saving_ct == approx(solution.unrestricted_ct - average, abs=1e-9)
        assert candidate.loss_ct == approx(average - bound, abs=1e-9)
        assert candidate.loss_ct > 0 if len(candidate.blocks) > 1 else candidate.loss_ct == 0
    assert len(solution.ranking[0].blocks) == 1


@settings(max_examples=150)
@given(profiles, weightings | hourly(st.integers(0, 2)).filter(any), margins)
def test_the_shortcut_equals_the_full_ranking(prices, weights, margin):
    best = solve(prices, weights, margin=margin).ranking[0]
    hours, savings = flat_optima(
        np.array([prices]), normalised(weights), np.array([min(prices) - margin])
    )
    assert hours[0] == best.hour
    assert savings[0] == approx(best.saving_ct, abs=1e-6)


@some
@given(profiles, weightings, margins)
def test_the_outcome_alone_is_that_of_the_full_solution(prices, weights, margin):
    full = solve(prices, weights, margin=margin)
    losses = tuple(full.candidate(hour).loss_ct for hour in range(24))
    outcome = outcome_of(np.array(prices), normalised(weights), full.cost)
    assert outcome == Outcome(full.optimal_hour, full.saving_ct, losses)


def test_the_shortcut_takes_many_profiles_at_once():
    prices = np.array([np.roll(PAPER_PRICES, shift) for shift in range(24)])
    hours, _ = flat_optima(prices, normalised(EQUAL), np.full(24, 1.5))
    first = solve(PAPER_PRICES, EQUAL, cost=1.5).optimal_hour
    assert hours.tolist() == [(first + shift) % 24 for shift in range(24)]


def test_exact_ties_go_to_the_earliest_hour():
    solution = solve([1.9, 1.83, 1.7, 1.75, 1.81, 1.86] * 4, EQUAL)
    hours = [candidate.hour for candidate in solution.ranking]
    assert hours[:4] == [2, 8, 14, 20]
    assert all(hours[rank] + 6 == hours[rank + 1] for rank in range(24) if rank % 4 != 3)


def test_a_constant_profile_has_no_optimum():
    solution = solve([1.799] * 24)
    assert solution.optimal_hour is None
    assert solution.saving_ct == approx(0, abs=1e-12)
    assert solution.ranking[0].path == approx([1.799] * 24)


def test_the_default_cost_ignores_the_price_level():
    usual, after_tax_cut = solve(PAPER_PRICES), solve(np.array(PAPER_PRICES) - 0.167)
    assert usual.cost == approx(1.781 - 0.2813)
    assert after_tax_cut.optimal_hour == usual.optimal_hour == 11
    assert after_tax_cut.saving_ct == approx(usual.saving_ct)


def test_a_cost_near_the_prices_moves_the_optimum():
    assert solve(PAPER_PRICES, cost=1.75).optimal_hour == 15


def test_the_cost_band_is_five_cents_to_either_side():
    for case, cost in zip(solve(PAPER_PRICES, cost=1.50).cost_band, (1.45, 1.55), strict=True):
        direct = solve(PAPER_PRICES, cost=cost)
        assert (case.cost, case.saving_ct) == approx((cost, direct.saving_ct))
        assert case.optimal_hour == direct.optimal_hour


def test_a_band_that_reaches_the_cheapest_price_has_no_upper_result():
    lower, upper = solve(PAPER_PRICES, cost=1.75).cost_band
    assert lower.optimal_hour is not None
    assert (upper.optimal_hour, upper.saving_ct, upper.lambdas) == (None, None, None)


def test_equal_hour_averages_ignore_the_weights():
    solution = solve(PAPER_PRICES, cost=1.50)
    assert solution.equal_hour_unrestricted_ct == approx(100 * np.mean(PAPER_PRICES))
    for candidate in solution.ranking:
        assert candidate.equal_hour_price_ct == approx(100 * np.mean(candidate.path))


def test_morning_buyers_gain_and_evening_buyers_pay():
    solution = solve(PAPER_PRICES, cost=1.50)
    change = solution.price_change_ct
    assert [hour for hour in range(24) if change[hour] < 0] == [5, 6, 7, 8, 9, 10, 12]
    assert (change[7], change[19]) == approx((-7.232, 2.568), abs=1e-3)
    assert np.dot(solution.weights, change) == approx(-solution.saving_ct)


@pytest.mark.parametrize("scale", [1e-300, 0.01, 1e307])
def test_weights_may_have_any_scale(scale):
    scaled = solve(PAPER_PRICES, np.array(PAPER_WEIGHTS) * scale)
    assert scaled.saving_ct == approx(solve(PAPER_PRICES).saving_ct)


def test_hours_without_sales_are_the_limit_of_small_weights():
    closed, quiet = (solve(PAPER_PRICES, [night] * 6 + [1] * 18) for night in (0, 1e-7))
    assert closed.optimal_hour == quiet.optimal_hour
    assert closed.saving_ct == approx(quiet.saving_ct, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"cost": 1.781}, "not below the cheapest"),
        ({"cost": float("nan")}, "cost"),
        ({"margin": 0}, "not below the cheapest"),
        ({"prices": PAPER_PRICES[:23]}, "24 finite numbers"),
        ({"prices": [None] * 24}, "24 finite numbers"),
        ({"prices": ["dear"] * 24}, "must be numbers"),
        ({"prices": 100 * np.array(PAPER_PRICES)}, "178.1 to 187.9 cannot be euros"),
        ({"prices": np.array(PAPER_PRICES) - 1.8}, "cannot be euros"),
        ({"prices": pd.Series(PAPER_PRICES, index=range(24, 0, -1))}, "index of the prices"),
        ({"weights": pd.Series(EQUAL, index=[0, *range(23)])}, "index of the weights"),
        ({"weights": [0] * 24}, "above zero"),
        ({"weights": [-1] + [1] * 23}, "negative"),
    ],
)
def test_input_without_a_result_is_refused_with_the_cause(arguments, cause):
    with pytest.raises(ModelError, match=cause):
        solve(**{"prices": PAPER_PRICES} | arguments)


@pytest.mark.parametrize("given", [{"cost": 150}, {"margin": 28.1}])
def test_prices_in_another_unit_are_solved_with_a_cost_or_margin_in_that_unit(given):
    assert solve(100 * np.array(PAPER_PRICES), **given).optimal_hour == 11


@pytest.mark.parametrize(
    "hours",
    [
        range(24),
        np.arange(24.0),
        [str(hour) for hour in range(24)],
        [f"{hour:02}:00" for hour in range(24)],
        pd.date_range("2026-02-02", periods=24, freq="h"),
        pd.date_range("2026-02-02", periods=24, freq="h").time,
        pd.date_range("2026-02-01 23:00", periods=24, freq="h", tz="UTC"),
        pd.timedelta_range(0, periods=24, freq="h"),
    ],
)
def test_a_series_is_read_by_the_hours_in_its_index(hours):
    prices, weights = (pd.Series(each, index=hours) for each in (PAPER_PRICES, PAPER_WEIGHTS))
    assert solve(prices.sort_values(), weights[::-1]) == solve(PAPER_PRICES)


@pytest.mark.parametrize("labels", [range(1, 25), range(48, 72), range(95, -1, -4)])
def test_a_series_with_other_labels_is_read_in_its_order(labels):
    assert solve(pd.Series(PAPER_PRICES, index=labels)) == solve(PAPER_PRICES)


def test_a_solution_prints_a_summary_and_gives_its_hours_as_a_table():
    solution = solve(PAPER_PRICES, cost=1.50)
    assert "11:00, saving 0.199 ct/l" in repr(solution)
    assert len(repr(solution)) < 200
    assert "No best hour" in repr(solve([1.8] * 24))
    noon = solution.to_frame().loc[12]
    assert (noon["price"], noon["rank"]) == (1.809, solution.rank(12))
    assert noon["saving_ct"] == solution.candidate(12).saving_ct


def test_an_hour_is_found_in_the_ranking():
    solution = solve(PAPER_PRICES, cost=1.50)
    assert (solution.rank(11), solution.rank(10), solution.candidate(12).hour) == (1, 5, 12)
    with pytest.raises(ModelError, match="0 to 23"):
        solution.candidate(24)
