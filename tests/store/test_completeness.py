"""A cut day, or an export of part of the market, never counts or takes a sound day's place."""

import gzip
import shutil
from datetime import date
from itertools import groupby, product

import numpy as np
import pytest
from market import day_rows, days, later, paper, switching
from mishaps import TWELVE, lose_database, statuses, write_export, write_polls, write_twelve
from naive import as_csv
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor, text_of

from monitor._profiles.completeness import Flaw, Origin, coverage_of, flaw_of
from monitor._profiles.rows import DayRows

FIRST, LAST, NOW = "2026-02-01", "2026-02-20", "2026-02-21T08:00"
SETTINGS = (FROM_FOLDER.format(start=FIRST), ONE_WATCH, NO_SITE)
DAY = date(2026, 2, 10)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("clean"))
    monitor.configure(*SETTINGS)
    write_twelve(monitor.archive, FIRST, LAST)
    monitor("run", "--now", NOW)
    return monitor


@pytest.fixture
def stocked(monitor, clean):
    return monitor.copy_of(clean)


@pytest.mark.parametrize(
    ("lack", "as_day_file", "as_export"),
    [
        ({"hours": 19}, "incomplete", "incomplete"),
        ({"hours": 20}, "usable", "usable"),
        ({"stations": TWELVE[:5]}, "usable", "incomplete"),
        ({"stations": TWELVE[:6]}, "usable", "usable"),
        ({"capped": TWELVE[1:]}, "usable", "incomplete"),
    ],
    ids=str,
)
def test_the_limits_are_four_hours_and_for_exports_half_the_stations(
    stocked, lack, as_day_file, as_export
):
    day = "2026-02-21"
    (path,) = write_twelve(stocked.folder / "new", day, day, **lack).iterdir()
    stocked("ingest", shutil.copy(path, stocked.folder / "export.csv"))
    assert statuses(stocked, day, day) == [as_export]
    stocked("ingest", path)
    assert statuses(stocked, day, day) == [as_day_file]


def test_with_under_ten_stations_no_day_is_incomplete(monitor):
    write_twelve(monitor.archive, FIRST, "2026-02-09", stations=TWELVE[:9])
    monitor("ingest", write_twelve(monitor.archive, DAY, DAY, hours=3, stations=TWELVE[:1]))
    assert statuses(monitor, DAY, DAY) == ["usable"]


def test_a_day_that_stops_early_counts_as_missing_until_it_is_whole(monitor, clean):
    monitor.configure(*SETTINGS)
    write_twelve(monitor.archive, FIRST, LAST)
    write_twelve(monitor.archive, DAY, "2026-02-11", hours=14)
    warning = monitor("ingest", monitor.archive).stderr
    assert "On 2026-02-10 to 2026-02-11 no station reports for hours" in warning
    found = statuses(monitor, "2026-02-09", "2026-02-13")
    assert found == ["usable", "incomplete", "incomplete", "warm-up", "usable"]
    assert f"On {DAY} no station reports for hours" in monitor("profile", DAY).stdout
    assert "the day before is missing or incomplete" in monitor("profile", "2026-02-12").stdout
    health = monitor.json("status", "--now", NOW, code=1)
    assert health["incomplete_days"] == ["2026-02-10", "2026-02-11"]
    assert monitor.json("result")["days_used"] == 12

    write_twelve(monitor.archive, DAY, "2026-02-11")
    monitor("run", "--now", NOW)
    monitor("status", "--now", NOW)
    assert monitor.results() == clean.results()


@pytest.mark.parametrize("late_stations", [1, 5, 12])
def test_no_export_mends_a_cut_day(stocked, late_stations):
    write_twelve(stocked.archive, "2026-02-21", "2026-02-23", hours=14)
    stocked("run", "--now", "2026-02-24T08:00")
    log = write_polls(
        stocked.folder / "log.csv", "2026-02-21", "2026-02-23", TWELVE[:late_stations]
    )
    stocked("ingest", log)
    assert statuses(stocked, "2026-02-21", "2026-02-23") == ["incomplete"] * 3
    merged = stocked.results()
    stocked("run", "--now", "2026-02-24T09:00")
    assert stocked.results() == merged


