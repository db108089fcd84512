"""`status` says healthy only while prices arrive, and the last cycle ended well."""

import re
import sqlite3
from datetime import date, datetime
from gettext import NullTranslations

import numpy as np
import pytest
from market import day_rows, days, write_days
from naive import BERLIN, as_csv
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of

from monitor._analysis.health import check_health
from monitor._common import language
from monitor._pipeline import cycle
from monitor._store import notes
from monitor._store.database import open_for_reading
from monitor._store.state import State, mark_as_unfinished, marked_as_running

NOW = "2026-02-21T08:00"
LATER = datetime(2026, 2, 21, 9, tzinfo=BERLIN)


@pytest.fixture
def healthy(monitor):
    write_days(monitor.archive, "2026-02-16", "2026-02-20")
    monitor.configure(FROM_FOLDER.format(start="2026-02-16"), ONE_WATCH, NO_SITE)
    monitor("run", "--now", NOW)
    assert monitor.json("status", "--now", NOW)["incomplete_days"] == []
    return monitor


def problems(monitor, now=NOW):
    return monitor.json("status", "--now", now, code=None)["problems"]


def test_a_dead_cycle_shows_until_a_later_one_has_ended_well(healthy):
    state = State(healthy.state)
    mark_as_unfinished(state, LATER)
    with marked_as_running(state, LATER):
        assert problems(healthy) == ["The last cycle failed."]
    with state.writing():
        assert "Another reset-monitor" in healthy("run", "--now", NOW, code=1).stderr
    assert problems(healthy) == ["The last cycle failed."]
    healthy("run", "--now", "2026-02-21T10:00")
    record = healthy.json("status", "--now", "2026-02-21T10:00")
    assert record["last_error_at"] == "2026-02-21T09:00:00+01:00"
    assert "did not finish" in record["last_error"]


def test_a_cycle_that_is_turned_away_or_interrupted_is_no_failure(healthy, monkeypatch):
    with State(healthy.state).writing():
        healthy("run", "--now", NOW, code=1)

    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(cycle, "catch_up", press_ctrl_c)
    healthy("run", "--now", NOW, code=1)
    assert problems(healthy) == []


def test_a_cycle_that_cannot_record_its_failure_is_one_all_the_same(healthy, monkeypatch):
    def disk_is_full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(notes, "put", disk_is_full)
        assert healthy("run", "--now", NOW, code=1).stderr.count("disk is full") == 1
    assert problems(healthy) == ["The last cycle failed."]


def test_files_without_a_valid_price_are_unhealthy_and_then_stale(healthy):
    def placeholders(day):
        return np.full(24, 9.999)

    write_days(healthy.archive, "2026-02-21", "2026-02-24", placeholders)
    sent = []
    for day in days("2026-02-22", "2026-02-25"):
        healthy("run", "--now", f"{day}T08:00")
        sent.append(len(healthy.mails("alert")))
        assert "Recent days give no prices: 2026-02-21" in problems(healthy, f"{day}T08:00")[-1]
    assert sent == [0, 1, 1, 1]
    assert healthy.mails("alert")[0]["Subject"] == "New price files cannot be used"
    assert "from 21 Feb 2026 on hold no valid prices" in text_of(healthy.mails("alert")[0])
    write_days(healthy.archive, "2026-02-21", "2026-02-24")
    healthy("run", "--now", "2026-02-25T09:00")
    assert (problems(healthy, "2026-02-25T09:00"), len(healthy.mails("alert"))) == ([], 2)


