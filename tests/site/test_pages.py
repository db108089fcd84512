"""What the pages and the data files hold."""

import csv
import json
import re
from datetime import date
from itertools import pairwise
from xml.etree import ElementTree

import pytest
import sites
from market import write_days
from rig import ONE_WATCH, Monitor, site_files

ATOM = "{http://www.w3.org/2005/Atom}"
NOW = "2026-04-27T08:00"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return sites.crossing_the_rule(Monitor(tmp_path_factory.mktemp("built")))


@pytest.fixture
def copied(built, monitor):
    return monitor.copy_of(built)


def read(monitor, name):
    return (monitor.site / name).read_text(encoding="utf-8")


def test_the_downloads_equal_the_commands_and_explain_themselves(built):
    latest, result = json.loads(read(built, "data/e5.latest.json")), built.json("result")
    assert {key: latest[key] for key in result} == result
    assert latest["licence"] == "CC BY-NC-SA 4.0"
    assert "cents per litre" in latest["units"]
    assert json.loads(read(built, "data/e5.history.json"))["history"] == built.json("history")
    assert read(built, "data/e5.history.csv") == built("history", "--csv").stdout


def test_the_hourly_download_has_the_latest_windows_numbers_unrounded(built):
    *_, row = csv.DictReader(read(built, "data/e5.by-hour.csv").splitlines())
    result = built.json("result")
    assert (row["day"], row["regime"], row["watch"]) == (result["to"], "rule", "e5")
    assert [float(row[f"price_eur_{hour:02}"]) for hour in range(24)] == result["prices"]
    lambdas = [float(row[f"lambda_{hour:02}"]) for hour in range(24)]
    assert lambdas == pytest.approx(result["lambda"], abs=1e-12)
    for entry in result["ranking"]:
        assert float(row[f"loss_{entry['hour']:02}_ct"]) == pytest.approx(
            entry["loss_ct"], abs=1e-9
        )
    assert row["licence"].endswith("CC BY-NC-SA 4.0")


def test_no_csv_cell_is_a_formula(monitor):
    monitor.configure('[[watch]]\nname = "=cmd()"\n')
    monitor("ingest", write_days(monitor.archive, "2026-02-01", "2026-02-14"))
    rows = csv.DictReader(monitor("history", "--csv").stdout.splitlines())
    assert {row["watch"] for row in rows} == {"'=cmd()"}


def test_the_feed_tells_each_change_once_with_its_regime(built):
    entries = ElementTree.fromstring(read(built, "feed.xml")).findall(f"{ATOM}entry")
    events = [event for event in built.json("events")[::-1] if event["watch"] == "e5"]
    assert [event["kind"] for event in events] == ["rule", "shift"]
    assert len({entry.findtext(f"{ATOM}id") for entry in entries}) == len(events)
    for entry, event in zip(entries, events, strict=True):
        assert entry.findtext(f"{ATOM}title").startswith(event["title"])
        terms = [category.get("term") for category in entry.findall(f"{ATOM}category")]
        assert terms == [event["kind"], event["regime"]]
        assert ("distorts the" in entry.findtext(f"{ATOM}summary")) == (event["regime"] == "rule")


@pytest.mark.parametrize(
    "name",
    ["index", "watch/e5", "history/e5", "weeks/2026-W17", "weeks/2026", "events"],
)
def test_a_page_with_a_result_under_the_rule_has_the_caveat_once_and_the_baseline(built, name):
    page = read(built, f"{name}.html")
    assert len(re.findall(r"\bdistort", page)) == 1
    assert re.search("best hour[^.]* (is|was) 11:00", page)


def test_the_front_page_needs_no_term_of_the_method_but_lambda(built):
    words = re.sub("<[^>]*>", "", read(built, "index.html"))
    assert not re.search("window|optimum|announced|regime|watch|resampl|draws|RMS|anew", words)
    assert f"{min(built.json('result')['lambda']):.2f}" in words.partition("λ")[2][:80]


def test_a_watchs_page_has_the_papers_four_figures_and_few_others(built):
    assert read(built, "watch/e5.html").count("<figure") == 6


def test_the_baselines_hours_stand_under_its_own_dates(built):
    before_table = read(built, "watch/e5.html").partition('id="sensitivity"')[0]
    assert "2 to 20 Feb 2026" in re.findall("<h2.*</h2>", before_table)[-1]


