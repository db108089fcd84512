"""Poll logs are told from records of changes, in whatever columns they come."""

import gzip
import random
from datetime import date, datetime
from itertools import groupby
from statistics import median_low

import market
import naive
import pandas as pd
import pytest

from monitor._common.calendar import BERLIN
from monitor._readers.input_files import InputFile
from monitor._readers.prices.price_file import PriceFile

START = naive.start_of(date(2026, 2, 2))
MAGDEBURG, WETZLAR = "polled/magdeburg-2026-diesel.csv.gz", "polled/wetzlar-2026.csv.gz"
COLOGNE, NATIONAL = "cologne-2023-2026.csv.gz", "national/prices/2014/06/2014-06-08-prices.csv"


@pytest.fixture
def interval(tmp_path):
    def of(table):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "t.csv").write_text(text)
        file = PriceFile(InputFile.at(tmp_path / "t.csv"))
        by_day = [file.take(day).poll_seconds for day in file.days]
        assert all(by_day) == any(by_day) == ("poll" in (file.assumption or ""))
        return median_low(by_day) if any(by_day) else None

    return of


def in_archive_columns(log):
    log = log.dropna(subset="diesel").rename(columns={"station": "station_uuid"})
    return (
        log.reindex(columns=naive.HEADER.split(","))
        .fillna({"e5": 0, "e10": 0, "dieselchange": 1, "e5change": 1, "e10change": 1})
        .astype({"dieselchange": int, "e5change": int, "e10change": int})
    )


def only_changes(log):
    return log[log["diesel"] != log.groupby("station")["diesel"].shift()]


SHAPES = {
    "as it is": lambda log: log,
    "without status": lambda log: log[["date", "station", "diesel"]].dropna(),
    "in the archive's columns": in_archive_columns,
    "whole minutes": lambda log: in_archive_columns(
        log.assign(date=log["date"].str[:17] + "00+02")
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_magdeburg_log_is_half_hourly(shared, interval, shape):
    assert interval(SHAPES[shape](pd.read_csv(shared / MAGDEBURG))) == pytest.approx(1800, abs=60)


def test_one_station_or_one_day_of_the_magdeburg_log_is_still_a_log(shared, interval):
    log = in_archive_columns(pd.read_csv(shared / MAGDEBURG))
    assert interval(log[log["station_uuid"] == log["station_uuid"][0]]) == 1800
    days = [day for _, day in log.groupby(log["date"].str[:10])]
    assert None not in [interval(day) for day in days]


@pytest.mark.parametrize(
    "shape", [*SHAPES.values(), lambda log: in_archive_columns(only_changes(log))]
)
def test_the_wetzlar_log_is_coarse_although_it_keeps_no_beat(shared, interval, shape):
    """In these first five weeks, half of the polls were over 141 minutes apart."""
    assert 141 <= interval(shape(pd.read_csv(shared / WETZLAR, nrows=12_000))) / 60 < 300


@pytest.mark.parametrize("columns", [naive.HEADER, "date,station_uuid,diesel,e5,e10", "date,e10"])
def test_real_changes_are_no_log(shared, interval, columns):
    salzuflen = pd.concat(map(pd.read_csv, sorted((shared / "salzuflen").rglob("*.csv"))))
    for changes in (salzuflen, salzuflen.tail(400), pd.read_csv(shared / COLOGNE, nrows=5000)):
        assert interval(changes[columns.split(",")]) is None


@pytest.mark.parametrize("stations", [3, 20, 300, 12_017])
def test_a_part_of_the_national_day_is_no_log(shared, interval, stations):
    day = pd.read_csv(shared / NATIONAL)
    chosen = random.Random(0).sample(sorted(set(day["station_uuid"])), stations)
    part = day[day["station_uuid"].isin(chosen)]
    assert interval(part) is None
    assert interval(part[["date", "station_uuid", "e5"]]) is None


@pytest.mark.slow
def test_no_real_day_of_one_station_is_a_log(shared, interval):
    header, *lines = gzip.decompress((shared / COLOGNE).read_bytes()).decode().splitlines(True)
    days = ["".join([header, *rows]) for _, rows in groupby(lines, key=lambda line: line[:10])]
    days += [path.read_text() for path in (shared / "salzuflen").rglob("*.csv")]
    assert {interval(day) for day in days} == {None}


@pytest.mark.parametrize("stations", ["a", "ab", "abcdefghij"])
def test_a_simulated_market_that_reports_on_the_hour_is_no_log(interval, stations):
    rows = [
        row
        for day in market.days("2026-02-02", "2026-02-05")
        for row in market.day_rows(day, stations=stations)
    ]
    assert interval(naive.as_csv(rows)) is None


@pytest.mark.parametrize("step", [1, 1800])
@pytest.mark.parametrize("stations", [1, 12])
def test_stations_that_change_as_one_in_the_archives_columns_are_no_log(interval, stations, step):
    times = sorted(random.Random(0).sample(range(0, 5 * 86_400, step), 60))
    rows = [
        naive.Row(START + time, f"s{station}", (1700 + number,) * 3, (1, 1, 1))
        for number, time in enumerate(times)
        for station in range(stations)
    ]
    assert interval(naive.as_csv(rows)) is None


def log_of(times, stations, header="time,station,e5"):
    """Each station's price changes every five hours, and each request takes a second."""
    lines = [
        f"{datetime.fromtimestamp(START + time + at, BERLIN)},s{at},1.{700 + time // 18_000}"
        for time in times
        for at in range(stations)
    ]
    return "\n".join([header, *lines, ""])


@pytest.mark.parametrize("stations", [1, 2, 70])
@pytest.mark.parametrize("seconds", [300, 3600, 7200])
def test_a_log_that_keeps_every_poll_gives_its_interval(interval, seconds, stations):
    assert interval(log_of(range(0, 30 * seconds, seconds), stations)) == seconds


def test_a_file_of_one_poll_is_a_log_of_one_poll_a_day(interval):
    assert interval(log_of([0], 12)) == interval(log_of([0], 2)) == 86_400


def test_many_polls_around_noon_do_not_hide_the_long_gaps(interval):
    times = sorted({*range(0, 86_400, 10_800), *range(42_000, 45_000, 120)})
    assert interval(log_of(times, 3)) == 10_800


def test_each_day_of_a_log_has_its_own_interval(tmp_path):
    times = [*range(0, 86_400, 600), *range(86_400, 2 * 86_400, 7200)]
    (tmp_path / "t.csv").write_text(log_of(times, 2))
    file = PriceFile(InputFile.at(tmp_path / "t.csv"))
    assert [file.take(day).poll_seconds for day in file.days] == [600, 7200]


def test_a_file_for_each_poll_makes_a_log_together(monitor):
    monitor.archive.mkdir()
    for time in range(0, 86_400, 7200):
        (monitor.archive / f"{time}.csv").write_text(log_of([time], 3))
    *earlier, last = sorted(monitor.archive.iterdir())
    for paths in (earlier, [last]):
        monitor("ingest", *paths)
        assert monitor.query("SELECT poll_seconds FROM days") == [(7200,)]


def test_flags_that_say_nothing_changed_mark_even_a_punctual_log(interval):
    rows = [row._replace(flags=(0, 0, 0)) for row in market.day_rows(date(2026, 2, 2))]
    assert interval(naive.as_csv(rows)) == 3600
