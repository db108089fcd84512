"""A history of over a year: its pages, its charts, and what it says about free prices."""

import csv
import re
from collections import defaultdict
from statistics import mode
from xml.etree import ElementTree

import market
import pytest
from naive import as_csv
from rig import ONE_WATCH, Monitor
from sites import read

pytestmark = pytest.mark.slow

PERIOD = '[[period]]\nfrom = 2025-06-01\nto = 2025-08-31\nlabel = "Cap <b> & $1$"\n'
NOW = "2026-02-21T08:00"


def ingest(monitor, first, last, profile):
    rows = [row for day in market.days(first, last) for row in market.day_rows(day, profile)]
    (monitor.folder / "export.csv").write_text(as_csv(rows))
    monitor("ingest", monitor.folder / "export.csv")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("years"))
    monitor.configure(ONE_WATCH, PERIOD)
    ingest(monitor, "2024-11-01", "2024-12-31", market.paper)
    ingest(monitor, "2025-05-01", "2025-06-30", market.paper)
    ingest(monitor, "2026-01-01", "2026-02-20", market.later)
    monitor("site", "--now", NOW)
    return monitor


def downloads(monitor, page):
    """The words in each of a page's charts, as downloaded."""
    paths = re.findall(r'(charts/[^"]+)" download', read(monitor, page))
    pictures = [ElementTree.fromstring(read(monitor, path)) for path in paths]
    return [
        " ".join(each.text for each in svg.findall(".//{*}text") if each.text) for svg in pictures
    ]


def test_the_years_equal_a_count_over_the_history(built):
    by_year = defaultdict(list)
    for row in built.json("history"):
        by_year[row["day"][:4]].append(12 in row["near_best_hours"])
    rows = list(csv.DictReader(read(built, "data/e5.by-year.csv").splitlines()))
    assert [(row["year"], row["best_hour"]) for row in rows] == [
        ("2024", "11"),
        ("2025", "11"),
        ("2026", "14"),
    ]
    for row in rows:
        counted = by_year[row["year"]]
        assert (row["windows"], row["legal_hour_near_best"]) == (
            str(len(counted)),
            str(sum(counted)),
        )
    near_best, total = sum(map(sum, by_year.values())), sum(map(len, by_year.values()))
    assert f"each period&#39;s best hour {near_best / total:.0%} of the time" in read(
        built, "history/e5.html"
    )


def test_the_front_page_has_twelve_months_and_the_history_page_all_whole_weeks(built):
    assert "2024" not in downloads(built, "index.html")[0]
    assert all("Nov 2024 to 15 Feb 2026" in each for each in downloads(built, "history/e5.html"))
    for year in (2024, 2025, 2026):
        assert f'href="../weeks/{year}.html"' in read(built, "history/e5.html")


def test_a_years_page_has_a_chart_and_its_own_events(built):
    assert "shifted on " in downloads(built, "weeks/2026.html")[0]
    assert "did not shift" in downloads(built, "weeks/2025.html")[0]
    assert "shifted from 11:00 to 14:00" in read(built, "weeks/2026.html")
    assert "shifted from" not in read(built, "weeks/2025.html")


def test_a_marked_period_is_on_the_charts_that_it_touches_as_text(built):
    assert all("Cap <b> & $1$" in text for text in downloads(built, "weeks/2025.html"))
    assert not any("Cap" in text for text in downloads(built, "weeks/2024.html"))


@pytest.mark.parametrize("page", ["index.html", "history/e5.html", "weeks/2026-W08.html"])
def test_every_chart_downloads_with_its_title_source_and_credit(built, page):
    titles = re.findall(r"<figcaption>(.*)\.\n", read(built, page))
    assert titles
    for title, text in zip(titles, downloads(built, page), strict=True):
        assert text.startswith(title.replace("&#39;", "'"))
        assert "2 stations" in text
        assert "Tankerkönig" in text


def test_the_titles_give_the_saving_and_the_hour_of_the_lowest_lambda_since_the_last_hole(built):
    rows = [row for row in built.json("history") if "2026" < row["day"] <= "2026-02-15"]
    [saving] = {f"{row['saving_ct']:.3f}" for row in rows}
    assert saving != f"{built.json('history')[0]['saving_ct']:.3f}"
    page = read(built, "history/e5.html")
    assert f"saving was {saving} ct/l" in page
    assert f"lowest at {mode(row['dearest_hour'] for row in rows):02}:00" in page


def test_a_new_day_redraws_neither_the_whole_history_nor_past_years(built, monitor):
    def inodes():
        paths = ["weeks/2024.html", "weeks/2025.html"]
        paths += re.findall(r'charts/[^"]+', read(monitor, "history/e5.html"))
        return [(monitor.site / path).stat().st_ino for path in paths]

    monitor.copy_of(built)
    before = inodes()
    ingest(monitor, "2026-02-21", "2026-02-21", market.later)
    monitor("site", "--now", "2026-02-22T08:00")
    assert inodes() == before
    assert "21 Feb 2026" in read(monitor, "history/e5.html")


def test_a_shift_is_on_the_whole_history_before_its_week_ends(built, monitor):
    monitor.copy_of(built)("forget", "--from", "2026-01-17", "--yes")
    monitor("site", "--now", "2026-01-17T08:00")
    assert "shifted on 15 Jan 2026" in read(monitor, "history/e5.html")
