from datetime import date
from zoneinfo import ZoneInfo

import naive
import pytest

from monitor._common.errors import InputError
from monitor._profiles.rows import tidy
from monitor._readers import spool
from monitor._readers.input_files import InputFile
from monitor._readers.prices import archive, price_file
from monitor._readers.prices.price_file import PriceFile
from monitor._readers.tables import text

DAY, AUTUMN = date(2026, 2, 2), date(2025, 10, 26)


def row(stamp="2026-02-02 06:00:00+01", station="a", cells="1.659,1.799,1.739,1,1,1"):
    return f"{stamp},{station},{cells}\n"


@pytest.fixture
def load(tmp_path):
    def write_and_read(*rows, name="export.csv", header=naive.HEADER, **options):
        (tmp_path / name).write_text(f"{header}\n{''.join(rows)}", encoding="utf-8")
        return PriceFile(InputFile.at(tmp_path / name), **options)

    return write_and_read


def contents(file):
    return [
        (rows.day, [rows.names[i] for i in rows.station], rows.second.tolist(), rows.price.tolist())
        for rows in map(file.take, file.days)
    ]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("2019-06-25-prices.csv", "is empty"), ("2020-02-14-prices.csv", "has a header but no rows")],
)
def test_the_archives_failed_exports_are_refused_by_name_and_cause(shared, name, cause):
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        PriceFile(InputFile.at(shared / "failed-exports" / name))


@pytest.mark.parametrize("kept", range(1, len(row()) - 1))
def test_a_day_file_cut_anywhere_within_a_row_is_refused(load, kept):
    with pytest.raises(InputError, match=r"2026-02-02-prices.csv: line 3: .*cut off"):
        load(row(), row()[:kept], name="2026-02-02-prices.csv")


@pytest.mark.parametrize("cut", [1, 2, 4])
def test_a_cut_in_a_price_that_stands_last_is_refused(load, cut):
    header = "date,station_uuid,dieselchange,e5change,e10change,diesel,e5,e10"
    whole = row(cells="1,1,1,1.659,1.799,1.739")
    with pytest.raises(InputError, match=r"line 3: e10: .*cut off"):
        load(whole, whole.rstrip()[:-cut], header=header)


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-07-14 18:05:00+02",
        "2026-07-14T18:05:00+02:00",
        "2026-07-14T16:05:00.000Z",
        "2026-07-14 16:05:00 UTC",
        "2026-07-14 18:05:00",
        "14.07.2026 18:05",
        "14.7.26 18:05 Uhr",
        "14.07.2026 18:05:00 CEST",
        "14/07/2026 18:05",
        "7/14/2026 6:05\u202fPM",
        "7/14/26 18:05",
        "2026/07/14 18:05:00",
        "2026-07-14 18:05:00.123456789+0200",
        "2026-07-14 12:05-04",
        "2026-07-14 18:05:00 +0200 CEST",
        "2026-07-14T18:05:00+02:00[Europe/Berlin]",
        "2026-07-14_18-05-00",
        "20260714T160500Z",
        "20260714180500",
        "1784045100",
        "1784045100.25",
        "1784045100000",
        "1784045100000000000",
        "46217.753472222",
    ],
)
def test_a_timestamp_is_berlin_time_unless_it_says_otherwise(load, stamp):
    assert load(row(stamp)).take(date(2026, 7, 14)).second.tolist() == [18 * 3600 + 300]


