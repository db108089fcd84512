"""Several stations or fuels in one table are read apart or refused, and never merged."""

import random
import shlex
from datetime import datetime, timedelta

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import feather

from monitor._common.errors import InputError
from monitor._profiles.rows import NOT_GIVEN, tidy
from monitor._readers.input_files import InputFile
from monitor._readers.prices import mixed_stations
from monitor._readers.prices.price_file import PriceFile
from monitor._readers.tables import text

START = datetime(2026, 2, 2)
HEADINGS = ("Tanke", "x", "Einheit", "tags", "brand", "station_street", "geo.lat", "wo", "Nr.")
LABELS = (
    lambda number: number,
    lambda number: 50_411 + 1_337 * number,
    lambda number: f"station={number}",
    lambda number: ["Nord", "Ost", "Süd", "West"][number],
)


def log_of(chance, stations=3, *, pause=2, only_changes=False):
    """Hourly polls of two days, `pause` seconds apart. Prices mostly fall, and sometimes jump."""
    rows = []
    for station in range(stations):
        price = 1759 + 40 * station
        for hour in range(48):
            step = 60 if hour % 12 == 6 else chance.choice((0, 0, -10, -10))
            price += step
            if step or not hour or not only_changes:
                time = START + timedelta(hours=hour, seconds=pause * station)
                rows.append((time, station, (price - 100) / 1000, price / 1000))
    log = pd.DataFrame(rows, columns=["time", "number", "diesel", "e5"])
    return log.sort_values("time", kind="stable", ignore_index=True)


@pytest.fixture
def read(tmp_path):
    def write_and_read(table, *options, name="log.csv"):
        named = {}
        for role, _, heading in (option.partition("=") for option in options):
            named.setdefault(role, []).append(heading)
        table.drop(columns="number", errors="ignore").to_csv(tmp_path / name, index=False)
        return PriceFile(InputFile.at(tmp_path / name), named=named)

    return write_and_read


def series_in(file):
    """Each station's prices of each fuel, whatever the station is called."""
    found = {}
    for rows in (tidy(file.take(day)) for day in file.days):
        for station, second, prices in zip(rows.station, rows.second, rows.price.T, strict=True):
            for fuel, price in enumerate(prices.tolist()):
                if price != NOT_GIVEN:
                    found.setdefault(rows.names[station], []).append(
                        (rows.day, second, fuel, price)
                    )
    return sorted(found.values())


def clean(read, log):
    return series_in(read(log.assign(station_id=log["number"])))


def advice_in(error):
    """The values of the first options that a refusal suggests."""
    options = str(error).partition("If so, give ")[2].partition(". If ")[0]
    return shlex.split(options)[1::2]


@pytest.mark.parametrize("seed", range(40))
def test_a_station_column_under_any_heading_is_read_right_or_refused(read, seed):
    chance = random.Random(seed)
    pause, only_changes = chance.choice((0, 2, 300)), chance.random() < 0.4
    log = log_of(chance, 4, pause=pause, only_changes=only_changes)
    expected = clean(read, log)
    names = chance.sample(("name", *HEADINGS), chance.choice((1, 2)))
    parts = [log["number"]] if len(names) == 1 else divmod(log["number"], 2)
    for name, part in zip(names, parts, strict=True):
        log[name] = part.map(chance.choice(LABELS))
    if "name" not in names and chance.random() < 0.3:
        log["name"] = "fuel"
    log = chance.choice((log, log[::-1], log.sort_values("number", kind="stable")))
    log = log[chance.sample(list(log), len(log.columns))]

    assert series_in(read(log, *(f"station={name}" for name in names))) == expected
    try:
        found = series_in(read(log))
    except InputError as error:
        found = advice_in(error)
        assert {f"station={name}" for name in names} & set(found)
    else:
        assert found == expected


