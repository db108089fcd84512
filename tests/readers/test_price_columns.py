"""Price tables in the shapes that programs and people give them."""

import csv
import io
import random
import uuid
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from zoneinfo import ZoneInfo

import duckdb
import pandas as pd
import pyarrow as pa
import pytest
from saving import feather, parquet, workbook

from monitor._common.errors import InputError
from monitor._common.fuels import FUELS
from monitor._profiles.rows import NOT_GIVEN
from monitor._readers.input_files import InputFile
from monitor._readers.prices.price_file import PriceFile

A, B = (str(uuid.UUID(int=random.Random(seed).getrandbits(128))) for seed in range(2))
CHANGES = pd.DataFrame(
    {
        "date": pd.to_datetime(
            [
                "2026-07-14 00:00:00",
                "2026-07-14 07:00:00",
                "2026-07-14 12:03:07",
                "2026-07-15 23:59:59",
            ]
        ).tz_localize("Europe/Berlin"),
        "station_uuid": [A, B, A, B],
        "diesel": [1.659, 1.669, 1.7, 1.689],
        "e5": [1.799, 1.809, 1.819, 1.829],
        "e10": [1.739, 1.749, 1.759, 1.769],
    }
)
LOCAL = CHANGES.assign(date=CHANGES["date"].dt.tz_localize(None))
IN_UTC = CHANGES["date"].dt.tz_convert("UTC")
LONG = CHANGES.melt(["date", "station_uuid"])
EXPECTED = {
    (f"{row.date:%d %H:%M:%S}", row.station_uuid, row.variable): round(1000 * row.value)
    for row in LONG.itertuples()
}


def given(file):
    """Every price that the file gives, by time, station and fuel."""
    prices = {}
    for rows in map(file.take, file.days):
        for station, second, row in zip(rows.station, rows.second, rows.price.T, strict=True):
            when = f"{rows.day:%d} {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
            for fuel, price in zip(FUELS, row.tolist(), strict=True):
                if price != NOT_GIVEN:
                    prices[when, rows.names[station], fuel] = price
    return prices


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, name="table", **options):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        if isinstance(content, list):
            content = "\n".join([*content, ""])
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return PriceFile(InputFile.at(tmp_path / name), **options)

    return write_and_read


def headed(frame, headings):
    return frame.set_axis(headings.split(";"), axis="columns")


def typed(**types):
    table = pa.Table.from_pandas(CHANGES)
    for name, wanted in types.items():
        table = table.set_column(table.schema.names.index(name), name, table[name].cast(wanted))
    return table


def as_stream(table):
    out = io.BytesIO()
    with pa.ipc.new_stream(out, table.schema) as writer:
        writer.write_table(table)
    return out.getvalue()


def as_sheet(frame):
    return workbook(
        {"Preise": [["Export"], [], list(frame), *frame.astype(object).values.tolist()]}
    )


