"""Drawing: awkward labels and empty series."""

import warnings
from datetime import date, timedelta
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor._reports.charts import drawing
from monitor._reports.charts.axes import day_scale, label_rows
from monitor._reports.charts.spec import Bar, Bars, Days, Mark, Plot, Series

FIRST, LAST = date(2026, 1, 1), date(2026, 12, 31)
MARKS = st.builds(
    lambda first, days, letters: Mark(first, first + timedelta(days), "x" * letters),
    st.dates(FIRST, LAST),
    st.integers(0, 100),
    st.integers(1, 40),
)


@pytest.mark.parametrize("label", ["价格上限", "⛽ मूल्य सीमा", "Tanke 👨\u200d🔧"])
def test_a_glyph_that_the_font_lacks_stays_text_and_prints_no_warning(label):
    days = Days(FIRST, FIRST, periods=[Mark(FIRST, FIRST, label)])
    plot = Plot("ct/l", [Series("", [1.0])], days)
    with warnings.catch_warnings(record=True) as printed:
        warnings.simplefilter("always")
        picture = drawing.svg(plot, simulated=False, wide=False)
        drawing.png(plot, simulated=False)
    assert [str(each.message) for each in printed] == []
    assert label in picture.decode()


@given(st.lists(MARKS, max_size=8))
def test_periods_that_overlap_get_rows_of_their_own(marks):
    days = Days(FIRST, LAST, periods=marks)
    rows = label_rows(days, day_scale(days, 43, 317))
    assert sorted(mark for row in rows for mark, _ in row) == sorted(marks)
    for row in rows:
        for (earlier, start), (later, next_start) in pairwise(row):
            assert earlier.last < later.first
            # At nine points, a letter is at least five points wide.
            assert start + 5 * len(earlier.label) < next_start


def test_a_window_without_any_group_keeps_its_place_in_the_legend():
    bars = Bars(
        "ct/l", ["lone"], {"latest": [Bar([(0, 0)], "0.0")], "baseline": [None]}, "from zero"
    )
    assert b">baseline<" in drawing.svg(bars, simulated=False, wide=False)
