"""A measured week blends no two laws or tax rates, and knows what it is compared with."""

from datetime import date

import numpy as np
import pytest
from market import days
from pytest import approx

from monitor._analysis.measured_week import MeasuredDays
from monitor._model.settings import RulePeriod, Settings
from monitor._model.windows import UsableDay

APRIL, JULY, NEW_YEAR = date(2026, 4, 1), date(2026, 7, 1), date(2027, 1, 1)
RULE = (RulePeriod(APRIL, None, 12),)


def usable(day):
    """A swing of 4 ct before the rule and 10 under it. Each tax step adds 17 ct, from noon on."""
    prices = np.full(24, 1800)
    prices[12 if day >= APRIL else 7] += 100 if day >= APRIL else 40
    for change in (JULY, NEW_YEAR):
        prices[12 if day == change else 0 :] += 170 * (day >= change)
    no_rises = np.zeros(24, dtype=int)
    return UsableDay(3600 * prices, np.full(24, 3600), no_rises, no_rises)


def week_to(last, kind="weekdays", stored_from="2026-03-01", missing=()):
    settings = Settings(kind, (1.0,) * 24, None, 0.28, RULE, 15, (JULY, NEW_YEAR))
    stored = {day: usable(day) for day in days(stored_from, last) if day not in missing}
    return MeasuredDays(stored, settings).week_ending(date.fromisoformat(last))


def test_the_week_of_a_new_law_has_only_its_days_under_that_law():
    week = week_to("2026-04-05")
    assert (week.first, week.law_change, week.days_used, week.regime) == (APRIL, APRIL, 2, "rule")
    assert (week.pattern.range_ct, week.earlier_range_ct) == (approx(10), None)


def test_a_week_whose_days_lie_on_one_side_spans_nothing():
    week = week_to("2026-04-05", "weekends")
    assert (week.is_cut, week.law_change, week.regime) == (False, None, "rule")
    week = week_to("2027-01-03")
    assert (week.is_cut, week.tax_change, week.price_move_ct) == (False, None, approx(0))


@pytest.mark.parametrize(
    ("last", "kind", "change", "compared_with"),
    [
        ("2027-01-10", "weekdays", NEW_YEAR, "2026-12-31"),
        ("2027-01-03", "all", NEW_YEAR, "2026-12-27"),
        ("2026-07-05", "weekdays", JULY, "2026-06-26"),
        ("2026-07-08", "weekdays", JULY, "2026-06-30"),
    ],
)
def test_a_tax_step_shows_whole(last, kind, change, compared_with):
    week = week_to(last, kind)
    assert (week.tax_change, str(week.previous.last_used)) == (change, compared_with)
    assert (week.price_move_ct, week.has_price_moved) == (approx(17), True)
    assert week.pattern.range_ct == approx(10)


def test_a_tax_step_is_news_once():
    week = week_to("2026-07-12")
    assert (week.tax_change, week.has_price_moved) == (None, False)


def test_across_a_tax_change_a_week_with_too_few_days_is_passed_over():
    week = week_to("2027-01-10", missing=days("2026-12-28", "2026-12-30"))
    assert (week.previous.last, week.price_move_ct) == (date(2026, 12, 27), approx(17))


@pytest.mark.parametrize(
    ("last", "stored_from", "count"),
    [
        ("2026-11-29", "2026-11-02", 3),
        ("2026-11-29", "2026-11-06", 2),
        ("2026-11-29", "2026-11-16", 0),
        ("2026-04-26", "2026-03-01", 2),
    ],
)
def test_the_swing_is_compared_with_the_whole_weeks_under_the_same_law(last, stored_from, count):
    week = week_to(last, stored_from=stored_from)
    assert (week.earlier_weeks, week.earlier_range_ct) == (count, approx(10) if count else None)