SPLIT = LOCAL.assign(date=LOCAL["date"].dt.date, time=LOCAL["date"].dt.time)
SHAPES = {
    "pandas with its index": lambda: CHANGES.to_csv(),
    "an unnamed time index": lambda: CHANGES.set_index("date").rename_axis(None).to_csv(),
    "derived columns": lambda: CHANGES.assign(
        hour=3,
        day=LOCAL["date"].dt.date,
        e5_change=[2, -1, 2, 0],
        diesel_lag=1.5,
        first_active="2014-06-08 09:00",
    ).iloc[:, ::-1],
    "German headings": lambda: headed(
        CHANGES, "Zeitstempel;Tankstelle;Dieselpreis;Super (€/l);Super (E10)"
    ).to_csv(sep=";", decimal=",", index=False),
    "camel case": lambda: headed(CHANGES, "fetchedAt;stationId;priceDiesel;priceE5;priceE10"),
    "unknown headings": lambda: headed(CHANGES, "wann;wo;diesel_eur;e5_eur;e10_eur"),
    "the live API's id": lambda: CHANGES.rename(columns={"station_uuid": "id"}).assign(name="Aral"),
    "numbered rows": lambda: CHANGES.rename(columns={"station_uuid": "name"}).assign(id=range(4)),
    "a UUID for each row": lambda: CHANGES.rename(columns={"station_uuid": "station"}).assign(
        id=[uuid.UUID(int=row) for row in range(4)]
    ),
    "date and time apart": lambda: SPLIT.assign(imported_at="2026-08-01 10:00"),
    "Datum and Uhrzeit": lambda: SPLIT.assign(date=LOCAL["date"].dt.strftime("%d.%m.%Y")).rename(
        columns={"date": "Datum", "time": "Uhrzeit"}
    ),
    "UTC by the heading": lambda: CHANGES.assign(date=IN_UTC.dt.tz_localize(None)).rename(
        columns={"date": "Zeit (UTC)"}
    ),
    "Unix time": lambda: CHANGES.assign(date=IN_UTC.dt.as_unit("ms").astype("int64")),
    "cents": lambda: CHANGES.assign(**{fuel: 100 * CHANGES[fuel] for fuel in FUELS}),
    "melted by pandas": lambda: LONG,
    "longer by R": lambda: LONG.rename(columns={"variable": "name"}),
    "long in German": lambda: headed(
        LONG.replace({"diesel": "Diesel", "e5": "Super", "e10": "Super E10"}),
        "Datum;Tankstelle;Sorte;Preis",
    ),
    "InfluxDB": lambda: (
        headed(LONG, "_time;station;_field;_value")
        .assign(_start="2026-01-01T00:00:00Z", _stop="2026-08-01T00:00:00Z")
        .iloc[:, ::-1]
    ),
    "UTC by a column": lambda: CHANGES.assign(date=IN_UTC.dt.tz_localize(None), timezone="UTC"),
    "flattened JSON": lambda: headed(CHANGES, "ts;station.id;station.diesel;station.e5;prices.e10"),
    "long with costs": lambda: headed(LONG, "time;station;type;cost"),
    "long with old prices": lambda: headed(LONG, "time;id;fuel;new_price").assign(old_price=1.5),
    "R's write.table": lambda: LOCAL.set_axis(list("1234")).to_csv(
        sep=" ", quoting=csv.QUOTE_NONNUMERIC, index_label=False
    ),
    "a failed poll": lambda: CHANGES.to_csv(index=False) + "2026-07-15 23:59:59+02,,,null,\n",
    "whole lines in a workbook's cells": lambda: workbook(
        {"a": [[line] for line in CHANGES.to_csv(index=False).splitlines()]}
    ),
    "Parquet with a zone": lambda: CHANGES.to_parquet(),
    "Parquet without one": lambda: LOCAL.set_index("date").rename_axis(None).to_parquet(),
    "Parquet of categories": lambda: LONG.astype(
        {"variable": "category", "value": "float32"}
    ).to_parquet(),
    "Parquet of date and time": lambda: SPLIT.to_parquet(),
    "Parquet of date and duration": lambda: LOCAL.assign(
        date=LOCAL["date"].dt.normalize(), time=LOCAL["date"] - LOCAL["date"].dt.normalize()
    ).to_parquet(),
    "Parquet with lists": lambda: CHANGES.assign(
        tags=[["a"]] * 4, place=[{"e5": 2}] * 4
    ).to_parquet(),
    "Parquet by Spark": lambda: parquet(typed(), use_deprecated_int96_timestamps=True),
    "decimals": lambda: CHANGES.assign(e5=[Decimal(str(e5)) for e5 in CHANGES["e5"]]).to_parquet(),
    "Feather": lambda: feather(typed(e5=pa.float32(), station_uuid=pa.string_view()), "zstd"),
    "an Arrow stream": lambda: as_stream(typed()),
    "a workbook": lambda: as_sheet(LOCAL),
    "a workbook of date and time": lambda: as_sheet(SPLIT),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_table_in_any_usual_shape_gives_the_same_prices(load, shape):
    assert given(load(SHAPES[shape]())) == EXPECTED


@pytest.mark.parametrize(
    "form",
    [
        "%a %b %d %H:%M:%S %Z %Y",
        "%a %d %b %Y %I:%M:%S %p %Z",
        "Di %d. %b %H:%M:%S MESZ %Y",
        "%a, %d %b %Y %H:%M:%S %z",
        "%a %b %d %Y %H:%M:%S GMT%z (Central European Summer Time)",
        "%B %d, %Y at %I:%M:%S%p",
        "%d%b%Y %H:%M:%S",
        "Dienstag, %d. Juli %Y um %H:%M:%S",
        "Di, %d.%m.%Y %H:%M:%S",
        "[%Y-%m-%d %H.%M.%S]",
    ],
)
def test_times_may_be_written_for_people_to_read(load, form):
    assert given(load(CHANGES.assign(date=CHANGES["date"].dt.strftime(form)))) == EXPECTED


@pytest.mark.parametrize(
    ("times", "says_zone", "zone"),
    [
        (LOCAL["date"], True, None),
        (LOCAL["date"], False, "Europe/Berlin"),
        (IN_UTC.dt.tz_localize(None), True, "UTC"),
        (IN_UTC, False, None),
        (IN_UTC, True, "Asia/Tokyo"),
    ],
)
def test_int96_times_follow_the_given_zone_unless_they_have_their_own(load, times, says_zone, zone):
    content = CHANGES.assign(date=times).to_parquet(flavor="spark", store_schema=says_zone)
    assert given(load(content, timezone=zone and ZoneInfo(zone))) == EXPECTED


def test_a_workbook_keeps_the_order_within_a_second(load):
    rows = [[datetime(2026, 7, 14, 7, 0, 0, at), e5] for at, e5 in ((620_000, 1.8), (395_000, 0))]
    assert list(given(load(workbook({"a": [["time", "e5"], *rows]}))).values()) == [1800]


def test_a_column_of_prices_that_is_not_read_is_named(load):
    file = load(CHANGES.rename(columns={"e5": "Benzin"}).assign(dist=1.239))
    assert file.assumption.endswith("; prices left out in Benzin")


@pytest.mark.parametrize("suffix", ["csv", "csv.zst", "parquet"])
def test_what_duckdb_writes_gives_the_same_prices(tmp_path, suffix):
    CHANGES.to_csv(tmp_path / "in.csv", index=False)
    columns = (
        "date::TIMESTAMPTZ AS date, station_uuid::UUID AS stid, diesel::DECIMAL(4, 3) AS diesel"
    )
    target = tmp_path / f"out.{suffix}"
    duckdb.connect().sql(f"COPY (SELECT {columns}, e5, e10 FROM '{tmp_path}/in.csv') TO '{target}'")
    assert given(PriceFile(InputFile.at(target))) == EXPECTED


def test_the_folders_of_a_partitioned_data_set_are_columns(tmp_path):
    LONG.to_parquet(tmp_path / "set", partition_cols=["variable", "station_uuid"])
    parts = [given(PriceFile(InputFile.at(path))) for path in tmp_path.rglob("*.parquet")]
    assert {key: price for part in parts for key, price in part.items()} == EXPECTED


def test_a_workbooks_time_just_below_a_second_is_rounded_up(load):
    rows = [["time", "e5"], [datetime.combine(date(2026, 7, 14), time(6, 59, 59, 999_000)), 1.8]]
    assert list(given(load(workbook({"a": rows}), "aral"))) == [("14 07:00:00", "aral", "e5")]


def test_an_absent_fuel_is_not_given_and_a_fuel_in_the_files_name_counts(load):
    lines = ["Zeit;Preis", "14.07.2026 07:00;1,659"]
    assert given(load(lines, "Aral_Diesel.csv")) == {("14 07:00:00", "aral", "diesel"): 1659}


@pytest.mark.parametrize(
    ("heading", "is_open", "is_closed"),
    [
        ("status", "open", "closed"),
        ("isOpen", "True", "False"),
        ("is_open", "t", "f"),
        ("geöffnet", "WAHR", "FALSCH"),
        ("geschlossen", "nein", "ja"),
        ("status", "1", "0"),
    ],
)
def test_a_row_marked_closed_leaves_the_last_price_standing(load, heading, is_open, is_closed):
    cells = [f"1.8,{is_open}", f",{is_closed}", f"1.9,{is_closed}", f"false,{is_open}"]
    rows = [f"2026-07-14 0{hour}:00,a,{each}" for hour, each in enumerate(cells)]
    assert given(load([f"time,station,e5,{heading}", *rows])) == {
        ("14 00:00:00", "a", "e5"): 1800,
        ("14 03:00:00", "a", "e5"): 0,
    }


def test_other_fuels_are_left_out_and_named(load):
    fuels = ("Super", "Super Plus", "Premium Diesel", "LPG")
    file = load(
        [
            "time,station,fuel,price",
            *(f"2026-07-14 07:00,a,{fuel},1.{8 + n}" for n, fuel in enumerate(fuels)),
        ]
    )
    assert given(file) == {("14 07:00:00", "a", "e5"): 1800}
    assert "rows left out for 'Super Plus', 'Premium Diesel', 'LPG'" in file.assumption


def test_home_assistants_history_names_station_and_fuel_in_one(load):
    states = {
        "sensor.aral_ring_1_super": "1.799",
        "sensor.aral_ring_1_super_e10": "1.739",
        "sensor.jet_diesel": "1.659",
        "sensor.jet_e5": "unavailable",
        "binary_sensor.jet_status": "on",
    }
    rows = [f"{sensor},{state},2026-07-14T05:00:00.000Z" for sensor, state in states.items()]
    file = load(["entity_id,state,last_changed", *rows])
    assert "poll" in file.assumption
    assert given(file) == {
        ("14 07:00:00", "aral ring 1", "e5"): 1799,
        ("14 07:00:00", "aral ring 1", "e10"): 1739,
        ("14 07:00:00", "jet", "diesel"): 1659,
    }


def test_in_a_pivoted_table_an_empty_cell_leaves_the_price_standing(load):
    rows = [f"2026-07-14 0{hour}:00,a,{('1.6,', ',1.8')[hour % 2]}" for hour in range(8)]
    assert set(given(load(["time,station,diesel,e5", *rows])).values()) == {1600, 1800}


def test_stations_of_one_name_are_told_apart_by_their_address(load):
    rows = [f"2026-07-14 07:00;Aral  Tankstelle;Große Straße;{number};1,8" for number in (1, 2)]
    stations = {station for _, station, _ in given(load(["Zeit;Name;Straße;Hausnummer;E5", *rows]))}
    assert stations == {"aral tankstelle große straße 1", "aral tankstelle große straße 2"}


@pytest.mark.parametrize(
    ("name", "station"),
    [
        ("Aral Süd.csv", "aral süd"),
        ("2026/aral_2026-07.csv.gz", "aral"),
        ("aral-e10-Juli (1).csv", "aral"),
        ("station-2.csv", "station 2"),
        ("shell/log.csv", "shell"),
        ("shell/2026/07/2026-07-14.csv", "shell"),
        ("shell/part-00001.csv", "shell"),
        (f"shell/part-00001-{B}-c000.csv", "shell"),
        ("shell/year=2026/month=7/data_0.csv", "shell"),
        ("20144.csv", "20144"),
        (f"prices_{A.upper()}_2026.csv", A),
        (f"station_uuid={A}/data_0.csv", A),
    ],
)
def test_the_one_station_of_a_file_is_named_after_its_path(load, name, station):
    file = load(["time,e5", "2026-07-14 07:00,1.8"], name)
    assert list(given(file)) == [("14 07:00:00", station, "e5")]
    assert f"one station, called {station!r}" in file.assumption


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["time,price", "2026-07-14 07:00,1.8"], "which fuel the column price is for"),
        (["time,e5_ct,e5_eur", "2026-07-14 07:00,180,1.8"], "e5 could be the column e5_ct or"),
        (["time,aral,shell", "2026-07-14 07:00,1.8,1.9"], "no header with a price"),
        (
            ["time,aral_e5,jet_e5", "2026-07-14 07:00,1.809,1.799"],
            "--column diesel=.* time, aral_e5, jet_e5",
        ),
        (["2026-07-14 07:00,a,e5,1.8", "2026-07-14 08:00,a,e5,1.9"], "without a header"),
        (["time,fuel,price", "2026-07-14 07:00,LPG,1.1"], "no rows for diesel.*only for 'LPG'"),
        (["date,e5", "2026-07-14,1.8"], "line 2: .*not a date with a time"),
        (["date,e5", "2026-07-14 00:00,1.8", "2026-07-15 00:00,1.9"], "no times of day"),
        (["date,hour,e5", "2026-07-14,24,1.8"], "line 2: date and hour: .*not a time of day"),
        (["date,hour,minute,e5", "2026-07-14,7,30,1.8"], "not a date with a time"),
        (
            ["time,Filiale,e5", "2026-07-14 07:00,Nord,1.8", "2026-07-14 08:00,Süd,1.9"],
            "give --column station=Filiale",
        ),
        (
            ["date,time,e5", *(f"2026-07-13 22:00Z,0{hour}:00,1.8" for hour in range(3))],
            "seems to hold days",
        ),
    ],
)
def test_a_table_whose_meaning_would_be_a_guess_is_refused(load, lines, cause):
    with pytest.raises(InputError, match=cause):
        load(lines)


def test_a_fault_in_a_typed_table_names_its_row(load):
    with pytest.raises(InputError, match="row 3: station_uuid: '' is not a station's id"):
        load(CHANGES.assign(station_uuid=[A, B, None, B]).to_parquet())


@pytest.mark.slow
def test_random_damage_to_any_shape_ends_in_a_result_or_a_clear_error(load):
    rng, results = random.Random(0), 0
    contents = [make() for shape, make in SHAPES.items() if "workbook" not in shape]
    contents = [
        each.to_csv(index=False) if isinstance(each, pd.DataFrame) else each for each in contents
    ]
    scraps = [b"", b"1e999", b"9" * 30, "٣".encode(), *(bytes([b]) for b in b'\0\xff",;\n.:-9')]
    for _ in range(400):
        content = rng.choice(contents)
        data = bytearray(content.encode() if isinstance(content, str) else content)
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(data))
            scrap = rng.choice(scraps)
            data[place : place + rng.choice((len(scrap), len(scrap), 9))] = scrap
        with suppress(InputError):
            results += bool(given(load(bytes(data))))
    assert 0 < results < 400
