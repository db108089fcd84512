"""A history of over a year: its pages, its charts, and what it says about free prices."""

import csv
import re
from collections import defaultdict
from xml.etree import ElementTree

import market
import pytest
from naive import as_csv
from rig import ONE_WATCH, Monitor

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


def read(monitor, name):
    return (monitor.site / name).read_text(encoding="utf-8")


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
    assert f"as the best hour {near_best / total:.0%} of the time" in read(built, "index.html")


def test_the_watchs_page_has_twelve_months_and_links_to_the_whole_history(built):
    assert "2024" not in downloads(built, "watch/e5.html")[0]
    assert 'href="../history/e5.html"' in read(built, "watch/e5.html")
    assert re.search(r"Nov 2024 to 31 Jan 2026", downloads(built, "history/e5.html")[0])


def test_a_years_page_has_charts_and_its_own_events(built):
    assert len(downloads(built, "weeks/2026.html")) == 3
    assert "shifted from 11:00 to 14:00" in read(built, "weeks/2026.html")
    assert "shifted from" not in read(built, "weeks/2025.html")


def test_a_marked_period_is_on_the_charts_that_it_touches_as_text(built):
    assert all("Cap <b> & $1$" in words for words in downloads(built, "weeks/2025.html"))
    assert not any("Cap" in words for words in downloads(built, "weeks/2024.html"))


@pytest.mark.parametrize("page", ["index.html", "history/e5.html", "weeks/2026-W08.html"])
def test_every_chart_downloads_with_its_title_source_and_credit(built, page):
    titles = re.findall(r"<figcaption>(.*)\.\n", read(built, page))
    assert titles
    for title, words in zip(titles, downloads(built, page), strict=True):
        assert words.startswith(title.replace("&#39;", "'"))
        assert "2 stations" in words
        assert "Tankerkönig" in words


def test_a_new_day_leaves_the_whole_history_and_past_years_alone(built, monitor):
    monitor.copy_of(built)
    kept = ["history/e5.html", "weeks/2024.html", "weeks/2025.html"]
    before = [(monitor.site / name).stat().st_ino for name in kept]
    ingest(monitor, "2026-02-21", "2026-02-21", market.later)
    monitor("site", "--now", "2026-02-22T08:00")
    assert [(monitor.site / name).stat().st_ino for name in kept] == before
    assert "21 Feb 2026" in read(monitor, "weeks/2026.html")


def test_a_corrected_sunday_or_a_new_period_redraws_the_year(built, monitor):
    monitor.copy_of(built)
    ingest(monitor, "2025-06-15", "2025-06-15", market.noon_rule)
    monitor.configure(
        ONE_WATCH, PERIOD, '[[period]]\nfrom = 2024-12-01\nto = 2024-12-09\nlabel = "Fog"'
    )
    monitor("site", "--now", NOW)
    assert read(monitor, "weeks/2025.html") != read(built, "weeks/2025.html")
    assert "Fog" in downloads(monitor, "weeks/2024.html")[0]


def test_the_whole_historys_heat_map_counts_periods_and_does_not_call_them_days(built):
    hours = [row["dearest_hour"] for row in built.json("history") if row["day"] <= "2026-01-31"]
    title = (
        f"07:00 was most often the dearest hour, in {hours.count(7) / len(hours):.0%} of periods"
    )
    assert title in read(built, "history/e5.html")
    assert "of days" not in read(built, "history/e5.html")
