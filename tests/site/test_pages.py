"""What the pages and the data files hold."""

import csv
import html
import json
import re
from datetime import date
from itertools import pairwise
from xml.etree import ElementTree

import pytest
import sites
from market import write_days
from rig import ONE_WATCH, Monitor, site_files
from sites import follow, read, table

from monitor import __version__

ATOM = "{http://www.w3.org/2005/Atom}"
NOW = "2026-04-27T08:00"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return sites.crossing_the_rule(Monitor(tmp_path_factory.mktemp("built")))


@pytest.fixture
def copied(built, monitor):
    return monitor.copy_of(built)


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
        assert ("distort" in entry.findtext(f"{ATOM}summary")) == (event["regime"] == "rule")


@pytest.mark.parametrize(
    "name",
    ["index", "watch/e5", "history/e5", "weeks/2026-W17", "weeks/2026", "events"],
)
def test_a_page_with_a_result_under_the_rule_has_the_caveat_once_and_the_baseline(built, name):
    page = read(built, f"{name}.html").partition("<section")[0]  # Further watches have their own.
    # A chart may be copied alone, so its title may repeat the caveat.
    assert len(re.findall(r"\bdistort", re.sub("<figcaption>.*", "", page))) == 1
    assert re.search("best hour[^.]* (is|was) 11:00", page)


def test_the_front_page_needs_no_term_of_the_method_but_lambda(built):
    words = re.sub("<[^>]*>", "", read(built, "index.html"))
    assert not re.search("window|optimum|announced|regime|watch|resampl|draws|RMS|anew", words)
    assert f"{min(built.json('result')['lambda']):.2f}" in words.partition("λ")[2][:80]


def test_under_the_rule_a_watchs_page_shows_what_is_measured_and_folds_the_model_away(built):
    shown, _, folded = read(built, "watch/e5.html").partition("<details>")
    assert re.findall(r'download="e5_([a-z-]+)_', shown) == ["price-by-hour", "weight-by-hour"]
    assert re.findall(r'download="e5_([a-z-]+)_', folded) == ["lambda-by-hour"]
    assert "<table" not in shown
    assert 'id="ranking"' in folded.partition("</details>")[0]


def test_the_baselines_tables_stand_once_and_their_old_anchors_lead_there(built):
    for name in ("watch/e5.html", "weeks/2026-W17.html"):
        page = read(built, name)
        assert "Cost 5 ct lower" not in page
        for old in ("free", "sensitivity", "check", "rises"):
            target = re.search(f'<a id="{old}" href="../rule/e5.html#(.+?)"', page)[1]
            assert f'id="{target}"' in read(built, "rule/e5.html")
        assert 'id="rule"' in page
    assert "Cost 5 ct lower" in read(built, "rule/e5.html")


def test_menu_front_page_and_downloads_lead_to_the_page_on_the_legal_hour(built):
    menu, _, content = read(built, "index.html").partition("<main")
    assert 'href="rule/e5.html"' in menu
    assert 'href="rule/e5.html"' in content
    assert 'href="data/e5.rule.csv"' in read(built, "downloads.html")


def test_until_a_period_lies_wholly_under_the_rule_the_watchs_page_keeps_the_baseline(copied):
    copied("forget", "--from", "2026-04-06", "--yes")
    copied("site", "--now", "2026-04-06T08:00")
    page = read(copied, "watch/e5.html")
    assert not list(copied.site.glob("rule/*"))
    assert "rule/e5.html" not in page
    assert "2 to 20 Feb 2026" in re.findall("<h2.*</h2>", page.partition('id="sensitivity"')[0])[-1]
    assert '<h2 id="rises">' in page


def test_no_page_calls_two_stations_nationwide(built):
    pages = [path for path in built.site.rglob("*.html") if path.name != "method.html"]
    assert [path.name for path in pages if "nationwide" in path.read_text(encoding="utf-8")] == []


def test_the_title_of_the_hours_names_both_steps_of_its_line(built):
    announced = [row["announced_hour"] for row in built.json("history")]
    assert sum(before != after for before, after in pairwise(announced)) == 2
    for name in ("index.html", "history/e5.html"):
        assert re.search("shifted on .*, and also moved after a change of law", read(built, name))


def test_the_table_of_weeks_has_the_numbers_of_its_download(built):
    shown = {name.split()[0]: cells for name, *cells in table(built, "history/e5.html", "weeks")}
    rows = csv.DictReader(read(built, "data/e5.by-week.csv").splitlines())
    whole = [row for row in rows if row["saving_ct"] and row["range_ct"]]
    assert len(whole) > 8
    for row in whole:
        best, saving, lowest, _, confirmed, price, swing = shown[row["week"]]
        assert [best, saving, lowest, confirmed[:12], price, swing.split()[0]] == [
            f"{int(row['optimal_hour']):02}:00",
            f"{float(row['saving_ct']):.3f}",
            f"{float(row['lowest_lambda']):.2f}",
            f"{int(row['announced_hour']):02}:00 since ",
            f"{float(row['mean_price']):.3f}",
            f"{float(row['range_ct']):.1f}",
        ]


