"""Charts: what their titles claim, what they mark, and how awkward values are drawn."""

import io
import re
import warnings
from datetime import date, timedelta
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from market import later, noon_rule, paper, switching, write_days
from PIL import Image
from rig import ONE_WATCH

from monitor._reports.charts import drawing
from monitor._reports.charts.axes import day_scale, label_rows, number_labels
from monitor._reports.charts.layout import NARROW, lay_out
from monitor._reports.charts.shapes import LIGHT, Areas, Lines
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
        for (earlier, start), (following, next_start) in pairwise(row):
            assert earlier.last < following.first
            # At nine points, a letter is at least five points wide.
            assert start + 5 * len(earlier.label) < next_start


def test_a_window_without_any_group_keeps_its_place_in_the_legend():
    bars = Bars(
        "ct/l", ["lone"], {"latest": [Bar([(0, 0)], "0.0")], "baseline": [None]}, "from zero"
    )
    assert b">baseline<" in drawing.svg(bars, simulated=False, wide=False)


STYLES = ("line", "dashed", "steps", "dashed steps", "ribbon", "dots", "bars", "band")


@given(
    st.lists(st.none() | st.floats(-300, 300), min_size=1, max_size=30),
    st.sampled_from(STYLES),
    st.sampled_from(["fit", "from zero"]),
)
def test_any_values_stay_inside_a_well_formed_picture(values, style, y_axis):
    days = Days(FIRST, FIRST + timedelta(len(values) - 1))
    plot = Plot("<b> & ct", [Series("a < b", values, style, upper=values)], days, y_axis=y_axis)
    picture = ElementTree.fromstring(drawing.svg(plot, simulated=False, wide=False))
    _, _, width, height = map(float, picture.get("viewBox").split())
    assert "<b> & ct" in picture.itertext()
    paths = " ".join(each.get("d", "") for each in picture.iter())
    points = re.findall(r"([^M ]+),([^M ]+)", paths)
    assert points
    assert all(0 <= float(x) <= width and 0 <= float(y) <= height for x, y in points)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("days_a_side", [20, 1500])
def test_nothing_is_drawn_across_a_hole(style, days_a_side):
    values = [1.0] * days_a_side + [None] * 31 + [1.0] * days_a_side
    days = Days(FIRST, FIRST + timedelta(len(values) - 1))
    plot = Plot("ct/l", [Series("", values, style, upper=values)], days)
    middle = day_scale(days, 43, NARROW - 7)(FIRST.toordinal() + days_a_side + 15)
    drawn = []
    for shape in lay_out(plot, NARROW, simulated=False).shapes:
        if isinstance(shape, Lines) and shape.colour == LIGHT["main"]:
            drawn += shape.lines
        elif isinstance(shape, Areas) and shape.colour == LIGHT["main"]:
            drawn += shape.outlines
        else:
            drawn += [[centre] for centre in getattr(shape, "centres", ())]
    sides = [{x < middle for x, _ in points} for points in drawn]
    assert {True} in sides
    assert {False} in sides
    assert {True, False} not in sides


@given(st.floats(-500, 500), st.floats(1e-4, 20_000))
def test_an_axis_has_a_few_labels_that_say_where_they_stand(low, length):
    labels = number_labels(low, low + length, most=8)
    assert 3 <= len(labels) <= 9
    for value, label in labels.items():
        assert float(label.replace(",", "")) == pytest.approx(value, abs=1e-9)


def test_mail_gets_the_same_picture_as_the_site():
    rising = Series("", [float(at) for at in range(24)], "bars", "accent")
    plot = Plot("ct/l", [rising], y_axis="from zero")
    picture = lay_out(plot, NARROW, simulated=False)
    image = Image.open(io.BytesIO(drawing.png(plot, simulated=False))).convert("RGB")
    [bars] = [each for each in picture.shapes if getattr(each, "colour", "") == LIGHT["accent"]]
    pixels_a_point = image.width / picture.width
    for (left, top), (right, _), *_ in bars.outlines[1:]:
        x, y = pixels_a_point * (left + right) / 2, pixels_a_point * top
        assert image.getpixel((x, y + 4)) == (0xD5, 0x5E, 0x00) != image.getpixel((x, y - 4))


def history_charts(monitor, now):
    """The title and the words of each chart of the History page, by the name of its download."""
    monitor("ingest", monitor.archive)
    monitor("site", "--now", now)
    page = (monitor.site / "history" / "e5.html").read_text(encoding="utf-8")
    charts = {}
    for path, name in re.findall(r'(charts/[^"]+)" download="([^"]+)"', page):
        title, *rest = filter(
            str.strip, ElementTree.parse(monitor.site / path).getroot().itertext()
        )
        charts[name] = title, rest
    return charts


@pytest.mark.slow
def test_titles_claim_nothing_across_a_hole_and_tax_changes_are_marked(monitor):
    monitor.configure(ONE_WATCH, "[analysis]\nwindow_days = 7\n")
    write_days(monitor.archive, "2022-02-01", "2022-02-20")
    write_days(monitor.archive, "2022-05-20", "2022-06-10")
    charts = history_charts(monitor, "2022-06-11T08:00")
    subjects = ("confirmed-hour", "lambda", "saving", "swing")
    assert sorted(charts) == [f"e5_{each}_2022-02-07_2022-06-10.svg" for each in subjects]
    hours, lambdas, savings, _ = (title for _, (title, _) in sorted(charts.items()))
    assert hours == "26 May to 10 Jun 2022: The confirmed hour did not shift"
    assert lambdas.startswith("26 May to 10 Jun 2022: ")
    assert savings.startswith("26 May to 10 Jun 2022: ")
    for _, texts in charts.values():
        assert "Change of fuel tax" in texts
        assert not re.search("rule|law", " ".join(texts))


@pytest.mark.slow
def test_a_change_of_law_inside_a_hole_is_no_news_of_the_days_after_it(monitor):
    monitor.configure(ONE_WATCH, "[analysis]\nwindow_days = 7\n")
    write_days(monitor.archive, "2026-02-01", "2026-02-10")
    write_days(monitor.archive, "2026-11-01", "2026-11-12", noon_rule)
    title, _ = min(history_charts(monitor, "2026-11-13T08:00").items())[1]
    assert title == "5 to 12 Nov 2026: The confirmed hour did not shift"


@pytest.mark.slow
def test_the_title_follows_a_shift_and_a_change_of_law(monitor):
    monitor.configure(ONE_WATCH, "[analysis]\nwindow_days = 7\n")
    profile = switching(switching(paper, "2026-02-20", later), "2026-04-01", noon_rule)

    def titles_on(day):
        write_days(monitor.archive, "2026-02-08", day, profile)
        charts = history_charts(monitor, f"{day}T23:00")
        return [title for _, (title, _) in sorted(charts.items())]

    hours, _, savings, _ = titles_on("2026-03-31")
    [shift] = monitor.json("events")
    day = date.fromisoformat(shift["day"])
    shifted = f"The confirmed hour shifted on {day.day} {day:%b %Y}"
    assert hours == shifted
    assert titles_on("2026-04-02")[0].startswith("The law changed on 1 Apr 2026, and no hour")
    hours, _, later_savings, _ = titles_on("2026-04-20")
    assert hours == f"{shifted}, and also moved after a change of law"
    assert later_savings == f"{savings}; under a rule it is distorted"
