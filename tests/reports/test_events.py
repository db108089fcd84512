"""The list of events: its track record, its page and its feed, and what an upgrade does to it."""

import gzip
import sqlite3
import uuid
from contextlib import closing
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from market import later, noon_rule, paper, switching, write_days
from naive import BERLIN
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of

from monitor._analysis.health import check_health
from monitor._config.load import load_config
from monitor._pipeline.workspace import read_workspace
from monitor._reports.site.builder import Builder
from monitor._reports.site.events import add_events_page, add_feed
from monitor._reports.words.events import current_stories
from monitor._store.state import State

SOURCE = FROM_FOLDER.format(start="2026-01-05")
REPORTS = NO_SITE + 'templates = "."\n'
MOVING = switching(paper, "2026-02-02", later)
ATOM = "{http://www.w3.org/2005/Atom}"


def much_later(day):
    """The optimum is 17:00."""
    return np.roll(paper(day), 6)


@pytest.fixture(autouse=True)
def mail_without_charts(monitor):
    """Drawing would take most of the time of these tests."""
    for kind in ("alert", "digest"):
        (monitor.folder / f"{kind}.html.j2").write_text("<p>{{ credit }}</p>")


def pages(monitor, now):
    """The events page and the feed, without the rest of the site."""
    moment = datetime.fromisoformat(now).replace(tzinfo=BERLIN)
    site = Builder(simulated=False, url=None, history_page="history/e5.html", rule_page=None)
    with read_workspace(State(monitor.state), load_config(monitor.config), moment) as workspace:
        stories = current_stories(workspace.db, workspace.watches)
        health = check_health(workspace.db, moment.date())
    add_events_page(site, stories[::-1], [], [])
    add_feed(site, stories[::-1], health)
    return {path: file.render().decode() for path, file in site.files.items()}


def feed(monitor, now):
    entries = ElementTree.fromstring(pages(monitor, now)["feed.xml"]).iter(f"{ATOM}entry")
    return [{part.tag.removeprefix(ATOM): part.text for part in entry} for entry in entries]


def verdicts(monitor):
    return [(event["to_hour"], event["held"]) for event in monitor.json("events")]


@pytest.mark.parametrize("window_days", [21, 14])
def test_a_shift_is_judged_once_the_three_weeks_after_it_are_stored(monitor, window_days):
    monitor.configure(f"[analysis]\nwindow_days = {window_days}\n", ONE_WATCH)
    files = sorted(write_days(monitor.archive, "2026-01-12", "2026-03-15", MOVING).iterdir())
    monitor("ingest", *files[:40])
    (shift,) = monitor.json("events")
    last_of_trial = [file.name[:10] for file in files].index(shift["day"]) + 21
    monitor("ingest", *files[40:last_of_trial])
    assert verdicts(monitor) == [(14, None)]
    assert "held." not in monitor("events").stdout
    monitor("ingest", files[last_of_trial])
    assert verdicts(monitor) == [(14, True)]


@pytest.mark.slow
def test_the_total_counts_a_shift_that_did_not_hold(monitor):
    monitor.configure(ONE_WATCH)
    there_and_back = switching(switching(paper, "2026-02-02", much_later), "2026-02-16", paper)
    monitor("ingest", write_days(monitor.archive, "2026-01-12", "2026-03-31", there_and_back))
    assert verdicts(monitor) == [(16, False), (11, True)]  # Confirmed on the way to 17:00
    for text in (monitor("events").stdout, pages(monitor, "2026-04-01")["events.html"]):
        assert "1 of 2 shifts held." in text
        assert "It did not hold: 16:00 did not beat 11:00" in " ".join(text.split())


def test_a_shift_is_not_judged_on_prices_under_another_law(monitor):
    monitor.configure(ONE_WATCH, "[[rule]]\nfrom = 2026-03-01\n")
    profile = switching(MOVING, "2026-03-01", noon_rule)
    monitor("ingest", write_days(monitor.archive, "2026-01-12", "2026-03-15", profile))
    assert verdicts(monitor) == [(14, None), (None, None)]  # The second is the change of law.


@pytest.mark.slow
def test_the_page_and_the_feed_tell_a_shift_of_three_watches_once(monitor):
    monitor("ingest", write_days(monitor.archive, "2026-01-12", "2026-03-15", MOVING))
    page = pages(monitor, "2026-03-16")["events.html"]
    assert page.count("<article") == 1
    assert "1 of 1 shift held." in page
    entries = feed(monitor, "2026-03-16")
    assert len(entries) == len({event["day"] for event in monitor.json("events")}) < 3


@pytest.mark.slow
def test_a_shift_that_a_correction_moves_keeps_its_feed_id_and_its_one_digest(monitor):
    monitor.configure(SOURCE, ONE_WATCH, REPORTS)
    write_days(monitor.archive, "2026-01-05", "2026-03-01", MOVING)
    monitor("run", "--now", "2026-02-23T08:00")
    (before,) = feed(monitor, "2026-02-23T08:00")
    monitor("ingest", write_days(monitor.folder / "late", "2026-02-02", "2026-02-09", paper))
    monitor("run", "--now", "2026-03-02T08:00")
    (after,) = feed(monitor, "2026-03-02T08:00")
    assert after["updated"] > "2026-02-23" > before["updated"]
    assert after["id"] == before["id"]
    assert monitor.query("SELECT digest FROM events WHERE kind = 'shift'") == [(1,)]