def test_the_week_in_which_the_law_changed_gives_only_the_days_under_the_new_one(built):
    rows = {
        row["week"]: row for row in csv.DictReader(read(built, "data/e5.by-week.csv").splitlines())
    }
    changed, after = rows["2026-W14"], rows["2026-W15"]
    assert changed["from"] == "2026-04-01"
    for figure in ("range_ct", "mean_price"):
        assert float(changed[figure]) == pytest.approx(float(after[figure]))
    [shown] = [row for row in table(built, "history/e5.html", "weeks") if "W14" in row[0]]
    assert shown[5].endswith("from before the change of law")
    assert shown[-1] == f"{float(after['range_ct']):.1f} 1 to 5 Apr 2026"


def test_a_table_keeps_the_confirmed_hour_and_a_periods_best_hour_apart(built):
    rows = built.json("history")
    pending = [row for row in rows if row["optimal_hour"] != row["announced_hour"]]
    sunday = next(row for row in pending if date.fromisoformat(row["day"]).isoweekday() == 7)
    assert sunday["regime"] == "free"
    name = f"weeks/{date.fromisoformat(sunday['day']):%G-W%V}.html"
    _, confirmed, best, *_ = table(built, name, "overview")[0]
    since = date.fromisoformat(rows[0]["day"])
    assert confirmed == f"{sunday['announced_hour']:02}:00 since {since:%-d %b %Y}"
    assert best == f"{sunday['optimal_hour']:02}:00"


def test_each_feed_entry_opens_its_own_event(built):
    entries = ElementTree.fromstring(read(built, "feed.xml")).findall(f"{ATOM}entry")
    assert len(entries) == 2
    for entry in entries:
        title = re.search("<h2>(.*?)</h2>", follow(built, entry.find(f"{ATOM}link").get("href")))[1]
        assert entry.findtext(f"{ATOM}title").startswith(html.unescape(title))


def test_history_and_events_lead_from_each_shift_to_its_week(built):
    [shift] = [
        each for each in built.json("events") if (each["watch"], each["kind"]) == ("e5", "shift")
    ]
    day = date.fromisoformat(shift["day"])
    [row] = table(built, "history/e5.html", "shifts")
    assert row[:4] == [f"{day:%-d %b %Y}", "11:00", "14:00", f"{shift['loss_ct']:.3f}"]
    week, event = re.findall('href="../(.+?)"', follow(built, "history/e5.html#shifts"))[:2]
    assert week == f"weeks/{day:%G-W%V}.html"
    assert table(built, week, "overview")[0][1] == f"14:00 since {day:%-d %b %Y} new shift"
    assert re.search('href="(.+?)"', follow(built, event))[1] == week


def test_another_watchs_weeks_lead_to_its_own_figures_and_citation(built):
    [history] = [path for path in built.site.glob("history/*") if path.stem != "e5"]
    link = re.search('href="../(.+?)"', follow(built, f"history/{history.name}#weeks"))[1]
    section = follow(built, link).partition("</section>")[0]
    result = built.json("result", "--watch", sites.MARKUP)
    assert f"{result['baseline']['saving_ct']:.3f} ct/l" in section
    assert "Diesel" in section.partition("<blockquote")[2]
    assert "2 to 20 Feb 2026" in section.partition("<blockquote")[2]
    assert "E5" not in section


def test_charts_download_under_their_watch_subject_and_period(built):
    pattern = r'href="charts/(.+?)" download="(.+?)\.svg"'
    found = re.findall(pattern, read(built, "index.html"))
    assert [name for _, name in found] == [
        "e5_confirmed-hour_2026-02-13_2026-04-26",
        "e5_average-day_2026-04-20_2026-04-26",
    ]
    assert all(path.startswith(name) for path, name in found)


def test_json_files_and_citations_name_the_version(built):
    for path in built.site.glob("data/*.json"):
        assert json.loads(path.read_text(encoding="utf-8"))["version"] == __version__
    citations = re.findall("<blockquote.*", read(built, "weeks/2026-W08.html"))
    assert len(citations) == 2
    assert all(f"reset-hour-monitor {__version__}" in each for each in citations)


def test_the_method_links_to_the_paper(built):
    assert 'href="https://arxiv.org/abs/2603.18920"' in read(built, "method.html")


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
