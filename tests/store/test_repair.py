"""A state folder heals itself after damage or a restore, wherever the source has the days."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date

import pandas as pd
import pytest
from market import later, write_days
from mishaps import DAMAGES, flip_bit, kept_days, lose_database, rot, row_file, write_market
from portal_server import Portal
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor

from monitor._store.state import State

FIRST, NOW = "2026-02-01", "2026-02-21T08:00"
SOURCE = FROM_FOLDER.format(start=FIRST)
OLD_DAY = "2026-02-03"  # Cycles no longer look for its corrections.


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("clean"))
    monitor.configure(SOURCE, NO_SITE, ONE_WATCH)
    write_market(monitor.archive)
    monitor("run", "--now", NOW)
    return monitor


@pytest.fixture
def stocked(monitor, clean):
    return monitor.copy_of(clean)


def assert_healed(monitor, clean):
    assert monitor.results() == clean.results()
    assert pd.read_parquet(monitor.state / "rows").equals(pd.read_parquet(clean.state / "rows"))
    assert monitor.mails("alert") == []


@pytest.mark.parametrize("with_database", [True, False])
@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_the_next_cycle_mends_a_row_file(stocked, clean, damage, with_database):
    damage(row_file(stocked, OLD_DAY))
    if not with_database:
        lose_database(stocked)
    stocked("run", "--now", NOW)
    assert_healed(stocked, clean)
    assert stocked("run", "--now", NOW).stderr == ""
    stocked("status", "--now", NOW)


def test_a_damaged_day_before_the_start_is_fetched_although_the_database_is_lost(stocked, clean):
    stocked.configure(FROM_FOLDER.format(start="2026-02-10"), NO_SITE, ONE_WATCH)
    DAMAGES["truncated"](row_file(stocked, OLD_DAY))
    lose_database(stocked)
    stocked("run", "--now", NOW)
    assert_healed(stocked, clean)


@pytest.mark.parametrize("damage", [rot, DAMAGES["truncated"]], ids=["unseen", "truncated"])
@pytest.mark.parametrize("command", ["backfill", "ingest"])
def test_the_commands_that_the_error_names_mend_a_row_file(stocked, clean, damage, command):
    damage(row_file(stocked, OLD_DAY))
    stocked.configure(SOURCE, NO_SITE, ONE_WATCH, "[analysis]\nmax_price = 3")
    error = stocked("result", code=1).stderr
    assert f"`reset-monitor backfill --again --from {OLD_DAY} --to {OLD_DAY}`" in error
    assert "`ingest --replace`" in error
    stocked.configure(SOURCE, NO_SITE, ONE_WATCH)
    if command == "backfill":
        stocked("backfill", "--again", "--from", OLD_DAY, "--to", OLD_DAY)
    else:
        stocked("ingest", "--replace", stocked.archive / f"{OLD_DAY}-prices.csv")
    assert_healed(stocked, clean)


def test_unseen_damage_is_unhealthy_once_it_costs_a_day_and_is_then_mended(stocked):
    rot(row_file(stocked, "2026-02-19"))
    write_market(stocked.archive, "2026-02-21", "2026-02-21")
    stocked("run", "--now", "2026-02-22T08:00")
    assert stocked.json("status", "--now", "2026-02-22T08:00", code=1)["problems"] == [
        "The latest window needs the rows of 2026-02-19."
    ]
    stocked("run", "--now", "2026-02-22T09:00")
    stocked("status", "--now", "2026-02-22T09:00")
    assert stocked.json("profile", "2026-02-21")["status"] == "usable"


def test_a_day_that_waited_for_damaged_rows_is_summed_although_its_own_are_gone(stocked):
    stocked.configure(SOURCE + "keep_raw_days = 3", NO_SITE, ONE_WATCH)
    rot(row_file(stocked, "2026-02-20"))
    write_market(stocked.archive, "2026-02-21", "2026-03-03")
    for hour in (8, 9):
        stocked("run", "--now", f"2026-03-04T0{hour}:00")
    assert stocked.json("status", "--now", "2026-03-04T10:00")["waiting_days"] == []


@pytest.mark.slow
def test_damage_that_only_the_site_meets_fails_no_cycle(stocked, clean):
    rot(row_file(stocked, OLD_DAY))
    stocked.configure(SOURCE, ONE_WATCH)
    assert f"The rows of {OLD_DAY} are damaged" in stocked("run", "--now", NOW).stderr
    stocked("run", "--now", NOW)
    assert_healed(stocked, clean)


def test_a_day_that_the_source_lacks_keeps_its_prices_and_its_file(stocked, clean):
    DAMAGES["truncated"](row_file(stocked, OLD_DAY))
    damaged = row_file(stocked, OLD_DAY).read_bytes()
    (stocked.archive / f"{OLD_DAY}-prices.csv").unlink()
    assert f"The rows of {OLD_DAY} are damaged" in stocked("run", "--now", NOW).stderr
    assert stocked.results() == clean.results()
    assert [path.read_bytes() for path in stocked.state.glob("monitor.aside/*")] == [damaged]


def test_a_file_that_format_2_set_aside_leaves_the_folder_of_rows(stocked, clean):
    row_file(stocked, OLD_DAY).with_suffix(".damaged-0a1b2c").write_bytes(b"PAR1")
    stocked("run", "--now", NOW)
    assert_healed(stocked, clean)


def test_the_portal_is_asked_only_for_lost_rows_that_are_to_be_kept(monitor):
    with Portal(monitor.folder).running() as portal:
        monitor.configure(portal.section("2026-01-25"), NO_SITE, ONE_WATCH)
        monitor("run", "--now", NOW)
        shutil.rmtree(monitor.state / "rows")
        keeping_three = portal.section("2026-01-25", "pause_seconds = 0\nkeep_raw_days = 3")
        monitor.configure(keeping_three, NO_SITE, ONE_WATCH)
        portal.asked.clear()
        monitor("run", "--now", "2026-02-21T09:00")
        assert min(portal.asked) == "2026-02-07"  # Younger days may have been corrected.
        assert kept_days(monitor) == ["2026-02-18", "2026-02-19", "2026-02-20"]
        portal.asked.clear()
        monitor("run", "--now", "2026-02-21T10:00")
        assert portal.asked == []


@pytest.mark.slow
def test_no_flipped_bit_passes_for_other_rows_or_raises(stocked):
    day, files = date.fromisoformat(OLD_DAY), State(stocked.state).row_files
    sound, content = files.entry_of_file(day), files.path(day).read_bytes()
    for index in range(len(content)):
        files.path(day).write_bytes(content)
        flip_bit(files.path(day), index, index % 8)
        if found := files.entry_of_file(day):
            assert (found.fingerprint, found.coverage) == (sound.fingerprint, sound.coverage)
        else:
            assert files.looks_damaged(day) or index < len(b"PAR1")


@pytest.mark.parametrize("with_database", [True, False])
def test_older_row_files_of_days_that_the_database_lacks_give_way_to_the_source(
    monitor, clean, with_database
):
    monitor.configure(SOURCE, NO_SITE, ONE_WATCH)
    monitor("ingest", write_days(monitor.folder / "wrong", FIRST, "2026-02-20", later))
    shutil.copytree(monitor.state / "rows", monitor.folder / "backup")
    monitor("forget", "--from", FIRST, "--yes")
    if not with_database:
        lose_database(monitor)
    shutil.copytree(monitor.folder / "backup", monitor.state / "rows", dirs_exist_ok=True)
    write_market(monitor.archive)
    monitor("run", "--now", NOW)
    assert_healed(monitor, clean)


def test_a_row_file_from_before_its_day_was_forgotten_is_the_older_one(stocked, clean):
    stocked("ingest", "--replace", write_days(stocked.folder / "wrong", OLD_DAY, OLD_DAY, later))
    backup = row_file(stocked, OLD_DAY).read_bytes()
    stocked("forget", "--from", OLD_DAY, "--to", OLD_DAY, "--yes")
    stocked("run", "--now", NOW)
    row_file(stocked, OLD_DAY).write_bytes(backup)
    assert "older than recorded" in stocked("run", "--now", NOW).stderr
    assert_healed(stocked, clean)


@pytest.mark.parametrize("has_source", [True, False])
def test_older_row_files_undo_no_correction(monitor, has_source):
    monitor.configure(SOURCE, NO_SITE, ONE_WATCH)
    monitor("ingest", write_days(monitor.archive, FIRST, "2026-02-20", later))
    shutil.copytree(monitor.state / "rows", monitor.folder / "backup")
    monitor("ingest", write_days(monitor.archive, FIRST, "2026-02-20"))
    corrected = monitor.results()
    shutil.copytree(monitor.folder / "backup", monitor.state / "rows", dirs_exist_ok=True)
    if not has_source:
        shutil.rmtree(monitor.archive)
        monitor.archive.mkdir()
    monitor("run", "--now", "2026-03-20T08:00")
    assert monitor.results() == corrected
    assert len(kept_days(monitor)) == 20 * has_source


@pytest.mark.parametrize("restored", ["database and rows", "older database", "older rows", "rows"])
def test_a_backup_is_restored_even_if_its_parts_differ_in_age(monitor, clean, tmp_path, restored):
    def back_up(name):
        (tmp_path / name).mkdir()
        with (
            closing(sqlite3.connect(monitor.state / "monitor.db")) as db,
            closing(sqlite3.connect(tmp_path / name / "monitor.db")) as copy,
        ):
            db.backup(copy)
        shutil.copytree(monitor.state / "rows", tmp_path / name / "rows")

    monitor.configure(SOURCE, NO_SITE, ONE_WATCH)
    write_market(monitor.archive)
    write_market(monitor.archive, "2026-02-12", "2026-02-12", later)
    monitor("run", "--now", "2026-02-15T08:00")
    back_up("older")
    write_market(monitor.archive, "2026-02-12", "2026-02-12")
    monitor("run", "--now", "2026-02-20T08:00")
    back_up("newer")

    shutil.rmtree(monitor.state)
    rows = tmp_path / ("older" if restored == "older rows" else "newer") / "rows"
    shutil.copytree(rows, monitor.state / "rows", copy_function=shutil.copy)
    if restored != "rows":
        age = "older" if restored == "older database" else "newer"
        shutil.copy(tmp_path / age / "monitor.db", monitor.state)
    monitor("run", "--now", NOW)
    assert monitor.results() == clean.results()
    assert kept_days(monitor) == kept_days(clean)
