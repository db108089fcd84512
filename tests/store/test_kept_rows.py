"""The row files: their format, how long they are kept, and whose they are."""

import os
import shutil
from datetime import date

import duckdb
import pandas as pd
import pytest
from market import day_rows, days, later, write_days
from mishaps import kept_days, write_market
from naive import as_csv
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor

from monitor._pipeline import admission
from monitor._store.row_files import RowFiles

FIRST, LAST, NOW = "2026-02-01", "2026-02-20", "2026-02-21T08:00"
SOURCE = FROM_FOLDER.format(start=FIRST)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("clean"))
    monitor.configure(SOURCE, NO_SITE, ONE_WATCH)
    write_market(monitor.archive)
    monitor("run", "--now", NOW)
    return monitor


def test_pandas_and_duckdb_read_the_rows_as_they_were_given(monitor):
    day = date(2025, 10, 26)  # The night on which the clocks go back.
    given = day_rows(day)
    given[0] = given[0]._replace(prices=(0, 9999, 1700), flags=(1, 1, 2))
    (monitor.folder / "export.csv").write_text(as_csv(given))
    monitor("ingest", monitor.folder / "export.csv")
    given[0] = given[0]._replace(prices=(0, 9999, 0))
    expected = sorted((row.station, row.unix, *row.prices) for row in given)

    rows = pd.read_parquet(monitor.state / "rows")
    assert list(rows.columns) == ["time", "station", "diesel", "e5", "e10"]
    found = [(r.station, r.time.timestamp(), r.diesel, r.e5, r.e10) for r in rows.itertuples()]
    assert found == expected
    query = "SELECT station, epoch_ms(time) // 1000, diesel, e5, e10 FROM read_parquet(?)"
    assert duckdb.execute(query, [f"{monitor.state}/rows/*/*.parquet"]).fetchall() == expected


def test_rows_are_kept_for_good_and_only_for_the_monitors_user(clean):
    assert kept_days(clean) == [str(day) for day in days(FIRST, LAST)]
    assert {path.stat().st_mode & 0o077 for path in clean.state.glob("rows/**/*")} == {0}


@pytest.mark.parametrize("keep", [0, 5])
def test_keep_raw_days_bounds_the_rows_and_changes_no_result(monitor, clean, keep):
    monitor.configure(f"{SOURCE}keep_raw_days = {keep}", NO_SITE, ONE_WATCH)
    write_market(monitor.archive)
    write_market(monitor.archive, "2026-02-09", "2026-02-09", later)
    for day in ("2026-02-08", "2026-02-19", "2026-02-20"):
        monitor("run", "--now", f"{day}T08:00")
    write_market(monitor.archive, "2026-02-09", "2026-02-09")  # A correction of a dropped day.
    log = monitor("run", "--now", NOW).stderr
    assert log.count("Warning") == log.count("file for 2026-02-09 has other rows") == 1
    assert kept_days(monitor) == kept_days(clean)[20 - keep :]
    assert monitor.results() == clean.results()


def test_a_clock_that_is_ahead_drops_no_rows(monitor, clean):
    monitor.copy_of(clean).configure(f"{SOURCE}keep_raw_days = 20", NO_SITE, ONE_WATCH)
    monitor("run", "--now", "2026-04-01T08:00")
    assert kept_days(monitor) == kept_days(clean)


def test_a_long_import_drops_rows_as_it_goes_and_reads_back_none(monitor, monkeypatch):
    read, most_kept, real = [], [], RowFiles.read

    def noting_read(files, stored):
        read.append(stored.day)
        most_kept.append(len(kept_days(monitor)))
        return real(files, stored)

    monkeypatch.setattr(RowFiles, "read", noting_read)
    monkeypatch.setattr(admission, "_BATCH_DAYS", 5)
    write_market(monitor.archive)
    monitor.configure(ONE_WATCH)
    monitor("ingest", monitor.archive)
    assert read == []
    results = monitor.results()

    shutil.rmtree(monitor.state)
    monitor.configure("[source]\nkeep_raw_days = 1", ONE_WATCH)
    monitor("ingest", monitor.archive)
    assert max(most_kept) < 10
    assert monitor.results() == results