@pytest.mark.parametrize(
    "columns",
    [
        {"Tanke": [50411, 7302, 61877]},
        {"name": ["fuel"] * 3, "tags": ["station=1", "station=2", "station=3"]},
        {"name": ["fuel"] * 3, "brand": ["Aral", "Jet", "Shell"]},
        {"name": ["Aral", "Aral", "Jet"], "station_street": ["Nordweg", "Südweg", "Ostweg"]},
        {"name": ["Aral", "Aral", "Jet"], "Str.": ["Nordweg", "Südweg", "Ostweg"]},
        {"name": ["Aral"] * 3, "lat": [50.1, 50.1, 50.2], "lng": [7.1, 7.2, 7.2]},
        {"id": ["köln"] * 3, "name": ["Aral", "Jet", "Shell"]},
        {"nummer": [0, 1, 2], "dist": [0.4, 1.2, 2.5]},
    ],
    ids=" and ".join,
)
def test_where_the_column_is_plain_the_stations_are_read_apart(read, columns):
    log = log_of(random.Random(0))
    labels = {name: log["number"].map(cells.__getitem__) for name, cells in columns.items()}
    assert series_in(read(log.assign(**labels))) == clean(read, log)


def test_only_namesakes_get_a_longer_id_even_in_a_single_poll_of_equal_prices(read):
    poll = {
        "time": "2026-02-02 07:00",
        "name": ["Aral", "Aral", "Jet"],
        "station_street": [*"abc"],
        "e5": 1.8,
    }
    file = read(pd.DataFrame(poll))
    assert file.take(START.date()).names == ["aral a", "aral b", "jet"]
    assert "station from name and station_street" in file.assumption


def test_a_station_that_comes_only_after_many_rows_is_found(read, monkeypatch):
    log = log_of(random.Random(0)).sort_values("number", kind="stable")
    expected = clean(read, log)
    monkeypatch.setattr(text, "BATCH_ROWS", 20)
    monkeypatch.setattr(mixed_stations, "_MOST_ROWS", 100)
    assert series_in(read(log.assign(name="fuel", Tanke=log["number"] + 7))) == expected


def test_a_refusal_gives_the_option_to_paste_and_a_way_out(read):
    log = log_of(random.Random(0), pause=600)
    table = log.assign(**{"Meine Tanke": log["number"] + 7})
    with pytest.raises(InputError, match=r"If not, give --column station=$") as refusal:
        read(table)
    assert series_in(read(table, *advice_in(refusal.value))) == clean(read, log)
    as_one = read(table, "station=")
    assert len(series_in(as_one)) == 1
    assert "Meine Tanke" in as_one.warning


@pytest.mark.parametrize("labels", [(7, 8), (50.1234, 50.2345)])
def test_a_few_changes_at_two_stations_are_refused(read, labels):
    minutes = pd.to_timedelta([6 * 60 + 37 * row for row in range(8)], unit="min")
    prices = [1.819, 1.829, 1.809, 1.819, 1.799, 1.809, 1.789, 1.799]
    with pytest.raises(InputError, match="If so, give --column station=wo"):
        read(pd.DataFrame({"time": START + minutes, "wo": labels * 4, "e5": prices}))


@pytest.mark.parametrize("rise", [0, 0.1])
@pytest.mark.parametrize("polls", [1, 2, 3])
@pytest.mark.parametrize("stations", [2, 6])
def test_a_few_slow_polls_of_named_stations_are_refused(read, stations, polls, rise):
    rows = [
        (
            START + timedelta(hours=poll, minutes=5 * at),
            "ABCDEF"[at],
            1.799 + rise * poll - at / 100,
        )
        for poll in range(polls)
        for at in range(stations)
    ]
    with pytest.raises(InputError, match="If so, give --column station=wo"):
        read(pd.DataFrame(rows, columns=["time", "wo", "e5"]))


def test_a_named_column_that_leaves_stations_mixed_is_refused(read):
    log = log_of(random.Random(0))
    with pytest.raises(InputError, match=r"give --column station=brand --column station=street$"):
        read(log.assign(brand="Aral", street=log["number"]), "station=brand")


def test_mixed_stations_that_no_column_tells_apart_are_warned_of(read):
    log = log_of(random.Random(0))
    assert "several stations" in read(log.assign(id=log.index)).warning


