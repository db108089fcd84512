"""Rises against the configured law: every real change shows, and no quiet market does."""

from datetime import date

import numpy as np
import pytest
from market import days

from monitor._model.law_check import conflict_in, conflicts_by_day
from monitor._model.settings import RulePeriod, law_changes

WEEK = days("2026-06-08", "2026-06-12")
NOON_RULE = (RulePeriod(date(2026, 4, 1), None, 12),)
# A day's rises by hour, at 100 stations.
AT_NOON, AT_SIX = {12: 95, 15: 3}, {6: 95, 15: 3}
FREELY = dict.fromkeys((5, 7, 10, 12, 14, 16, 18, 22), 90)
FEW_BREAK_THE_LAW = {12: 5, 9: 10, 17: 10}


def conflict(by_day, rules, stations=100):
    rises = np.array([[day.get(hour, 0) for hour in range(24)] for day in by_day])
    odd_days = conflicts_by_day(WEEK, rises, np.full(len(WEEK), stations), rules)
    return conflict_in(odd_days, len(WEEK))


@pytest.mark.parametrize(
    ("by_day", "rules", "first_day", "legal_hour", "observed_hour"),
    [
        pytest.param([FREELY] * 5, NOON_RULE, 8, 12, None, id="suspended"),
        pytest.param([AT_NOON] * 3 + [FREELY] * 2, NOON_RULE, 11, 12, None, id="since Thursday"),
        pytest.param([AT_NOON] * 3 + [AT_SIX] * 2, NOON_RULE, 11, 12, 6, id="moved"),
        pytest.param([FREELY] + [AT_NOON] * 4, (), 9, None, 12, id="not configured"),
    ],
)
def test_a_change_of_law_shows(by_day, rules, first_day, legal_hour, observed_hour):
    found = conflict(by_day, rules)
    assert (found.first.day, found.last) == (first_day, WEEK[-1])
    assert (found.legal_hour, found.observed_hour) == (legal_hour, observed_hour)


@pytest.mark.parametrize(
    ("by_day", "rules"),
    [
        pytest.param([AT_NOON] * 5, NOON_RULE, id="rule"),
        pytest.param([FREELY] * 5, (), id="free"),
        pytest.param([{}] * 5, NOON_RULE, id="no rises"),
        pytest.param([FEW_BREAK_THE_LAW] * 5, NOON_RULE, id="most rest at a cap"),
        pytest.param([{6: 20}] * 5, (), id="one chain moves in a quiet market"),
        pytest.param([{0: 100}, {}, {}, {0: 100}, {}], (), id="a cap is raised twice"),
        pytest.param([{}, {}, {0: 100}, {}, {}], NOON_RULE, id="a tax step at midnight"),
        pytest.param([{at: 100} for at in range(5)], (), id="one rise a day, at any hour"),
        pytest.param(
            [FREELY] * 2 + [AT_NOON] * 3, (RulePeriod(WEEK[2], None, 12),), id="configured change"
        ),
    ],
)
def test_a_market_that_fits_its_law_or_is_quiet_raises_no_alarm(by_day, rules):
    assert conflict(by_day, rules) is None


def test_a_handful_of_rises_prove_nothing():
    assert conflict([{6: 1}] * 5, NOON_RULE, stations=1) is None
    assert conflict([{6: 2}] * 5, NOON_RULE, stations=2).share(6) == 1


def test_the_law_changes_only_where_the_legal_hour_does():
    rules = (
        RulePeriod(date(2026, 4, 1), date(2026, 4, 30), 12),
        RulePeriod(date(2026, 5, 1), date(2026, 5, 31), 12),
        RulePeriod(date(2026, 6, 1), date(2026, 6, 30), 6),
    )
    assert law_changes(rules) == [date(2026, 4, 1), date(2026, 6, 1), date(2026, 7, 1)]
