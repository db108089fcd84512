"""Poll logs are told from records of changes, in whatever columns they come."""

import gzip
import random
import re
from datetime import date, datetime
from itertools import groupby
from statistics import median_low

import market
import naive
import pandas as pd
import pytest

from monitor._common.calendar import BERLIN
from monitor._common.errors import InputError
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


def price_file(tmp_path, text, **options):
    (tmp_path / "t.csv").write_text(text)
    return PriceFile(InputFile.at(tmp_path / "t.csv"), **options)


def polls_by_day(seconds):
    return [time for time in range(0, 3 * 86_400, seconds) if 6 <= time % 86_400 // 3600 < 22]


@pytest.mark.parametrize("stations", [1, 3])
@pytest.mark.parametrize("seconds", [300, 1800, 3600])
def test_a_log_that_rests_at_night_names_those_hours(tmp_path, seconds, stations):
    file = price_file(tmp_path, log_of(polls_by_day(seconds), stations))
    assert [file.take(day).unpolled_hours for day in file.days] == 3 * [{22, 23, *range(6)}]


def test_unpolled_hours_show_although_no_price_ever_repeats(tmp_path):
    lines = [
        f"{datetime.fromtimestamp(START + time, BERLIN)},open,1.{700 + number}"
        for number, time in enumerate(polls_by_day(3600))
    ]
    file = price_file(tmp_path, "\n".join(["time,status,e5", *lines, ""]))
    assert file.take(file.days[1]).unpolled_hours == {22, 23, *range(6)}


@pytest.mark.parametrize("day", [date(2026, 3, 29), date(2025, 10, 26)])
def test_a_change_of_the_clocks_leaves_no_hour_unpolled(tmp_path, day):
    first = naive.start_of(day) - START
    file = price_file(tmp_path, log_of(range(first, first + 2 * 86_400, 1800), 1))
    assert file.take(day).unpolled_hours == set()


def test_a_log_of_changes_cannot_show_unpolled_hours_and_says_what_is_assumed(shared):
    file = PriceFile(InputFile.at(shared / MAGDEBURG))
    assert not any(file.take(day).unpolled_hours for day in file.days)
    assert "an hour without a row was polled too" in file.assumption


def cheapest_of(log, fuel="diesel"):
    polls = log.dropna(subset=fuel).query(f"{fuel} > 0").sort_values(["date", fuel])
    return polls.drop_duplicates("date")[["date", "station", fuel]]


def polls_of_a_town(seed, seconds=900, stations=4):
    """Stations whose prices wander, so that now one is the cheapest and now another."""
    chance, prices, rows = random.Random(seed), [1700] * stations, []
    for time in range(0, 6 * 86_400, seconds):
        moment = datetime.fromtimestamp(START + time + chance.randrange(60), BERLIN)
        for at in range(stations):
            if chance.random() < seconds / 7200:
                prices[at] = 1700 + 10 * chance.randrange(9)
            rows.append((moment, f"s{at}", prices[at] / 1000))
    return pd.DataFrame(rows, columns=["date", "station", "diesel"])


@pytest.mark.parametrize("stations", [2, 8])
@pytest.mark.parametrize("seconds", [300, 900, 3600])
def test_a_log_of_the_cheapest_station_is_refused_or_read_as_one(tmp_path, seconds, stations):
    log = cheapest_of(polls_of_a_town(0, seconds, stations))
    with pytest.raises(InputError, match="one series of prices, give --column station= "):
        price_file(tmp_path, log.to_csv(index=False))
    file = price_file(tmp_path, log.to_csv(index=False), named={"station": [""]})
    prices = [price for day in file.days for price in file.take(day).price[0].tolist()]
    assert prices == (1000 * log["diesel"]).round().tolist()
    apart = price_file(tmp_path, log.to_csv(index=False), named={"station": ["station"]})
    assert len(apart.take(apart.days[0]).names) == stations


def test_the_cheapest_of_real_irregular_polls_is_refused(shared, tmp_path):
    log = cheapest_of(pd.read_csv(shared / WETZLAR))
    with pytest.raises(InputError, match="whichever is cheapest"):
        price_file(tmp_path, log.to_csv(index=False))


@pytest.mark.parametrize("lag", [0, 60, 450, 800])
@pytest.mark.parametrize("is_polled", ["always", "by day", "hourly", "on other days"])
def test_stations_that_are_polled_in_turn_are_no_log_of_the_cheapest(tmp_path, lag, is_polled):
    log = polls_of_a_town(0, stations=2)
    is_second, times = log["station"] == "s1", log["date"].dt
    has_row = {
        "always": True,
        "by day": times.hour.between(6, 21),
        "hourly": times.minute < 15,
        "on other days": times.day % 2 == 0,
    }[is_polled]
    log.loc[is_second, "date"] += pd.Timedelta(seconds=lag)
    file = price_file(tmp_path, log[~is_second | has_row].to_csv(index=False))
    assert sorted(file.take(file.days[0]).names) == ["s0", "s1"]


@pytest.mark.parametrize("stations", [1, 3])
@pytest.mark.parametrize(("seconds", "most_lag"), [(3600, 30), (3600, 600), (3607, 1), (3900, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_polls_without_an_offset_keep_their_order_over_the_autumn_change(
    tmp_path, seed, seconds, most_lag, stations
):
    day, chance = date(2025, 10, 26), random.Random(seed)
    first = naive.start_of(day) - START + 2 * 3600 - 26 * seconds
    times = [first + poll * seconds + chance.randrange(most_lag) for poll in range(50)]
    text = log_of(times, stations)
    with_offsets = price_file(tmp_path, text).take(day)
    without = price_file(tmp_path, re.sub(r"\+0[12]:00", "", text)).take(day)
    assert sorted(without.second) == sorted(with_offsets.second)


def test_two_changes_in_the_repeated_hour_still_do_not_tell_which_it_is(tmp_path):
    chance = random.Random(0)
    minutes = [*sorted(chance.sample(range(1440), 20)), 1440 + 120, 1440 + 125]
    times = pd.Timestamp("2025-10-25") + pd.to_timedelta(minutes, unit="min")
    changes = pd.DataFrame({"time": times, "e5": range(1700, 1722)})
    with pytest.raises(InputError, match="comes twice"):
        price_file(tmp_path, changes.to_csv(index=False))
