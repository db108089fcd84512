"""What pages say of a hole, a year's turn, an unfinished week, and a law that is not as assumed."""

import re
from xml.etree import ElementTree

import pytest
from market import noon_rule, paper, switching, write_days
from rig import ONE_WATCH
from sites import follow, read, table, words

SHORT = "[analysis]\nwindow_days = 7\n"


def build(monitor, now, *spans, profile=paper, rules=""):
    monitor.configure(rules, ONE_WATCH, SHORT)
    for first, last in spans:
        write_days(monitor.archive, first, last, profile)
    monitor("ingest", monitor.archive)
    monitor("site", "--now", f"{now}T08:00")
    return monitor


def test_a_new_installation_names_its_hole_wherever_shifts_are_counted(monitor):
    profile = switching(paper, "2026-04-01", noon_rule)
    spans = ("2026-02-01", "2026-02-20"), ("2026-11-01", "2026-11-08"), ("2026-11-10", "2026-11-20")
    build(monitor, "2026-11-21", *spans, profile=profile)
    assert "Prices are missing for 254 days." in words(read(monitor, "quality.html"))
    assert table(monitor, "quality.html", "gaps") == [
        ["9 Nov 2026", "1", "No usable file was obtained."],
        ["21 Feb to 31 Oct 2026", "253", "These days were not loaded."],
    ]
    after_hole = {row[0][:8]: row for row in table(monitor, "history/e5.html", "weeks")}["2026-W44"]
    assert after_hole[1:4] == ["No result.", "12:00 rule", "–"]
    for name in ("history/e5.html", "events.html"):
        assert "no results for 21 Feb to 4 Nov 2026" in words(follow(monitor, f"{name}#holes"))


def test_a_day_without_a_valid_price_is_named_as_such(monitor):
    write_days(monitor.archive, "2026-02-04", "2026-02-04", lambda day: 0 * paper(day))
    build(monitor, "2026-02-09", ("2026-02-01", "2026-02-03"), ("2026-02-05", "2026-02-08"))
    assert table(monitor, "quality.html", "gaps") == [
        ["4 Feb 2026", "1", "The file holds no valid price."]
    ]


def test_a_whole_history_names_no_hole(monitor):
    build(monitor, "2026-02-09", ("2026-02-01", "2026-02-08"))
    assert "No day in that time is missing." in read(monitor, "quality.html")
    assert 'id="holes"' not in read(monitor, "history/e5.html")


def test_an_empty_feed_bears_the_day_of_the_newest_prices(monitor):
    build(monitor, "2026-02-09", ("2026-02-01", "2026-02-08"))
    feed = ElementTree.fromstring(read(monitor, "feed.xml"))
    assert feed.find("{*}entry") is None
    assert feed.findtext("{*}updated") == "2026-02-08T00:00:00+01:00"


def test_only_an_unfinished_week_is_marked(monitor):
    build(monitor, "2026-02-12", ("2026-02-01", "2026-02-11"))
    assert "end on 11 Feb 2026" in words(follow(monitor, "weeks/2026-W07.html#unfinished"))
    assert "unfinished" not in read(monitor, "weeks/2026-W06.html")
    assert [row[0] for row in table(monitor, "history/e5.html", "weeks")[:2]] == [
        "2026-W07 to 11 Feb 2026, unfinished",
        "2026-W06 to 8 Feb 2026",
    ]


@pytest.mark.parametrize(
    ("span", "year", "other_address", "week"),
    [
        (("2023-01-01", "2023-01-10"), 2023, 2022, "2022-W52"),
        (("2025-12-20", "2025-12-31"), 2025, 2026, "2026-W01"),
    ],
)
def test_a_years_page_goes_by_the_calendar(monitor, span, year, other_address, week):
    build(monitor, span[1], span)
    assert re.findall(r'<h2><a href="(\d+).html', read(monitor, "weeks/index.html")) == [str(year)]
    for address in (year, other_address):
        page = read(monitor, f"weeks/{address}.html")
        assert f"<h1>Super E5 in {year}</h1>" in page
        assert "<figure" in page
        assert f'href="../weeks/{week}.html"' in page


def test_while_the_rises_contradict_the_rule_no_page_states_it_as_a_fact(monitor):
    build(monitor, "2026-05-18", ("2026-05-03", "2026-05-17"))
    assert table(monitor, "history/e5.html", "weeks")[0][4] == "12:00 rule assumed"
    assert "Should the legal hour move?" not in read(monitor, "index.html")
    assert "do not fit the law" in read(monitor, "data/e5.history.csv").splitlines()[-1]
    for path in monitor.site.rglob("*.html"):
        text = path.read_text(encoding="utf-8").partition('class="prose"')[0]
        assert not re.search("By law|the law allows|the law's", words(text)), path


@pytest.mark.parametrize(
    "spans", [[], [("2026-05-03", "2026-05-17")]], ids=["empty", "no baseline"]
)
def test_no_page_gives_readers_an_operators_advice(monitor, spans):
    monitor.configure(SHORT)
    for span in spans:
        monitor("ingest", write_days(monitor.archive, *span, noon_rule))
    monitor("site", "--now", "2026-05-18T08:00")
    for path in monitor.site.rglob("*.html"):
        # A rule's page names the command that reproduces its figures.
        advice = "reset-monitor (?!result)|keep_raw_days|configuration"
        assert not re.search(advice, path.read_text(encoding="utf-8")), path