@pytest.mark.parametrize(
    "stamp", ["14.7.2026 8:5:0", "2026-7-14 8:5", "2026-7-14T8:05:0+02", "2026-7-14_8-5-0"]
)
def test_a_clock_needs_no_leading_zeros(load, stamp):
    assert load(row(stamp)).take(date(2026, 7, 14)).second.tolist() == [8 * 3600 + 300]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("zero", "price"),
    [
        ("2026-02-02 06:00:00.395", "2026-02-02 06:00:00.42"),
        ("2026-02-02 06:00:00+01", "2026-02-02 06:00:00.000001+01"),
        ("1770008400395", "1770008400420"),
        ("1770008400.9", "1770008400.95"),
        ("1770008400000000001", "1770008400000000002"),
        ("46055.2500012", "46055.2500023"),
    ],
)
def test_within_one_second_the_later_time_counts(load, monkeypatch, zero, price, order):
    monkeypatch.setattr(text, "BATCH_ROWS", 1)
    rows = [row(zero, cells="0,0,0,1,1,1"), row(price)][::order]
    assert tidy(load(*rows).take(DAY)).price.ravel().tolist() == [1659, 1799, 1739]


def test_of_two_rows_at_one_time_the_upper_counts_if_the_newest_come_first(load):
    zero = "0,0,0,1,1,1"
    stamps = [f"2026-02-02 0{hour}:00" for hour in (8, 7, 6)]
    rows = tidy(load(*(row(stamp) + row(stamp, cells=zero) for stamp in stamps)).take(DAY))
    assert rows.price[1].tolist() == [1799] * 3


def test_the_order_of_lines_tells_the_repeated_hour_apart(load):
    clocks = ("01:30", "02:10", "02:50", "02:20", "03:00")
    rows = load(*(row(f"26.10.2025 {clock}") for clock in clocks)).take(AUTUMN)
    assert sorted(rows.second // 60) == [90, 130, 170, 200, 240]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (row("26.10.2025 02:30"), "comes twice"),
        (row("29.03.2026 02:30"), "does not exist"),
        (row("02/03/2026 10:00"), "day or month first"),
        (row("2026-02-30 10:00:00+01"), "not a valid date"),
        (row("1026-02-02 10:00:00+01"), "not in this century"),
        (row("2026-02-02"), "not a date with a time"),
        (row(station=""), "not a station's id"),
        (row(cells="1.659,#DIV/0!,1.739,1,1,1"), "e5: .*not a number"),
        (row(cells="1.659,1.799,1.739,1,4,1"), "e5change: .*flags"),
    ],
)
def test_an_unclear_cell_is_refused_with_line_and_cause(load, line, cause):
    with pytest.raises(InputError, match=rf"export\.csv: line 3: .*{cause}"):
        load(row(), line, row())


@pytest.mark.parametrize("missing", ["", "NULL", "\\N", "nan", "0", "-0.001", "False", "FALSCH"])
def test_a_missing_price_is_no_price(load, missing):
    rows = load(row(cells=f"1.659,{missing},1.739,1,1,1")).take(DAY)
    assert rows.price.ravel().tolist() == [1659, 0, 1739]


@pytest.mark.parametrize(
    ("cells", "unit", "tenths"),
    [
        ("999,1799,9999", "tenths of a cent", [999, 1799, 9999]),
        ("2,1799,-1", "tenths of a cent", [2, 1799, 0]),
        ("99.9,179.9 ct,0", "cents", [999, 1799, 0]),
        ("1.6,179.9,1.7", "euros and cents", [1600, 1799, 1700]),
        ("1.6,1799,1739", "euros and tenths of a cent", [1600, 1799, 1739]),
        ("1.659,1.799,99.999", "euros", [1659, 1799, 0]),
    ],
)
def test_the_size_of_a_price_tells_its_unit(load, cells, unit, tenths):
    file = load(
        row(cells=f"{cells},1,1,1"),
        row(cells=f"{cells.rpartition(',')[0]},0,1,1,1"),
        row(cells=f"0,0,{cells.split(',')[1]},1,1,1"),
    )
    assert file.take(DAY).price[:, 0].tolist() == tenths
    assert f"prices in {unit};" in file.assumption


def test_prices_in_no_known_unit_are_refused(load):
    with pytest.raises(InputError, match="prices in e5 are not euros, cents or tenths"):
        load(row(cells="1.659,17990,1.739,1,1,1"))