@pytest.mark.slow
def test_a_shift_dated_before_the_last_digest_is_in_the_next_one(monitor):
    monitor.configure(SOURCE, ONE_WATCH, REPORTS)
    write_days(monitor.archive, "2026-01-05", "2026-02-22", paper)
    monitor("run", "--now", "2026-02-23T08:00")
    write_days(monitor.archive, "2026-02-02", "2026-03-08", later)
    monitor("backfill", "--from", "2026-02-02", "--to", "2026-02-22", "--again")
    for monday in ("2026-03-02", "2026-03-09"):
        monitor("run", "--now", f"{monday}T08:00")
    (shift,) = monitor.json("events")
    assert shift["day"] < "2026-02-22"
    digests = [text_of(mail) for mail in monitor.mails("digest")]
    assert [shift["title"] in text for text in digests] == [False, True, False]
    assert "No shift was confirmed" not in digests[1]


@pytest.mark.slow
def test_feed_ids_are_unique_and_no_date_is_in_the_future(monitor):
    monitor.configure(SOURCE, ONE_WATCH, REPORTS)
    write_days(monitor.archive, "2026-01-05", "2026-02-26", MOVING)
    now = "2026-02-27T08:00"
    monitor("run", "--now", now)
    for number, profile in enumerate([paper, later, paper, later]):  # All on one day
        folder = monitor.folder / str(number)
        monitor("ingest", write_days(folder, "2026-01-05", "2026-02-26", profile))
        monitor("run", "--now", now)
    entries = feed(monitor, now)
    assert len({entry["id"] for entry in entries}) == len(entries) == 4
    for moment in (now, "2026-02-20T12:00"):  # Also when the clock was set back.
        assert max(entry["updated"] for entry in feed(monitor, moment))[:16] <= moment


WATCH = '[[watch]]\nname = "cologne"\npost_codes = ["50"]\n'
UPGRADED = (FROM_FOLDER.format(start="2026-01-19"), WATCH, REPORTS)


@pytest.fixture
def released(monitor):
    """A state in database format 1. By the earlier rule, its shift was confirmed on 13 February."""
    monitor.state.mkdir()
    monitor.archive.mkdir()
    monitor.configure(*UPGRADED)
    dump = Path(__file__).parents[1] / "formats" / "format_1.sql.gz"
    with closing(sqlite3.connect(monitor.state / "monitor.db")) as db:
        db.executescript(gzip.decompress(dump.read_bytes()).decode())
    return monitor


def test_an_upgrade_keeps_the_feed_id_and_the_count_of_stations(released):
    feed_id = uuid.uuid5(uuid.NAMESPACE_URL, "reset-hour-monitor")
    name = "2026-02-13 cologne: the optimal reset-hour shifted from 11:00 to 14:00"
    for _ in ("before the first write", "after it"):
        (entry,) = feed(released, "2026-02-21T09:00")
        assert entry["id"] == uuid.uuid5(feed_id, name).urn
        assert "post code 50, 1 station" in pages(released, "2026-02-21T09:00")["events.html"]
        released("run", "--now", "2026-02-21T09:00")


def test_the_upgraded_past_keeps_the_earlier_rule_while_the_settings_stay(released):
    shift_days = []
    for shifts in ("", "[shifts]\naccumulated_loss_ct = 0.021\n", ""):
        released.configure(*UPGRADED, shifts)
        released("run", "--now", "2026-02-21T09:00")
        shift_days += [event["day"] for event in released.json("events")]
    assert shift_days[0] == shift_days[2] == "2026-02-13" < shift_days[1]
    assert len(released.mails("alert")) == 1  # The one that format 1 still owed.


def test_a_shift_that_the_upgrades_own_cycle_confirms_is_told(released):
    write_days(released.archive, "2026-02-21", "2026-03-15", much_later)
    released("run", "--now", "2026-03-16T08:00")
    _, alert = released.mails("alert")
    assert "the confirmed hour for the rise shifted from 14:00 to 17:00" in alert["Subject"]
    assert [event["kind"] for event in released.json("events")] == ["shift", "shift"]


def test_an_alert_that_format_1_had_not_composed_yet_goes_out(released):
    released.query("UPDATE messages SET content = NULL")
    released("run", "--now", "2026-02-21T09:00")
    (alert,), (digest,) = released.mails("alert"), released.mails("digest")
    title = "Super E5, post code 50: the confirmed hour for the rise shifted from 11:00 to 14:00"
    assert alert["Subject"] == f"[Simulated] {title} on 13 Feb 2026"
    assert "prices to 13 Feb 2026 confirmed the shift" in text_of(alert)
    assert "14:00" in text_of(digest)
