"""What a release stored opens, whole, in every later one."""

import pytest
from formats.dumps import WATCH, restore
from mail_server import READERS, MailServer
from market import later, write_days
from rig import FROM_FOLDER, NO_SITE

from monitor._profiles.completeness import COVERAGE_VERSION
from monitor._store.migrations import MIGRATIONS


@pytest.fixture(params=list(MIGRATIONS))
def stored(request, monitor):
    return restore(monitor, request.param)


def assert_holds(actual, expected):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(actual[key], value)
    elif isinstance(expected, list):
        for pair in zip(actual, expected, strict=True):
            assert_holds(*pair)
    else:
        assert actual == pytest.approx(expected, abs=1e-9)


def test_it_gives_the_same_answers(monitor, stored):
    for command, answer in stored.items():
        assert_holds(monitor.json(*command.split()), answer)


def test_the_next_cycle_carries_prices_over_and_sends_only_what_was_owed(monitor, stored):
    write_days(monitor.archive, "2026-02-21", "2026-02-21", later)
    with MailServer(monitor.folder).running() as server:
        monitor.configure(FROM_FOLDER.format(start="2026-01-19"), WATCH, NO_SITE, server.section())
        monitor("run", "--now", "2026-02-22T08:00")
    assert monitor.json("profile", "2026-02-21", "--watch", "cologne")["status"] == "usable"
    assert [recipient for recipient, _ in server.accepted] == [READERS[1]] * 2
    assert_holds(monitor.json("events"), stored["events"])


def test_the_row_files_of_format_2_serve_a_new_watch(monitor):
    recorded = restore(monitor, "format_2")
    monitor.configure('[[watch]]\nname = "aral"\nbrands = ["aral"]\n')
    result = monitor.json("result")
    assert result["mean_stations"] == 1
    assert_holds(result["prices"], recorded["result"]["prices"])


def test_the_first_writer_keeps_and_measures_the_row_files_of_format_2(monitor):
    restore(monitor, "format_2")
    files = {path: path.read_bytes() for path in monitor.state.glob("rows/*/*")}
    said = monitor("ingest", write_days(monitor.archive, "2026-02-20", "2026-02-20", later))
    assert (said.stdout, said.stderr) == ("Stored no new day; 1 more unchanged.\n", "")
    assert {path: path.read_bytes() for path in monitor.state.glob("rows/*/*")} == files
    assert monitor.query("SELECT DISTINCT json_extract(coverage, '$.version') FROM days") == [
        (COVERAGE_VERSION,)
    ]


def test_a_later_migration_runs_on_disk_only_for_a_writer(monitor, stored, monkeypatch):
    monkeypatch.setitem(MIGRATIONS, "next", "CREATE TABLE added (id INTEGER) STRICT;")
    added = "SELECT name FROM sqlite_schema WHERE name = 'added'"
    assert_holds(monitor.json("result"), stored["result"])
    assert monitor.query(added) == []
    monitor("ingest", write_days(monitor.archive, "2026-02-21", "2026-02-21", later))
    assert monitor.query(added) == [("added",)]

    monkeypatch.delitem(MIGRATIONS, "next")
    before = (monitor.state / "monitor.db").read_bytes()
    for command in ("result", "site"):
        assert "written by a newer release" in monitor(command, code=1).stderr
    assert (monitor.state / "monitor.db").read_bytes() == before
