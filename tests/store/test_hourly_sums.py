import json
import random
from datetime import date, datetime, time, timedelta

import naive
import numpy as np
import pytest
from naive import Row
from pytest import approx

from monitor._common.fuels import FUELS
from monitor._model.rises import summarise_rises
from monitor._profiles.opening import LastPrices, closing_prices
from monitor._profiles.rows import NOT_GIVEN, DayRows, no_rows, tidy
from monitor._profiles.sums import sweep
from monitor._readers.input_files import InputFile
from monitor._readers.prices.price_file import PriceFile

DAY, SPRING, AUTUMN = date(2026, 2, 10), date(2026, 3, 29), date(2025, 10, 26)
PLACEHOLDERS = (0, -1, 499, 4000, 9999)


def at(clock, price, days_before=0, station="a", flag=1):
    moment = datetime.combine(DAY - timedelta(days_before), time.fromisoformat(clock), naive.BERLIN)
    return Row(int(moment.timestamp()), station, (price,) * 3, (flag,) * 3)


def day_sums(days, stations=None):
    """The sums of the last of some consecutive days, with the days before it carried."""
    *earlier, rows = map(tidy, days)
    last_prices = LastPrices()
    for each in earlier:
        last_prices.close(closing_prices(each))
    opened = last_prices.open_and_close(rows, since=rows.day - timedelta(7)).within_limits(
        (0.5, 4.0)
    )
    if stations:
        opened = opened.only(np.isin(opened.rows.names, list(stations)))
    return sweep(opened)


@pytest.fixture
def sums_of(tmp_path):
    """A day's sums by the package's own way from a file."""

    def compute(rows, day=DAY, stations=None):
        path = tmp_path / "export.csv"
        path.write_text(naive.as_csv(rows))
        file = PriceFile(InputFile.at(path))
        days = [day - timedelta(back) for back in range((day - file.days[0]).days, -1, -1)]
        return day_sums([file.take(d) if d in file.days else no_rows(d) for d in days], stations)

    return compute


def random_market(seed, day):
    rng, rows = random.Random(seed), []
    for days_before in range(10):
        start = naive.start_of(day - timedelta(days_before))
        length = naive.start_of(day - timedelta(days_before - 1)) - start
        # Few distinct times make duplicates. The fixed ones are the edges of hours and of the day.
        seconds = [0, 7199, 7200, 10799, 10800, length - 1, *rng.sample(range(length), 8)]
        for station in "abcdefgh":
            if rng.random() < (0.25 if days_before else 0.7):
                for _ in range(rng.randint(1, 12)):
                    usual = (500, 3999, *rng.sample(range(1600, 1900), 12))
                    prices = tuple(rng.choices(usual + PLACEHOLDERS, k=3))
                    flags = tuple(rng.choices(range(4), (3, 5, 1, 1), k=3))
                    rows.append(Row(start + rng.choice(seconds), station, prices, flags))
    rng.shuffle(rows)
    return sorted(rows, key=lambda row: row.unix) if seed % 2 else rows


def assert_naive(sums, rows, day):
    for fuel in range(3):
        expected = (*naive.hourly_sums(rows, day, fuel), *naive.rises_by_minute(rows, day, fuel))
        parts = (sums.price_seconds, sums.station_seconds, sums.rise_counts, sums.rise_sizes)
        assert tuple(part[fuel].tolist() for part in parts) == expected


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("day", [DAY, SPRING, AUTUMN, AUTUMN + timedelta(1)], ids=str)
def test_sums_and_rises_equal_the_naive_computation(sums_of, day, seed):
    rows = random_market(seed, day)
    assert_naive(sums_of(rows, day), rows, day)


@pytest.mark.parametrize("seed", range(4))
def test_a_subset_equals_a_market_of_those_stations_alone(sums_of, seed):
    rows, chosen = random_market(seed, DAY), {"b", "e", "f"}
    assert_naive(sums_of(rows, DAY, chosen), [row for row in rows if row.station in chosen], DAY)


@pytest.mark.parametrize(("day", "seconds"), [(SPRING, 0), (AUTUMN, 7200)])
def test_a_clock_change_alters_only_hour_2(sums_of, day, seconds):
    sums = sums_of([Row(naive.start_of(day), "a", (1700,) * 3)], day)
    assert sums.station_seconds[0].tolist() == [3600, 3600, seconds] + [3600] * 21


def test_prices_are_weighted_by_time_not_by_rows(sums_of):
    sums = sums_of([at("08:00", 1700), at("08:45", 1900), at("08:50", 1900), at("08:55", 1900)])
    assert sums.price_seconds[1, 8] / sums.station_seconds[1, 8] == 1750


@pytest.mark.parametrize(("days_before", "seconds"), [(1, 3600), (7, 3600), (8, 0)])
def test_a_price_is_carried_for_seven_days(sums_of, days_before, seconds):
    assert sums_of([at("23:59:59", 1700, days_before)]).station_seconds[0, 0] == seconds


