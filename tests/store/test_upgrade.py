"""A state folder of format 1 becomes one of today's format, whatever happens on the way."""

import gzip
import resource
import signal
import subprocess
import sys
from datetime import date

import pytest
from formats.dumps import WATCH, restore
from market import day_file, days, later, paper, write_days
from rig import FROM_FOLDER, NO_SITE, Monitor

DOWNLOADED = days("2026-02-09", "2026-02-20")
SOURCE, NOW = FROM_FOLDER.format(start="2026-01-19"), "2026-02-22T08:00"
# Runs the command line, but dies at the given call of a function, before or after it.
KILLED_AT = """
import os, pkgutil, signal, sys
function, when, count = sys.argv[1:4]
owner, name = pkgutil.resolve_name(function.rpartition(".")[0]), function.rpartition(".")[2]
real, calls = getattr(owner, name), []
def deadly(*arguments, **options):
    calls.append(1)
    is_due = len(calls) == int(count)
    result = None if is_due and when == "before" else real(*arguments, **options)
    if is_due:
        os.kill(os.getpid(), signal.SIGKILL)
    return result
setattr(owner, name, deadly)
from monitor._cli import cli
cli(sys.argv[4:])
"""


def released_state(monitor):
    """The recorded database, as if its last twelve days had been downloads."""
    restore(monitor, "format_1")
    monitor.configure(SOURCE, NO_SITE, WATCH)
    (monitor.state / "raw").mkdir()
    for day in DOWNLOADED:
        name, content = f"raw/{day}-prices.csv.gz", gzip.compress(day_file(day, later))
        (monitor.state / name).write_bytes(content)
        update = "UPDATE days SET origin = ?, origin_bytes = ? WHERE day = ?"
        monitor.query(update, name, len(content), str(day))
    write_days(monitor.archive, "2026-02-21", "2026-02-21", later)
    return monitor


def outcome(monitor):
    kept = sorted(path.stem for path in monitor.state.glob("rows/*/*.parquet"))
    return monitor.results(), kept, list(monitor.state.glob("raw/*")), len(monitor.mails())


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    monitor = released_state(Monitor(tmp_path_factory.mktemp("upgraded")))
    assert "Warning" not in monitor("run", "--now", NOW).stderr
    return monitor


def test_downloads_become_rows_and_no_hourly_price_changes(monitor, upgraded):
    view = "SELECT * FROM hourly_prices WHERE day < '2026-02-21' ORDER BY 1, 2, 3, 4"
    assert upgraded.query(view) == released_state(monitor).query(view)
    _, kept, downloads, _ = outcome(upgraded)
    assert (kept, downloads) == ([*map(str, DOWNLOADED), "2026-02-21"], [])
    assert upgraded.json("profile", "2026-02-21")["status"] == "usable"


def test_only_the_monitors_own_downloads_are_deleted(monitor):
    raw = released_state(monitor).state / "raw"
    own = [raw / "2026-02-01-prices.csv.gz", raw / "2026-02-20-prices.csv.gz"]
    for path in own:
        path.write_bytes(gzip.compress(day_file(date(2026, 2, 1), paper) * 2))
    monitor("run", "--now", NOW)
    assert sorted(raw.iterdir()) == own
    assert monitor.json("profile", "2026-02-21")["status"] == "usable"


def test_a_new_watch_gets_the_downloaded_days_and_names_the_backfill_for_the_rest(monitor):
    released_state(monitor).configure(SOURCE, NO_SITE, '[[watch]]\nname = "w"\npost_codes = ["5"]')
    warning = monitor("run", "--now", NOW).stderr
    assert "`reset-monitor backfill --from 2026-01-19 --to 2026-02-08`" in warning
    assert monitor.json("result")["days_used"] == 10


@pytest.mark.slow
@pytest.mark.parametrize(
    "moment",
    [
        ("sqlite_utils:Database.executescript", "after", 1),  # Within the migration.
        ("monitor._store.row_files:RowFiles.write", "after", 3),
        ("monitor._store.fetches.remove_old_downloads", "before", 3),
        ("monitor._store.days.put", "after", 3),
        ("monitor._store.days.put", "before", 13),  # The new day has its file, but no entry.
        ("monitor._store.sums.put", "after", 4),
    ],
    ids=str,
)
def test_a_kill_loses_nothing(monitor, upgraded, moment):
    before = released_state(monitor).json("result", "--to", "2026-02-20")
    arguments = monitor.command("run", "--now", NOW)[3:]
    killed = subprocess.run([sys.executable, "-c", KILLED_AT, *map(str, moment), *arguments])
    assert killed.returncode == -signal.SIGKILL
    assert monitor.json("result", "--to", "2026-02-20") == before
    (monitor.archive / "2026-02-21-prices.csv").touch()
    monitor("run", "--now", NOW)
    assert outcome(monitor) == outcome(upgraded)


@pytest.mark.slow
def test_a_full_disk_loses_nothing(monitor, upgraded):
    """A limit on file size fails writes as a full disk does, at a later step each time."""
    released_state(monitor)
    for limit in (0, 40_000, 200_000, 500_000):
        done = subprocess.run(
            monitor.command("run", "--now", NOW),
            preexec_fn=lambda size=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
            capture_output=True,
            text=True,
        )
        assert done.returncode == 1
        assert "Traceback" not in done.stderr
    monitor("run", "--now", NOW)
    assert outcome(monitor) == outcome(upgraded)