@pytest.mark.parametrize("as_day_file", [True, False])
def test_one_station_mends_no_cut_day_even_after_the_database_is_lost(stocked, as_day_file):
    day, own = "2026-02-21", stocked.folder / "own"
    stocked("ingest", write_twelve(stocked.folder / "cut", day, day, hours=14))
    if as_day_file:
        stocked("ingest", write_twelve(own, day, day, stations=["s0"]))
    else:
        stocked("ingest", write_export(own.with_suffix(".csv"), day, day, stations=["s0"]))
    assert statuses(stocked, day, day) == ["incomplete"]
    lose_database(stocked)
    stocked("run", "--now", "2026-02-22T08:00")
    assert statuses(stocked, day, day) == ["incomplete"]


def test_a_week_of_cut_files_is_no_lasting_change(stocked):
    write_twelve(stocked.archive, "2026-02-21", "2026-02-27", hours=14)
    write_twelve(stocked.archive, "2026-02-28", "2026-02-28")
    stocked("run", "--now", "2026-03-01T08:00")
    assert statuses(stocked, "2026-02-21", "2026-02-28") == ["incomplete"] * 7 + ["warm-up"]


def test_one_stations_day_file_fills_no_hole_in_the_source(stocked):
    stocked("forget", "--from", DAY, "--to", DAY, "--yes")
    stocked("ingest", write_twelve(stocked.folder / "own", DAY, DAY, stations=["s0"]))
    assert statuses(stocked, DAY, DAY) == ["incomplete"]


@pytest.mark.parametrize(
    ("usual_hours", "hours", "status"),
    [
        ([18] * 8 + [24] * 4, [16] * 11 + [24], "incomplete"),
        ([24] * 12, [18] * 8 + [22] * 4, "usable"),
    ],
    ids=["one late row where most close early", "quieter evenings when the rule begins"],
)
def test_the_last_rows_of_most_stations_decide(monitor, usual_hours, hours, status):
    def rows_of(day, open_hours):
        return [
            row
            for station, count in zip(TWELVE, open_hours, strict=True)
            for row in day_rows(day, stations=[station])[:count]
        ]

    rows = [row for day in days(FIRST, "2026-02-09") for row in rows_of(day, usual_hours)]
    (monitor.folder / "export.csv").write_text(as_csv(rows + rows_of(DAY, hours)))
    monitor("ingest", monitor.folder / "export.csv")
    assert statuses(monitor, "2026-02-09", DAY) == ["usable", status]


def test_one_stations_week_stands_in_for_no_market_and_keeps_no_day_out(stocked, clean):
    stocked(
        "ingest", write_polls(stocked.folder / "log.csv", "2026-02-21", "2026-02-27", minutes=2)
    )
    stocked("run", "--now", "2026-02-28T08:00")
    assert stocked.json("result") == clean.json("result")
    assert not stocked.json("status", "--now", "2026-02-28T08:00", code=1)["healthy"]
    (notice,) = stocked.mails("alert")
    assert "The newest prices are from 20 Feb 2026" in text_of(notice)

    write_twelve(stocked.archive, "2026-02-21", "2026-02-27")
    stocked("run", "--now", "2026-02-28T09:00")
    stocked("status", "--now", "2026-02-28T09:00")
    assert stocked.json("result")["mean_stations"] == 12


@pytest.mark.parametrize("first", ["2026-02-21", "2026-03-02"])
def test_one_stations_log_never_takes_over_from_the_source(stocked, clean, first):
    stocked("ingest", write_polls(stocked.folder / "log.csv", first, "2026-03-24"))
    assert set(statuses(stocked, first, "2026-03-24")) == {"incomplete"}
    assert stocked.json("result") == clean.json("result")


