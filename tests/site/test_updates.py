"""When a file of the site is stale: an updated site equals a fresh one, at little cost."""

import shutil
import sqlite3
import weakref

import pytest
from market import later, noon_rule, paper, switching, write_days
from markets import towns
from rig import ONE_WATCH, Monitor, site_files

from monitor._pipeline import publishing
from monitor._reports.site import builder

NOW = "2026-04-13T08:00"
ANALYSIS = "[analysis]\nwindow_days = 7\nbaseline_from = 2026-03-09\nbaseline_to = 2026-03-13\n"
DIESEL = '[[watch]]\nname = "diesel"\n'
SETTINGS = {
    "title": (ONE_WATCH + 'title = "Ours"', ANALYSIS),
    "weights": (ONE_WATCH + 'weights = "equal"', ANALYSIS),
    "another first watch": (DIESEL, ONE_WATCH, ANALYSIS),
    "a second watch": (ONE_WATCH, DIESEL, ANALYSIS),
    "margin": (ONE_WATCH, ANALYSIS + "margin = 0.2"),
    "price limits": (ONE_WATCH, ANALYSIS + "max_price = 3.0"),
    "baseline": (ONE_WATCH, ANALYSIS.replace("03-09", "03-23").replace("03-13", "03-27")),
    "shifts": (ONE_WATCH, ANALYSIS, "[shifts]\nevery_change = true"),
    "tax": (ONE_WATCH, ANALYSIS, "[shifts]\ntax_changes = [2026-03-17]"),
    "rule": (ONE_WATCH, ANALYSIS, "[[rule]]\nfrom = 2026-04-02\nhour = 13"),
    "period": (ONE_WATCH, ANALYSIS, '[[period]]\nfrom = 2026-03-20\nlabel = "Fog"'),
    "address": (ONE_WATCH, ANALYSIS, '[reports]\nsite_url = "https://example.org"'),
    "language": (ONE_WATCH, ANALYSIS, '[reports]\nlanguage = "de"'),
}


def ingesting(day, profile):
    return lambda monitor: monitor("ingest", write_days(monitor.folder / "new", day, day, profile))


DATA = {
    "a new day": ingesting("2026-04-13", noon_rule),
    "a corrected day of the baseline": ingesting("2026-03-10", later),
    "a corrected day of the week before": ingesting("2026-03-20", noon_rule),
    # A wider swing, which a later week's page shows only in its comparison with earlier weeks.
    "a corrected day two weeks before": ingesting("2026-03-09", lambda day: 3 * paper(day) - 3.5),
    "a day forgotten": lambda monitor: monitor(
        "forget", "--from", "2026-03-24", "--to", "2026-03-24", "--yes"
    ),
    "a station list": lambda monitor: monitor("ingest", towns.write_list(monitor.archive)),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("built"))
    monitor.configure(ONE_WATCH, ANALYSIS)
    profile = switching(switching(paper, "2026-03-16", later), "2026-04-01", noon_rule)
    monitor("ingest", write_days(monitor.archive, "2026-03-08", "2026-04-12", profile))
    monitor("site", "--now", NOW)
    return monitor


@pytest.fixture
def copied(built, monitor):
    return monitor.copy_of(built)


def assert_update_equals_fresh_site(monitor, now=NOW):
    before = site_files(monitor.site)
    monitor("site", "--now", now)
    updated = site_files(monitor.site)
    shutil.rmtree(monitor.site)
    monitor("site", "--now", now)
    assert updated == site_files(monitor.site)
    assert updated != before


@pytest.mark.parametrize("change", SETTINGS)
def test_after_a_new_setting_the_site_equals_a_fresh_one(copied, change):
    copied.configure(*SETTINGS[change])
    assert_update_equals_fresh_site(copied)


@pytest.mark.parametrize("change", DATA)
def test_after_new_data_the_site_equals_a_fresh_one(copied, change):
    DATA[change](copied)
    assert_update_equals_fresh_site(copied)


def test_when_only_time_has_passed_the_site_equals_a_fresh_one(copied):
    assert_update_equals_fresh_site(copied, "2026-04-20T08:00")
    assert "Not up to date" in (copied.site / "index.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_after_a_change_of_the_templates_the_site_equals_a_fresh_one(copied, monkeypatch):
    templates = shutil.copytree(builder.TEMPLATES, copied.folder / "templates")
    page = templates / "site/week.html.j2"
    page.write_text(page.read_text().replace("</nav>", "</nav>{{ week and week.days_used }}"))
    monkeypatch.setattr(builder, "TEMPLATES", templates)
    monkeypatch.setattr(builder, "_program", builder._program.__wrapped__)
    assert_update_equals_fresh_site(copied)


def test_a_page_cannot_be_given_what_its_fingerprint_would_miss():
    site = builder.Builder(simulated=False, url=None, history_page="", rule_page=None)
    for opaque in (sqlite3.Connection, lambda: "a figure"):
        with pytest.raises(ValueError, match="Unable to serialize"):
            site.page("index.html", "index.html.j2", figure=opaque)


def test_a_page_does_not_keep_the_other_files_in_memory():
    site = builder.Builder(simulated=False, url=None, history_page="", rule_page=None)
    site.text("data/e5.csv", "many rows")
    site.page("index.html", "index.html.j2")
    page, data = site.files["index.html"], weakref.ref(site.files["data/e5.csv"])
    del site
    assert page.render and data() is None


def test_an_idle_cycle_builds_nothing_but_any_new_table_counts(copied, monkeypatch):
    copied.configure('[source]\nurl = "archive"\nstart = 2026-03-08', ONE_WATCH, ANALYSIS)
    for hour in ("05", "06"):
        copied("run", "--now", f"2026-04-13T{hour}:00")
    builds = []
    monkeypatch.setattr(publishing, "site_files", lambda *_: builds.append(1) or [])
    copied("run", "--now", "2026-04-13T06:30")
    assert not builds
    copied.query("CREATE TABLE figures AS SELECT 1 AS figure")
    copied("run", "--now", "2026-04-13T06:40")
    assert builds


def test_a_second_build_writes_nothing_but_restores_a_lost_file(copied):
    assert "Wrote 0 files" in copied("site", "--now", NOW).stdout
    assert "Wrote 0 files" in copied("site", "--now", "2026-04-14T08:00").stdout
    (copied.site / "weeks/2026-W12.html").unlink()
    assert "Wrote 1 file." in copied("site", "--now", NOW).stdout


def test_a_new_day_leaves_the_older_weeks_alone(copied):
    def inodes():
        return {path.name: path.stat().st_ino for path in copied.site.glob("weeks/*-W*")}

    before = inodes()
    DATA["a new day"](copied)
    copied("site", "--now", NOW)
    rewritten = {name for name, inode in inodes().items() if before.get(name) != inode}
    assert rewritten == {"2026-W15.html", "2026-W16.html"}
    assert 'rel="next" href="2026-W16.html"' in (copied.site / "weeks/2026-W15.html").read_text()