def test_flag_2_ends_a_price_whatever_the_row_says(sums_of):
    sums = sums_of([at("08:00", 1700), at("09:30", 1700, flag=2)])
    assert sums.station_seconds[0, 8:11].tolist() == [3600, 1800, 0]


def test_of_two_rows_at_one_time_the_later_line_wins_and_the_other_is_no_rise(sums_of):
    sums = sums_of([at("09:00", 1900), at("08:00", 1700), at("09:00", 1600)])
    assert (sums.price_seconds[0, 9], sums.rise_counts.sum()) == (1600 * 3600, 0)


def test_a_rise_over_midnight_is_counted(sums_of):
    sums = sums_of([at("22:00", 1700, days_before=1), at("00:00", 1750)])
    assert (sums.rise_counts[0, 0], sums.rise_sizes[0, 0], sums.rise_counts[0].sum()) == (1, 50, 1)


@pytest.mark.parametrize("days_before", [0, 1])
@pytest.mark.parametrize("placeholder", PLACEHOLDERS)
def test_neither_a_placeholder_nor_the_price_after_it_is_a_rise(sums_of, placeholder, days_before):
    rows = [at("06:00", 1700, days_before), at("07:00", placeholder, days_before)]
    assert sums_of([*rows, at("08:00", 1800)]).rise_counts.sum() == 0


def test_the_tolerance_window_holds_its_start_but_not_its_end(sums_of):
    clocks = ("11:00", "11:59:59", "12:00", "12:04:59", "12:05", "12:14:59", "12:15", "13:00")
    rows = [at(clock, 1700 + step) for step, clock in enumerate(clocks)]
    sums = sums_of(rows)
    rises = summarise_rises(sums.rise_counts[0], sums.rise_sizes[0], 12, 15)
    inside = sum(time(12) <= clock < time(12, 15) for clock, _ in naive.rises(rows, DAY, 0))
    assert rises.inside == {5: 2, 15: inside, 60: 5}
    assert (inside, rises.outside) == (4, 3)


def test_discarded_values_are_counted_for_each_fuel(sums_of):
    sums = sums_of([at("08:00", 1700)._replace(prices=(0, 1700, 9999)), at("09:00", 1700, flag=2)])
    assert (sums.row_count, sums.discarded) == (2, (2, 1, 2))


def test_stations_beyond_16_bits_stay_apart():
    names, zeros = [f"s{number}" for number in range(70_000)], np.zeros(70_000, dtype=np.int32)
    price = np.full((3, 70_000), 1700, dtype=np.int16)
    sums = day_sums([DayRows(DAY, names, np.arange(70_000), zeros, price)])
    assert sums.station_seconds[0, 0] == 70_000 * 3600


@pytest.mark.parametrize("seed", range(6))
def test_a_fuel_that_a_row_does_not_give_keeps_its_price(seed):
    """Each fuel must come out as if the rows that leave it out did not exist."""
    rng, market = random.Random(seed), random_market(seed, DAY)
    given = [[rng.random() < 0.5 for _ in FUELS] for _ in market]
    days = []
    for day in (DAY - timedelta(back) for back in range(9, -1, -1)):
        of_day = [(r, g) for r, g in zip(market, given, strict=True) if r.local.date() == day]
        price = [
            [(row.price(fuel) or 0) if gives[fuel] else NOT_GIVEN for row, gives in of_day]
            for fuel in range(3)
        ]
        station = np.array(["abcdefgh".index(row.station) for row, _ in of_day], dtype=int)
        second = np.array([row.unix - naive.start_of(day) for row, _ in of_day], dtype=int)
        days.append(DayRows(day, list("abcdefgh"), station, second, np.array(price, np.int16)))
    sums = day_sums(days)
    for fuel in range(3):
        rows = [row for row, gives in zip(market, given, strict=True) if gives[fuel]]
        found = (sums.price_seconds[fuel].tolist(), sums.station_seconds[fuel].tolist())
        assert found == naive.hourly_sums(rows, DAY, fuel)
        assert sums.rise_counts[fuel].tolist() == naive.rises_by_minute(rows, DAY, fuel)[0]


def test_the_real_national_day_matches_the_separate_computation(shared):
    expected = json.loads((shared / "expected/national-2014-06-08.json").read_text())
    file = PriceFile(InputFile.at(shared / "national/prices/2014/06/2014-06-08-prices.csv"))
    rows = file.take(date(2014, 6, 8))
    sums = day_sums([rows])
    assert (sums.row_count, len(rows.names)) == (21_069, 12_017)
    for fuel, totals, seconds in zip(FUELS, sums.price_seconds, sums.station_seconds, strict=True):
        prices = [a / b / 1000 if b else None for a, b in zip(totals, seconds, strict=True)]
        assert prices == approx(expected[fuel]["prices"], abs=1e-6)
        assert seconds / 3600 == approx(expected[fuel]["stations"], abs=1e-6)