def test_one_stations_day_files_never_take_over_from_the_source(stocked, clean):
    stocked(
        "ingest", write_twelve(stocked.folder / "own", "2026-02-21", "2026-03-10", stations=["a"])
    )
    assert set(statuses(stocked, "2026-02-21", "2026-03-10")) == {"incomplete"}
    assert stocked.json("result") == clean.json("result")


def test_the_many_rows_of_a_whole_markets_polls_keep_no_day_of_the_source_out(stocked):
    day, log = date(2026, 2, 21), stocked.folder / "log.csv"
    polls = [
        f"{day} {minute // 60}:{minute % 60:02},{station},open,{1.709 + minute % 3 / 100:.3f}\n"
        for minute in range(0, 24 * 60, 10)
        for station in TWELVE
    ]
    log.write_text("time,station,status,e5\n" + "".join(polls))
    stocked("ingest", log)
    write_twelve(stocked.archive, day, day)
    stocked("run", "--now", "2026-02-22T08:00")
    assert stocked.json("profile", day)["prices"] == stocked.json("profile", LAST)["prices"]


@pytest.mark.parametrize(
    ("stations", "usual_hours", "silent_hours", "flaw"),
    [
        (12, range(24), range(8, 12), Flaw.CUT_SHORT),
        (12, range(24), range(8, 11), None),
        (12, [6, 8, 13, 22], range(8, 13), None),
        (12, [6, 12, 22], range(13, 24), Flaw.CUT_SHORT),
        (150, range(24), range(1, 12), None),  # The first morning under the rule.
        (1000, range(24), range(9), Flaw.CUT_SHORT),
        (1000, range(24), range(7), None),
        (1000, range(6, 24), range(9), None),
    ],
)
def test_a_silence_is_an_outage_in_hours_in_which_the_market_usually_reports(
    stations, usual_hours, silent_hours, flaw
):
    def coverage(hours):
        station, hour = np.array(list(product(range(stations), hours)), np.int32).T
        price = np.full((3, len(hour)), 1799, np.int16)
        names = list(map(str, range(stations)))
        return coverage_of(DayRows(DAY, names, station, 3600 * hour, price))

    heard = coverage([hour for hour in usual_hours if hour not in silent_hours])
    assert flaw_of(heard, Origin.SOURCE, [coverage(usual_hours)], (0.5, 4)) == flaw


def test_without_a_source_a_lasting_change_counts_from_its_start_on_its_eighth_day(monitor):
    monitor.configure(ONE_WATCH)
    monitor("ingest", write_twelve(monitor.folder / "files", FIRST, DAY))
    monitor("ingest", write_polls(monitor.folder / "log.csv", "2026-02-11", "2026-02-17"))
    assert statuses(monitor, "2026-02-11", "2026-02-17") == ["incomplete"] * 7
    monitor("ingest", write_polls(monitor.folder / "log.csv", "2026-02-18", "2026-02-18"))
    assert statuses(monitor, "2026-02-11", "2026-02-18") == ["usable"] * 8


def test_exports_of_the_whole_market_count_while_the_source_is_called_stale(stocked):
    stocked("ingest", write_polls(stocked.folder / "log.csv", "2026-02-21", "2026-03-01", TWELVE))
    assert set(statuses(stocked, "2026-02-21", "2026-03-01")) == {"usable"}
    problem = stocked.json("status", "--now", "2026-03-02T08:00", code=1)["problems"][0]
    assert problem.startswith("The source's newest prices are from 20 Feb 2026.")
    digest = stocked("digest", "--now", "2026-03-02T08:00").stdout
    assert "The source's newest prices are from 20 Feb 2026." in " ".join(digest.split())
    assert "No new prices" not in digest