def test_each_new_folder_is_synced_into_its_parent(monitor, monkeypatch):
    synced, real = set(), os.fsync

    def noting_sync(descriptor):
        synced.add(os.fstat(descriptor).st_ino)
        real(descriptor)

    monkeypatch.setattr(os, "fsync", noting_sync)
    monitor("ingest", write_days(monitor.archive, FIRST, FIRST))
    for path in (".", "rows", "rows/2026", f"rows/2026/{FIRST}.parquet"):
        assert (monitor.state / path).stat().st_ino in synced


def test_an_export_cannot_spoil_a_day_whose_rows_are_gone(monitor, clean):
    monitor.copy_of(clean).configure(f"{SOURCE}keep_raw_days = 0", NO_SITE, ONE_WATCH)
    monitor("run", "--now", NOW)
    (monitor.folder / "a.csv").write_text(as_csv(day_rows(date(2026, 2, 9), later, "a")))
    assert "nothing can be merged" in monitor("ingest", monitor.folder / "a.csv").stderr
    warning = monitor("ingest", "--replace", monitor.folder / "a.csv").stderr
    assert "`reset-monitor backfill --from 2026-02-02 --to 2026-02-16`" in warning
    assert monitor.results() == clean.results()
    assert "backfill --from 2026-02-02 --to 2026-02-16" in monitor("result").stderr


def test_a_users_own_files_in_the_state_folder_stay(monitor, clean):
    monitor.configure(f"{SOURCE}keep_raw_days = 0", NO_SITE, ONE_WATCH)
    write_market(monitor.archive)
    own = [
        monitor.state / "raw" / f"{day}-prices.csv.gz" for day in days("2025-01-01", "2025-02-16")
    ]
    own += [monitor.state / "rows/2025/2025-01-01.parquet", monitor.state / "rows/notes.txt"]
    for path in own:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    monitor("run", "--now", NOW)
    monitor("forget", "--from", "2025-01-01", "--yes")
    assert [path.read_text() for path in own] == ["mine"] * 49


def test_a_foreign_file_in_a_days_place_is_named_and_stays(monitor):
    foreign = monitor.state / "rows/2026/2026-02-02.parquet"
    foreign.parent.mkdir(parents=True)
    pd.DataFrame({"mine": [1]}).to_parquet(foreign)
    said = monitor("ingest", write_days(monitor.archive, FIRST, "2026-02-03"), code=1)
    assert f"{foreign} was not made by this monitor" in said.stderr
    assert "Stored 2 days" in said.stdout
    assert list(pd.read_parquet(foreign)) == ["mine"]


def test_a_foreign_database_is_refused_and_stays(monitor):
    monitor.state.mkdir()
    monitor.query("CREATE TABLE mine (id)")
    before = (monitor.state / "monitor.db").read_bytes()
    assert "the monitor did not make" in monitor("site", code=1).stderr
    assert (monitor.state / "monitor.db").read_bytes() == before


def test_ingesting_the_folder_around_the_state_folder_skips_the_monitors_own_files(monitor, clean):
    said = monitor.copy_of(clean)("ingest", monitor.folder)
    assert "Stored no new day; 20 more unchanged." in said.stdout
    assert "state" not in said.stderr.replace(str(monitor.folder), "")


def test_naming_one_row_file_does_not_open_up_the_rest_of_the_state_folder(monitor, clean):
    row_file = monitor.copy_of(clean).state / "rows/2026/2026-02-05.parquet"
    said = monitor("ingest", monitor.folder, row_file)
    assert "more file" not in said.stdout
    assert "monitor.db" not in said.stderr