def test_the_days_are_those_with_rows(load):
    file = load(row("2026-02-04 00:00:00+01"), row("2026-02-02 23:59:59+01"))
    assert [(day.day, seconds) for day, _, seconds, _ in contents(file)] == [
        (2, [86399]),
        (4, [0]),
    ]


def test_a_day_files_stray_row_does_not_replace_the_next_day(load, caplog):
    file = load(*[row()] * 20, row("2026-02-03 00:00:01+01"), name="2026-02-02-prices.csv")
    assert file.days == [DAY]
    assert "other days" in caplog.text


def test_a_download_of_the_wrong_day_is_refused(load):
    with pytest.raises(InputError, match="should hold 2026-02-03"):
        load(row(), only_day=date(2026, 2, 3))


def test_a_given_zone_applies_only_to_times_without_an_offset(load):
    file = load(row("2026-02-02 06:00:00"), row("2026-02-02 09:00:00+01"), timezone=ZoneInfo("UTC"))
    assert file.take(DAY).second.tolist() == [7 * 3600, 9 * 3600]
    assert "without an offset in UTC" in file.assumption


def test_only_the_archives_own_format_needs_no_assumption(load):
    assert load(row()).assumption is None
    assert load(row("2026-02-02 06:00")).assumption == (
        "time from date, station from station_uuid, diesel from diesel, e5 from e5, e10 from e10; "
        "prices in euros; times without an offset in Europe/Berlin (--timezone changes that)"
    )


def test_each_stations_own_order_tells_the_repeated_hour_apart(load):
    clocks = ("00:00", "01:00", "02:00", "02:00", "03:00", "04:00", "05:00")
    rows = load(*(row(f"26.10.2025 {at}", name) for name in "ab" for at in clocks)).take(AUTUMN)
    assert sorted(rows.second // 3600) == sorted(2 * list(range(7)))


def test_a_file_that_runs_backwards_does_not_tell_the_repeated_hour_apart(load):
    with pytest.raises(InputError, match="comes twice"):
        load(*(row(f"26.10.2025 {at}") for at in ("04:00", "02:40", "02:10", "01:00")))


def test_one_clear_date_settles_whether_day_or_month_comes_first(load):
    assert load(row("03/02/2026 10:00"), row("14/02/2026 10:00")).days[0] == date(2026, 2, 3)
    assert load(row("03/02/2026 10:00"), row("02/14/2026 10:00")).days[1] == date(2026, 3, 2)


@pytest.mark.parametrize("limit", ["MAX_STATIONS", "MAX_ROWS_PER_DAY"])
def test_too_many_stations_or_rows_are_refused(load, monkeypatch, limit):
    monkeypatch.setattr(price_file, limit, 2)
    assert load(row(station="a"), row(station="b")).days == [DAY]
    with pytest.raises(InputError, match="more than 2 "):
        load(row(station="a"), row(station="b"), row(station="c"))


def test_small_blocks_and_spilling_to_disk_change_nothing(load, monkeypatch, tmp_path):
    rows = [row(f"2026-02-{1 + n % 20:02} 06:00:{n % 7:02}+01", f"s{n % 9}") for n in range(300)]
    expected = contents(load(*rows))
    monkeypatch.setattr(archive, "_BLOCK_BYTES", 1000)
    monkeypatch.setattr(spool, "_ROWS_IN_MEMORY", 40)
    assert contents(load(*rows, scratch=tmp_path)) == expected
    # The general reader takes over at the last line, and starts afresh.
    assert contents(load(*rows, "# end\n")) == expected


def test_both_readers_agree_on_a_real_day(shared, tmp_path):
    original = shared / "national/prices/2014/06/2014-06-08-prices.csv"
    (tmp_path / "de.csv").write_text(original.read_text().replace(",", ";").replace(".", ","))
    resaved, clean = (PriceFile(InputFile.at(path)) for path in (tmp_path / "de.csv", original))
    assert contents(resaved) == contents(clean)