def test_exports_are_fresh_prices_where_no_source_has_given_any(monitor):
    monitor.configure(*SETTINGS)
    monitor.archive.mkdir()
    monitor("ingest", write_twelve(monitor.folder / "files", FIRST, DAY))
    monitor("ingest", write_polls(monitor.folder / "log.csv", "2026-02-11", LAST, TWELVE))
    monitor("run", "--now", NOW)
    monitor("status", "--now", NOW)


@pytest.mark.parametrize("lack", [{"hours": 14}, {"stations": TWELVE[:5]}], ids=str)
@pytest.mark.parametrize("day", [FIRST, LAST])
def test_a_complete_day_gives_way_to_an_incomplete_one_only_on_request(stocked, clean, day, lack):
    files = write_twelve(stocked.folder / "new", day, day, **lack)
    assert "add --replace" in stocked("ingest", files).stderr
    assert stocked.results() == clean.results()
    assert "Replaced whole: 1 day" in stocked("ingest", "--replace", files).stdout


def test_a_cycle_restores_a_day_that_was_made_incomplete_by_hand(stocked, clean):
    stocked("ingest", "--replace", write_twelve(stocked.folder / "new", DAY, DAY, hours=14))
    assert statuses(stocked, DAY, DAY) == ["incomplete"]
    stocked("run", "--now", NOW)
    assert stocked.results() == clean.results()


@pytest.mark.slow
def test_a_source_that_cuts_the_day_of_a_shift_retracts_nothing(monitor):
    monitor.configure(FROM_FOLDER.format(start="2026-01-05"), ONE_WATCH, NO_SITE)
    moving = switching(paper, "2026-02-02", later)
    write_twelve(monitor.archive, "2026-01-05", LAST, moving)
    for now in ("2026-01-30T08:00", NOW):
        monitor("run", "--now", now)
    results, (shift,) = monitor.results(), monitor.json("events")
    write_twelve(monitor.archive, shift["day"], LAST, moving, hours=14)
    assert "was not taken" in monitor("run", "--now", NOW).stderr
    assert monitor.results() == results
    write_twelve(monitor.archive, shift["day"], LAST, moving)
    assert monitor("run", "--now", NOW).stderr == ""
    assert len(monitor.mails("alert")) == 1


def test_a_day_counts_as_polled_from_a_quarter_of_its_stations_in_any_calls(stocked, clean):
    all_rises = clean.json("result")["rises"]["total"]
    rises_of_one = all_rises // (12 * 15)
    found = []
    for station in TWELVE[:3]:
        log = write_polls(stocked.folder / "log.csv", LAST, LAST, [station])
        stocked("ingest", log)
        result = stocked.json("result")
        found.append((result["rises"]["total"], result["poll_seconds"]))
    assert found == [
        (all_rises - rises_of_one, None),
        (all_rises - 2 * rises_of_one, None),
        (None, 1800),
    ]


@pytest.mark.parametrize(
    ("name", "cut_days"),
    [("magdeburg-2026-diesel.csv.gz", []), ("wetzlar-2026.csv.gz", ["2026-08-06", "2026-08-23"])],
)
@pytest.mark.parametrize("origin", Origin)
@pytest.mark.slow
def test_of_real_markets_only_the_cut_days_are_incomplete(monitor, shared, name, cut_days, origin):
    monitor.configure(ONE_WATCH)
    path = shared / "polled" / name
    if origin is Origin.SOURCE:
        header, *lines = gzip.decompress(path.read_bytes()).splitlines(keepends=True)
        path = monitor.archive
        path.mkdir()
        for day, rows in groupby(sorted(lines), key=lambda line: line[:10].decode()):
            (path / f"{day}-prices.csv").write_bytes(header + b"".join(rows))
    monitor("ingest", path)
    assert monitor.query("SELECT DISTINCT origin FROM days") == [(origin,)]
    assert monitor.json("status", code=None)["incomplete_days"] == cut_days
