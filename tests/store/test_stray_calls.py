"""The clock and the settings of one call change nothing that readers are told."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner
from market import later, paper, switching, write_days
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor

from monitor._cli import cli

SOURCE = FROM_FOLDER.format(start="2026-01-12")
SETTINGS = (SOURCE, ONE_WATCH, NO_SITE + 'templates = "."', "[analysis]\nwindow_days = 7")
DIESEL = '[[watch]]\nname = "diesel"'
MOVING = switching(paper, "2026-02-02", later)
BEFORE, AFTER = "2026-01-30T08:00", "2026-02-21T08:00"
SHIFT_DAY = "2026-02-11"  # The default settings have not seen the shift by then.


@pytest.fixture(scope="module")
def before_the_shift(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("before"))
    monitor.configure(*SETTINGS)
    for kind in ("alert", "digest"):  # Charts are slow to draw.
        (monitor.folder / f"{kind}.html.j2").write_text("<p></p>")
    write_days(monitor.archive, "2026-01-12", "2026-01-29", MOVING)
    monitor("run", "--now", BEFORE)
    return monitor


@pytest.fixture
def running(monitor, before_the_shift, monkeypatch):
    monkeypatch.chdir(monitor.folder)
    return monitor.copy_of(before_the_shift)


def shift_arrives(monitor, last="2026-02-20"):
    return write_days(monitor.archive, "2026-01-30", last, MOVING)


def without_config(monitor, *arguments):
    return CliRunner().invoke(cli, ["--state", str(monitor.state), *map(str, arguments)])


def alerted_shifts(monitor):
    return monitor.query("SELECT watch, kind, to_hour FROM events WHERE message AND watch NOTNULL")


def test_a_shift_that_is_ingested_without_the_configuration_is_mailed(running):
    settings = running.query("SELECT value FROM notes WHERE key = 'result_settings'")
    said = without_config(running, "ingest", shift_arrives(running, SHIFT_DAY))
    assert (said.exit_code, "the stored watches and settings apply" in said.stderr) == (0, True)
    assert running.query("SELECT value FROM notes WHERE key = 'result_settings'") == settings
    running("run", "--now", "2026-02-12T08:00")
    assert alerted_shifts(running) == [("e5", "shift", 14)]


@pytest.mark.parametrize("other", ["", "[analysis]\nmax_price = 1.83", DIESEL])
def test_a_shift_that_is_ingested_under_other_settings_is_mailed(running, other):
    running.configure(other)
    running("ingest", shift_arrives(running, SHIFT_DAY))
    running.configure(*SETTINGS)
    running("run", "--now", "2026-02-12T08:00")
    assert alerted_shifts(running) == [("e5", "shift", 14)]


@pytest.mark.parametrize("kept", ["", "keep_raw_days = 1"])
def test_a_call_under_other_settings_deletes_no_rows(running, kept):
    settings = (SOURCE + kept, *SETTINGS[1:])
    running.configure(*settings)
    running("run", "--now", BEFORE)
    before = set(running.state.glob("rows/*/*"))
    running.configure("[source]\nkeep_raw_days = 1\n[analysis]\nmax_price = 1.83")
    running("ingest", shift_arrives(running, SHIFT_DAY))
    assert before < set(running.state.glob("rows/*/*"))
    running.configure(*settings)
    running("run", "--now", "2026-02-12T08:00")
    assert alerted_shifts(running) == [("e5", "shift", 14)]


def test_new_settings_swallow_no_correction_that_was_ingested_before_them(running):
    running("ingest", write_days(running.folder / "corrected", "2026-01-12", "2026-01-29", later))
    running.configure(*SETTINGS, "[shifts]\ntax_changes = [2028-01-01]")
    running("run", "--now", BEFORE)
    assert alerted_shifts(running) == [("e5", "retracted", 14)]


@pytest.mark.parametrize("command", [("run", "--now", AFTER), ("digest", "--send")], ids=str)
def test_a_call_without_the_configuration_sends_readers_nothing(running, command):
    running("ingest", shift_arrives(running))
    refused = without_config(running, *command)
    assert (refused.exit_code, "Name it with --config." in refused.stderr) == (2, True)
    assert running.mails("alert") == running.mails("digest") == []
    running("run", "--now", AFTER)
    assert alerted_shifts(running) == [("e5", "shift", 14)]


@pytest.mark.parametrize(("last_without", "told"), [(AFTER, []), (BEFORE, [("e5", "shift", 14)])])
def test_a_watch_that_comes_back_is_told_only_what_no_cycle_has_passed(running, last_without, told):
    shift_arrives(running)
    running.configure(SOURCE, DIESEL, *SETTINGS[2:])
    running("run", "--now", last_without)
    running.configure(*SETTINGS)
    running("run", "--now", AFTER)
    assert alerted_shifts(running) == told


def test_forgotten_weeks_do_not_make_a_watch_seem_removed(running):
    running.configure(*SETTINGS, DIESEL)
    running("run", "--now", BEFORE)
    running.configure(*SETTINGS)
    running("forget", "--from", "2026-01-21", "--yes")
    running("run", "--now", "2026-01-21T08:00")
    shift_arrives(running)
    running("run", "--now", AFTER)
    assert alerted_shifts(running) == [("e5", "shift", 14)]


@pytest.mark.parametrize("wrong", ["2026-02-02T08:00", "2026-02-11T08:00"])
def test_a_clock_that_was_ahead_swallows_no_digest_and_leaves_no_future_event(running, wrong):
    running("run", "--now", wrong)
    running("run", "--now", "2026-01-30T09:00")
    assert {event["day"] for event in running.json("events")} == {"2026-01-30"}
    shift_arrives(running)
    for count, monday in enumerate(["2026-02-02", "2026-02-09", "2026-02-16"], start=2):
        running("run", "--now", f"{monday}T08:00")
        assert len(running.mails("digest")) == count


def test_a_clock_that_was_ahead_hides_no_correction(running):
    before = running.json("profile", "2026-01-20")["prices"]
    running("run", "--now", "2026-02-10T08:00")
    write_days(running.archive, "2026-01-20", "2026-02-10", later)
    running("run", "--now", "2026-02-11T08:00")
    assert running.json("profile", "2026-01-20")["prices"] != before


def test_events_follow_new_settings_at_once_as_the_history_does(running):
    running("ingest", shift_arrives(running))
    (stored,) = running.json("events")
    running.configure(SOURCE, ONE_WATCH, "[analysis]\nwindow_days = 14")
    before = running.results()
    (shift,) = running.json("events")
    (window,) = [row for row in running.json("history") if row["decision"] == "shift"]
    assert shift["day"] == window["day"] != stored["day"]
    assert running.results() == before


@pytest.mark.parametrize("with_log", [False, True])
def test_a_read_only_copy_answers_and_stays_as_it_is(running, monkeypatch, with_log):
    commands = [("status", "--now", BEFORE), ("result",), ("history",), ("events",)]
    copy = Monitor(running.folder / "copy")
    copy.config = running.config
    with closing(sqlite3.connect(running.state / "monitor.db")) as keeping_the_log:
        if with_log:
            keeping_the_log.execute("SELECT 1 FROM days").fetchall()
            running("ingest", shift_arrives(running))
        shutil.copytree(running.state, copy.state, ignore=shutil.ignore_patterns("*-shm"))
    copy.state.chmod(0o555)
    if os.geteuid() == 0:  # Permissions do not bind root.
        monkeypatch.setattr(os, "access", lambda path, mode: (path, mode) != (copy.state, os.W_OK))
    changed_at = copy.state.stat().st_mtime_ns
    assert [copy.json(*each) for each in commands] == [running.json(*each) for each in commands]
    assert copy.state.stat().st_mtime_ns == changed_at
