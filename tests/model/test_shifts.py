"""The decision function, on evidence made up for each case."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from monitor._model.shifts import Announcement, Decision, Thresholds, decide
from monitor._model.windows import Evidence

DEFAULTS = Thresholds()
EARLIER_RULE = Thresholds(accumulated_loss_ct=0)
EVERY_CHANGE = Thresholds(every_change=True)


def day(number):
    return date(2026, 2, 1) + timedelta(number)


def evidence(number, *, best=14, chance_of_11=0.0, loss_ct=0.02):
    probability = [0.0] * 24
    probability[11] = chance_of_11
    probability[best] += 1 - chance_of_11
    losses = tuple(0.0 if hour == best else loss_ct for hour in range(24))
    return Evidence(best, tuple(probability), losses, day(number))


AT_11 = Announcement(11, newest_day=day(0))
IN_DOUBT = Announcement(
    11, doubts=2, doubted_since=day(1), newest_day=day(2), accumulated_loss_ct=2 * 0.019
)


def free(before, news, thresholds=DEFAULTS):
    return decide(before, news, "free", None, thresholds)


def reasons(series, thresholds=DEFAULTS):
    announcement, found = AT_11, []
    for news in series:
        decision = free(announcement, news, thresholds)
        announcement = decision.announcement
        found.append(decision.reason)
    return found


def test_the_first_result_sets_the_hour_without_a_shift():
    assert free(Announcement(), evidence(0, best=11)) == Decision(AT_11, "first")


def test_a_first_result_under_the_rule_is_no_change_of_regime():
    decision = decide(Announcement(), evidence(0, best=18), "rule", 12, DEFAULTS)
    assert decision == Decision(Announcement(18, 12, newest_day=day(0)), "first")


def test_a_window_without_a_result_changes_nothing():
    assert free(IN_DOUBT, None) == Decision(IN_DOUBT, "no-result")


@pytest.mark.parametrize("news", [evidence(2), evidence(2, best=11), evidence(1)])
def test_a_window_without_a_new_day_neither_confirms_nor_clears(news):
    assert free(IN_DOUBT, news) == Decision(IN_DOUBT, "no-new-day")


def test_the_hour_holds_while_its_probability_reaches_the_threshold():
    decision = free(AT_11, evidence(1, chance_of_11=0.01))
    expected = Announcement(11, newest_day=day(1), accumulated_loss_ct=pytest.approx(0.019))
    assert decision == Decision(expected, "holds")


def test_a_shift_is_pending_from_the_first_day_in_doubt():
    first = free(AT_11, evidence(1, chance_of_11=0.009))
    assert first.reason == "pending"
    expected = replace(IN_DOUBT, accumulated_loss_ct=pytest.approx(0.038))
    assert free(first.announcement, evidence(2)) == Decision(expected, "pending")


def test_the_third_doubt_in_a_row_moves_the_hour_to_the_latest_optimum():
    decision = free(IN_DOUBT, evidence(3, best=15))
    assert decision == Decision(Announcement(15, newest_day=day(3)), "shift")


def test_one_window_in_favour_clears_the_doubts():
    decision = free(IN_DOUBT, evidence(3, chance_of_11=0.2))
    expected = Announcement(11, newest_day=day(3), accumulated_loss_ct=pytest.approx(0.057))
    assert decision == Decision(expected, "cleared")


def sums(series):
    announcement, found = AT_11, []
    for news in series:
        announcement = free(announcement, news).announcement
        found.append(announcement.accumulated_loss_ct)
    return found


def test_a_small_loss_stays_pending_until_it_has_added_up():
    series = [evidence(number + 1, loss_ct=0.0055) for number in range(5)]
    assert reasons(series) == ["pending"] * 4 + ["shift"]
    assert sums(series) == pytest.approx([0.0045, 0.009, 0.0135, 0.018, 0])
    assert reasons(series[:3], EARLIER_RULE) == ["pending", "pending", "shift"]


def test_a_loss_under_the_forgiven_part_never_adds_up_but_shifts_by_the_earlier_rule():
    series = [evidence(number + 1, loss_ct=0.0009) for number in range(100)]
    assert set(reasons(series)) == {"pending"}
    assert set(sums(series)) == {0}
    assert reasons(series, EARLIER_RULE)[2] == "shift"


def test_the_sum_shrinks_with_a_tiny_loss_and_starts_again_when_the_hour_is_best():
    series = [evidence(1, loss_ct=0.011), evidence(2, loss_ct=0.0004), evidence(3, best=11)]
    assert sums(series) == pytest.approx([0.01, 0.0094, 0])


def test_only_a_new_day_adds_to_the_sum():
    assert sums([evidence(1), evidence(1), None]) == pytest.approx([0.019] * 3)


def test_a_large_sum_makes_no_shift_without_the_confirmations():
    series = [evidence(number + 1, chance_of_11=0.2, loss_ct=0.1) for number in range(5)]
    assert reasons([*series, evidence(6)]) == ["holds"] * 5 + ["pending"]


def test_the_count_goes_on_over_days_without_data():
    series = [evidence(1), evidence(1), None, evidence(4), evidence(5)]
    assert reasons(series) == ["pending", "no-new-day", "no-result", "pending", "shift"]


@pytest.mark.parametrize("confirmations", [1, 2, 5])
def test_the_number_of_confirmations_is_a_setting(confirmations):
    series = [evidence(number + 1, loss_ct=0.03) for number in range(confirmations)]
    expected = ["pending"] * (confirmations - 1) + ["shift"]
    assert reasons(series, Thresholds(confirmations=confirmations)) == expected


def test_the_probability_is_a_setting():
    assert reasons([evidence(1, chance_of_11=0.04)], Thresholds(probability=0.05)) == ["pending"]


@pytest.mark.parametrize("thresholds", [DEFAULTS, EVERY_CHANGE])
def test_an_hour_that_ties_with_the_best_is_never_in_doubt(thresholds):
    assert reasons([evidence(1, loss_ct=0.0)], thresholds) == ["holds"]


@pytest.mark.parametrize(("every_change", "above"), [(False, "pending"), (True, "shift")])
def test_only_a_loss_above_the_least_loss_raises_doubt(every_change, above):
    thresholds = Thresholds(least_loss_ct=0.005, every_change=every_change)
    series = [evidence(1, loss_ct=0.005), evidence(2, loss_ct=0.006)]
    assert reasons(series, thresholds) == ["holds", above]


def test_every_change_shifts_at_once_however_likely_the_old_hour_is():
    series = [evidence(1, chance_of_11=0.49, loss_ct=0.0001), evidence(2), evidence(3, best=11)]
    assert reasons(series, EVERY_CHANGE) == ["shift", "holds", "shift"]


def test_without_probabilities_only_every_change_shifts():
    news = replace(evidence(1), probability=None)
    assert reasons([news]) == ["holds"]
    assert reasons([news], EVERY_CHANGE) == ["shift"]


@pytest.mark.parametrize("thresholds", [DEFAULTS, EVERY_CHANGE])
@pytest.mark.parametrize("news", [evidence(3), None])
def test_a_mixed_window_keeps_the_hour_and_drops_the_doubts(thresholds, news):
    decision = decide(IN_DOUBT, news, "mixed", 12, thresholds)
    assert decision == Decision(Announcement(11, newest_day=day(2)), "mixed")


def test_a_mixed_window_never_sets_the_first_hour():
    assert decide(Announcement(), evidence(0), "mixed", 12, DEFAULTS).announcement.hour is None


@pytest.mark.parametrize(
    ("old", "regime", "new"), [(None, "rule", 12), (12, "free", None), (12, "rule", 14)]
)
@pytest.mark.parametrize("best", [11, 18])
def test_a_new_regime_sets_the_hour_anew_even_to_the_same_hour(old, regime, new, best):
    before = replace(IN_DOUBT, legal_hour=old)
    decision = decide(before, evidence(30, best=best), regime, new, DEFAULTS)
    assert decision == Decision(Announcement(best, new, newest_day=day(30)), "rule")
