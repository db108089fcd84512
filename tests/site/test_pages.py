"""What the site holds, and how it is kept up to date."""

import csv
import json
import re
import shutil
from xml.etree import ElementTree

import pytest
import sites
from market import later, noon_rule, write_days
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


def inodes(monitor):
    return {name: (monitor.site / name).stat().st_ino for name in site_files(monitor.site)}


@pytest.mark.slow
def test_a_second_build_writes_nothing_but_restores_a_lost_file(copied):
    assert "Wrote 0 files" in copied("site", "--now", NOW).stdout
    (copied.site / "weeks/2026-W10.html").unlink()
    assert "Wrote 1 file." in copied("site", "--now", NOW).stdout


@pytest.mark.slow
def test_a_new_day_leaves_the_older_weeks_alone(copied):
    before = inodes(copied)
    copied("ingest", write_days(copied.folder / "new", "2026-04-27", "2026-04-27", noon_rule))
    copied("site", "--now", NOW)
    rewritten = {name for name, inode in inodes(copied).items() if before.get(name) != inode}
    weeks = {name for name in rewritten if "-W" in name}
    assert weeks == {"weeks/2026-W17.html", "weeks/2026-W18.html"}
    assert 'rel="next" href="2026-W18.html"' in read(copied, "weeks/2026-W17.html")


@pytest.mark.slow
def test_after_a_correction_and_new_settings_the_site_equals_a_fresh_one(copied):
    (copied.site / "robots.txt").write_text("mine")
    copied("ingest", write_days(copied.folder / "new", "2026-02-10", "2026-02-11", later))
    copied.configure(ONE_WATCH)
    copied("site", "--now", NOW)
    updated = site_files(copied.site)
    shutil.rmtree(copied.site)
    copied("site", "--now", NOW)
    assert updated == site_files(copied.site) | {"robots.txt": b"mine"}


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
        assert ("largely echo" in entry.findtext(f"{ATOM}summary")) == (event["regime"] == "rule")


@pytest.mark.parametrize(
    "name", ["index.html", "watch/e5.html", "weeks/2026-W17.html", "weeks/2026.html", "events.html"]
)
def test_a_page_with_a_result_under_the_rule_has_the_caveat_and_the_baseline(built, name):
    assert read(built, name).count("largely echo that rule") == 1
    assert re.search("best hour was 11:00|rises only at 11:00 would save", read(built, name))


def test_the_front_page_needs_no_term_of_the_method(built):
    words = re.sub("<[^>]*>", "", read(built, "index.html"))
    assert not re.search("window|optimum|announced|regime|watch|resampl|draws|RMS|λ|anew", words)


@pytest.mark.slow
def test_a_weeks_page_offers_its_citation(copied):
    copied.configure(ONE_WATCH, '[reports]\nsite_url = "https://example.org/reset"')
    copied("site", "--now", NOW)
    citation = read(copied, "weeks/2026-W08.html").partition('id="citation">')[2].split("<")[0]
    for part in ("week 2026-W08", "2 stations", "2 Feb 2026 to 22 Feb 2026", "Tankerkönig"):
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
    assert read(built, "index.html").count("the law allows price rises only at 12:00") == 1
    assert "come from 2 stations of about 15,000" in read(built, "index.html")
    assert "come from 2 stations of about 15,000" in built("result").stdout
    assert built.json("result")["mean_stations"] == 2


def test_the_quality_page_lists_the_gap_and_the_warm_up_days(built):
    page = read(built, "quality.html")
    assert "18 Apr 2026" in page
    assert "Warm-up days: 1 Feb 2026; 19 Apr 2026." in page