def test_an_incomplete_day_is_named_and_is_a_problem_while_it_is_recent(monitor):
    stations, cut_day = tuple("abcdefghijkl"), date(2026, 2, 19)
    monitor.archive.mkdir()
    for day in days("2026-02-15", "2026-03-06"):
        rows = day_rows(day, stations=stations)
        kept = rows[: len(rows) // 2] if day == cut_day else rows
        (monitor.archive / f"{day}-prices.csv").write_text(as_csv(kept))
    monitor.configure(FROM_FOLDER.format(start="2026-02-15"), ONE_WATCH, NO_SITE)
    monitor("run", "--now", NOW)
    assert problems(monitor) == ["Recent days are incomplete: 2026-02-19."]
    text = monitor("status", "--now", NOW, code=1).stdout
    assert "Incomplete days: 2026-02-19" in text
    assert "backfill" not in text
    monitor("run", "--now", "2026-03-07T08:00")
    assert monitor.json("status", "--now", "2026-03-07T08:00")["incomplete_days"] == ["2026-02-19"]


def test_staleness_is_translated_for_readers_and_english_in_status(healthy, monkeypatch):
    class Marked(NullTranslations):
        def gettext(self, message):
            return f"de: {message}"

    catalogues = {"en": NullTranslations(), "de": Marked()}
    monkeypatch.setattr(language, "_catalogue", catalogues.get)
    with open_for_reading(healthy.state / "monitor.db") as db, language.in_language("de"):
        health = check_health(db, LATER.date().replace(day=25))
        assert health.staleness.startswith("de: The newest prices are from 20")
        assert health.problems == ["The newest prices are from 20 Feb 2026, over two days ago."]


def test_readers_hear_of_trouble_only_once_it_has_cost_a_day(healthy):
    healthy.archive.rename(healthy.folder / "moved")
    healthy("run", "--now", NOW, code=1)
    assert "could not be reached" in problems(healthy)[0]
    with open_for_reading(healthy.state / "monitor.db") as db:
        assert check_health(db, LATER.date()).staleness is None
        assert "could not be reached" in check_health(db, LATER.date().replace(day=22)).staleness


def test_a_watch_whose_latest_window_lacks_rows_is_unhealthy(healthy):
    source = FROM_FOLDER.format(start="2026-02-16")
    healthy.configure(source + "keep_raw_days = 3", ONE_WATCH, NO_SITE)
    healthy("run", "--now", NOW)
    assert problems(healthy) == []
    healthy.configure(source, ONE_WATCH, NO_SITE, "[analysis]\nmax_price = 3")
    healthy("run", "--now", NOW)
    assert problems(healthy) == ["The latest window needs the rows of 2026-02-16 to 2026-02-17."]
    healthy("backfill", "--from", "2026-02-16", "--to", "2026-02-17")
    assert problems(healthy) == []


def test_an_older_gap_in_the_latest_window_is_unhealthy_unless_it_is_the_sources(monitor):
    write_days(monitor.archive, "2026-02-01", "2026-02-20")
    monitor.configure(FROM_FOLDER.format(start="2026-02-01"), ONE_WATCH, NO_SITE)
    monitor("run", "--now", NOW)
    monitor("forget", "--from", "2026-02-03", "--to", "2026-02-03", "--yes")
    assert problems(monitor) == ["The latest window needs the rows of 2026-02-03."]
    (monitor.archive / "2026-02-03-prices.csv").unlink()
    monitor("run", "--now", NOW)
    assert problems(monitor) == []


def test_a_hole_that_was_never_asked_for_is_named_with_its_backfill_and_is_healthy(healthy):
    write_days(healthy.archive, "2026-01-01", "2026-02-15")
    healthy("backfill", "--from", "2026-01-01", "--to", "2026-01-02")
    healthy("backfill", "--from", "2026-01-05", "--to", "2026-01-05")
    record = healthy.json("status", "--now", NOW)
    assert record["gaps"] == ["2026-01-03", "2026-01-04"]
    assert record["not_loaded"] == [{"from": "2026-01-06", "to": "2026-02-15"}]
    text = healthy("status", "--now", NOW).stdout
    assert "Not loaded: 2026-01-06 to 2026-02-15 (41 days)\n" in text
    for command in re.findall("reset-monitor (.+)", text):
        assert "Gaps: none" not in healthy("status", "--now", NOW).stdout
        healthy(*command.split())
    assert "Gaps: none" in healthy("status", "--now", NOW).stdout
    assert healthy.json("status", "--now", NOW)["not_loaded"] == []


def test_an_old_day_without_prices_is_named_and_is_no_problem(monitor):
    write_days(monitor.archive, "2026-01-01", "2026-02-20")
    write_days(monitor.archive, "2026-01-03", "2026-01-04", lambda day: np.full(24, 9.999))
    monitor.configure(FROM_FOLDER.format(start="2026-01-01"), ONE_WATCH, NO_SITE)
    monitor("run", "--now", NOW)
    text = monitor("status", "--now", NOW).stdout
    assert "Days without a valid price: 2026-01-03 to 2026-01-04" in text