def test_no_page_calls_two_stations_nationwide(built):
    pages = [path for path in built.site.rglob("*.html") if path.name != "method.html"]
    assert [path.name for path in pages if "nationwide" in path.read_text(encoding="utf-8")] == []


def test_the_title_of_the_hours_names_both_steps_of_its_line(built):
    announced = [row["announced_hour"] for row in built.json("history")]
    assert sum(before != after for before, after in pairwise(announced)) == 2
    for name in ("index.html", "history/e5.html"):
        assert re.search("shifted on .*, and also moved with the law", read(built, name))


def test_the_table_of_weeks_has_the_numbers_of_its_download(built):
    table = read(built, "history/e5.html").partition('id="weeks"')[2]
    shown = {
        week: re.findall("<td>(.*?)</td>", cells)
        for week, cells in re.findall(r">(2026-W\d\d)</a>(.*?)</tr>", table, re.DOTALL)
    }
    rows = csv.DictReader(read(built, "data/e5.by-week.csv").splitlines())
    whole = [row for row in rows if row["saving_ct"] and row["range_ct"]]
    assert len(whole) > 8
    for row in whole:
        assert shown[row["week"]][:6] == [
            f"{int(row['optimal_hour']):02}:00",
            f"{float(row['saving_ct']):.3f}",
            f"{float(row['lowest_lambda']):.2f}",
            f"{int(row['announced_hour']):02}:00",
            f"{float(row['mean_price']):.3f}",
            f"{float(row['range_ct']):.1f}",
        ]


def test_while_a_shift_is_pending_the_table_leads_with_the_headlines_hour(built):
    rows = built.json("history")
    pending = [row for row in rows if row["optimal_hour"] != row["announced_hour"]]
    sunday = next(row for row in pending if date.fromisoformat(row["day"]).isoweekday() == 7)
    assert sunday["regime"] == "free"
    page = read(built, f"weeks/{date.fromisoformat(sunday['day']):%G-W%V}.html")
    best, _, computed = re.findall("<td>(.+?)</td>", page.partition("<tbody>")[2])[:3]
    assert best == f"{sunday['announced_hour']:02}:00"
    assert computed == f"{sunday['optimal_hour']:02}:00"
    assert best in re.search("<h1>.*</h1>", page)[0]


def test_every_watch_has_a_history_page_even_without_prices(monitor):
    monitor("site")
    assert {path.stem for path in monitor.site.glob("history/*")} == {"e5", "e10", "diesel"}
    assert '<a href="history/e5.html">History</a>' in read(monitor, "index.html")


@pytest.mark.slow
def test_a_weeks_page_offers_its_citation(copied):
    copied.configure(ONE_WATCH, '[reports]\nsite_url = "https://example.org/reset"')
    copied("site", "--now", NOW)
    citation = read(copied, "weeks/2026-W08.html").partition('id="citation">')[2].split("<")[0]
    for part in ("week 2026-W08", "2 stations", "2 to 22 Feb 2026", "Tankerkönig"):
        assert part in citation
    assert citation.endswith("https://example.org/reset/weeks/2026-W08.html")


@pytest.mark.slow
def test_another_language_redraws_pages_and_charts_but_leaves_the_data_alone(copied):
    before = site_files(copied.site)
    copied.configure(copied.config.read_text(), '[reports]\nlanguage = "de"')
    copied("site", "--now", NOW)
    after = site_files(copied.site)
    same = {name for name in after if before.get(name) == after[name]}
    assert same == {"style.css", *(name for name in after if name.startswith("data/"))}
    assert '<html lang="de">' in read(copied, "weeks/2026-W08.html")
    assert "0,198" in read(copied, "weeks/2026-W08.html")


def test_the_front_page_names_the_law_and_does_not_pass_two_stations_off_as_germany(built):
    assert read(built, "index.html").count("rises only at 12:00") == 1
    assert "only 2 of Germany" in read(built, "index.html")
    assert "only 2 of Germany" in " ".join(built("result").stdout.split())
    assert built.json("result")["mean_stations"] == 2


def test_the_quality_page_lists_the_gap_and_the_warm_up_days(built):
    page = read(built, "quality.html")
    assert "18 Apr 2026" in page
    assert "Warm-up days: 1 Feb 2026; 19 Apr 2026." in page