HARMLESS = {
    "id": lambda log: log.index,
    "X": lambda log: log.index,
    "fehler": lambda log: ["timeout" if row % 9 == 4 else "" for row in log.index],
    "poll_id": lambda log: "p" + log["time"].dt.strftime("%d%H"),
    "abfrage": lambda log: log["time"].dt.strftime("%d%H"),
    "stunde_des_tages": lambda log: log["time"].dt.hour,
    "auf": lambda log: log["time"].dt.hour.between(6, 21).astype(int),
    "ack": lambda log: log.index % 2 == 0,
    "dist": lambda log: 0.4 + log["number"],
    "ms": lambda log: random.Random(0).choices(range(80, 90), k=len(log)),
    "temperatur": lambda log: [random.Random(row).randrange(50) / 10 for row in log.index],
    "trend": lambda log: log.groupby("number")["e5"].diff().gt(0).map({True: "up", False: "down"}),
    "ampel": lambda log: pd.qcut(log["e5"], 3, labels=["grün", "gelb", "rot"]),
    "meldung": lambda log: "E5 kostet " + log["e5"].astype(str),
    "phase": lambda log: (log["time"].dt.hour // 3).map([*"abcdefgh"].__getitem__),
    "version": lambda log: log["time"].gt("2026-02-02 09:00").map({False: "v1", True: "v2"}),
    "milli": lambda log: (1000 * log["e5"]).round(),
}


@pytest.mark.parametrize("stations", [1, 3])
@pytest.mark.parametrize("heading", HARMLESS)
def test_a_harmless_column_changes_nothing(read, heading, stations):
    log = log_of(random.Random(1), stations)
    if stations > 1:
        log["name"] = log["number"].map("ABC".__getitem__)
    file = read(log.assign(**{heading: HARMLESS[heading](log)}))
    assert (series_in(file), file.warning) == (clean(read, log), None)


def test_a_log_that_repeats_the_old_price_before_the_new_one_is_of_one_station(read):
    new = log_of(random.Random(0), 1, only_changes=True)
    old = new.assign(time=new["time"].shift(-1) - timedelta(seconds=1)).dropna()
    file = read(pd.concat([new, old]).sort_values("time"))
    assert (len(series_in(file)), file.warning) == (1, None)


@pytest.mark.parametrize("name", ["query.csv", "diesel.csv"])
@pytest.mark.parametrize(
    "form",
    [
        "tankerkoenig.0.stations.{number}.{fuel}.feed",
        "{fuel}_station_{number}",
        "Tanke{number}{Fuel}",
        "station={number},fuel={fuel}",
        "Aral {number} ({Fuel})",
    ],
)
@pytest.mark.parametrize("heading", ["name", "tags"])
def test_the_name_of_a_series_may_hold_its_fuel(read, heading, form, name):
    log = log_of(random.Random(0))
    long = log.melt(["time", "number"], var_name="fuel").assign(name="prices")
    long[heading] = [
        form.format(number=number, fuel=fuel, Fuel=fuel.title())
        for number, fuel in zip(long["number"], long.pop("fuel"), strict=True)
    ]
    expected = clean(read, log)
    assert series_in(read(long, name=name)) == expected
    assert series_in(read(long, f"fuel={heading}", f"station={heading}", name=name)) == expected
    with pytest.raises(InputError, match=f"--column price=value --column fuel={heading}"):
        read(long, "e5=value", name=name)


def test_the_history_of_iobroker_needs_no_options(read):
    log = log_of(random.Random(0))
    long = log.melt(["time", "number"], var_name="fuel", value_name="val")
    ids = "tankerkoenig.0.stations." + long["number"].astype(str) + "." + long.pop("fuel") + ".feed"
    assert series_in(read(long.assign(id=ids, ack=True, q=0))) == clean(read, log)


@pytest.mark.parametrize("second", ["Aral", "Super Tank"])
def test_a_station_called_after_a_fuel_is_no_series(read, second):
    log = log_of(random.Random(0))
    names = log.pop("number").map(["Diesel-Point", second, "Jet"].__getitem__)
    table = log[["time"]].assign(name=names, value=log["e5"])
    assert len(series_in(read(table, name="e5.csv"))) == 3


def test_a_fuel_in_a_stations_name_does_not_hide_that_of_its_series(read):
    log = log_of(random.Random(0))
    long = log.melt(["time", "number"], var_name="fuel", value_name="state")
    names = long["number"].map(["jet_rudolf_diesel_str", "super_tank", "aral"].__getitem__)
    long["entity_id"] = "sensor." + names + "_" + long.pop("fuel")
    assert series_in(read(long)) == clean(read, log)


def test_fuels_that_come_only_after_many_other_rows_are_not_mixed(read, monkeypatch):
    monkeypatch.setattr(text, "BATCH_ROWS", 50)
    log = log_of(random.Random(0), 1).assign(active=1.0)
    long = log.melt("time", ["active", "diesel", "e5"], var_name="_field")
    with pytest.raises(InputError, match="Instead, give --column price=value --column fuel=_field"):
        read(long, "e5=value")


def test_series_of_other_fuels_are_not_mixed_although_their_stations_differ(read):
    log = log_of(random.Random(0), 2)
    names = log.pop("number").map(["aral_diesel", "shell_e5"].__getitem__)
    with pytest.raises(InputError, match="Instead, give --column price=value --column fuel=name"):
        read(log[["time"]].assign(name=names, value=log["e5"]), "e5=value")


def test_the_tags_of_influxdb_name_the_station_even_if_a_file_has_only_one(read):
    log = log_of(random.Random(0), 2)
    log = log.assign(name="fuel", tags="station=Ort " + log["number"].astype(str))
    files = [read(part) for _, part in log.groupby("number")]
    assert len({name for file in files for name in file.take(START.date()).names}) == 2


@pytest.mark.parametrize("write", [pq.write_table, feather.write_feather])
def test_the_fields_of_a_structure_are_columns(read, tmp_path, write):
    log = log_of(random.Random(0))
    labels = [{"job": "fuel", "site": f"Ort {number}"} for number in log["number"]]
    write(pa.table(log.drop(columns="number").assign(labels=labels)), tmp_path / "log")
    assert series_in(PriceFile(InputFile.at(tmp_path / "log"))) == clean(read, log)


def test_a_position_that_is_rounded_in_two_ways_is_one_place(read):
    log = log_of(random.Random(0))
    latitudes = [(52.51, 52.5100001)[row % 2] for row in range(len(log))]
    table = log.assign(name="Ort " + log["number"].astype(str), lat=latitudes)
    assert series_in(read(table)) == clean(read, log)


def test_a_station_with_an_address_needs_no_brand(read):
    log = log_of(random.Random(0))
    table = log.assign(brand=log["number"].map({0: "Aral", 1: "Jet"}), street=log["number"])
    assert series_in(read(table)) == clean(read, log)


@pytest.mark.parametrize(("name", "options"), [("e5.csv", []), ("log.csv", ["e5=value"])])
def test_codes_that_may_be_fuels_are_not_taken_for_stations(read, name, options):
    long = log_of(random.Random(0), 1).melt(["time", "number"], var_name="art")
    advice = "If it names fuels, give --column price=value --column fuel=art"
    with pytest.raises(InputError, match=advice):
        read(long.replace({"diesel": "D", "e5": "S"}), *options, name=name)


def test_no_two_stations_of_the_real_logs_are_merged(shared, read):
    chance = random.Random(0)
    log = pd.read_csv(shared / "polled/wetzlar-2026.csv.gz", nrows=6000)
    for _ in range(5):
        pair = log[log["station"].isin(chance.sample(sorted(set(log["station"])), 2))]
        numbered = pair.drop(columns="station").assign(Tanke=pair["station"].factorize()[0] + 7)
        assert series_in(read(numbered)) == series_in(read(pair))


@pytest.mark.parametrize("heading", ["ampel", "meldung", "phase"])
def test_a_harmless_column_does_not_split_a_real_station(shared, read, heading):
    log = pd.read_csv(shared / "cologne-2023-2026.csv.gz", nrows=1000, usecols=["date", "e5"])
    log["time"] = pd.to_datetime(log.pop("date").str[:19])
    assert series_in(read(log.assign(**{heading: HARMLESS[heading](log)}))) == series_in(read(log))


def test_a_few_quick_corrections_among_many_stations_are_no_sign(shared, read):
    day = pd.read_csv(shared / "national/prices/2014/06/2014-06-08-prices.csv", nrows=20_000)
    busiest = day[day["station_uuid"] == day["station_uuid"].mode()[0]].head(3)
    table = pd.concat([day.assign(quelle=7), busiest.assign(quelle=8, e5=busiest["e5"] + 0.02)])
    assert read(table).warning is None
