"""Numbers, hours and dates as readers see them."""

from datetime import date

import pytest

from monitor._common import formats
from monitor._common.language import in_language


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([11], "11:00"),
        ([10, 11, 12, 16], "10:00 to 12:00 and 16:00"),
        ([0, 1, 23], "23:00 to 01:00"),
        (list(range(24)), "all 24 hours"),
        (None, formats.UNKNOWN),
    ],
)
def test_hours_are_named_in_runs(values, text):
    assert formats.hours(values) == text


def test_hours_that_were_not_polled_are_named_to_their_end():
    assert formats.clock_spans({3, 22, 23}) == "03:00 to 04:00 and 22:00 to 24:00"


def test_a_german_week_is_a_kalenderwoche():
    assert formats.week_name("2022-W02") == "2022-W02"
    with in_language("de"):
        assert formats.week_name("2022-W02") == "KW 2/2022"


def test_a_tiny_loss_is_not_shown_as_none_nor_a_share_of_draws_as_certain():
    assert [formats.ct(value) for value in (0, -1e-12, 0.0002)] == ["0.000", "0.000", "<0.001"]
    assert [formats.percent(value) for value in (0, 0.5, 1)] == ["under 1%", "50%", "over 99%"]


def test_separators_and_month_names_follow_the_language():
    with in_language("de"):
        assert (formats.ct(0.199), formats.number(15000)) == ("0,199", "15.000")
        assert formats.dated(date(2026, 3, 21), "d. MMMM y") == "21. März 2026"
    assert (formats.number(15000), formats.day(date(2026, 3, 21))) == ("15,000", "21 Mar 2026")


def test_german_hours_dates_and_shares():
    with in_language("de"):
        assert formats.hours([7, 10, 11, 12]) == "7 Uhr und 10 bis 12 Uhr"
        assert formats.share(0.935) == "93,5\N{NO-BREAK SPACE}%"
        last = date(2026, 4, 21)
        firsts = (last, date(2026, 4, 1), date(2026, 3, 31), date(2025, 4, 21))
        assert [formats.span(first, last) for first in firsts] == [
            "21. April 2026",
            "1. bis 21. April 2026",
            "31. März bis 21. April 2026",
            "21. April 2025 bis 21. April 2026",
        ]
