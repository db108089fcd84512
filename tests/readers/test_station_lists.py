"""Station lists, and telling them from price tables."""

from datetime import date
from pathlib import Path

import naive
import pytest

from monitor._common.calendar import day_in_name
from monitor._common.errors import InputError
from monitor._profiles.stations import Listing
from monitor._readers.input_files import InputFile
from monitor._readers.stations import is_station_list, read_stations

UUID = "0e18d0d3-ed38-4e7f-a18e-507a78ad901d"


@pytest.fixture
def saved(tmp_path):
    def write(*lines):
        (tmp_path / "s.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")
        return InputFile.at(tmp_path / "s.csv")

    return write


@pytest.mark.parametrize("name", ["2024-08-08-stations.csv.gz", "stations-9-columns.csv.gz"])
@pytest.mark.slow
def test_the_real_lists_load_and_keep_leading_zeros_and_positions(shared, name):
    file = InputFile.at(shared / "stations" / name)
    assert is_station_list(file, {})
    listings = read_stations(file).values()
    assert len(listings) > 14_000
    assert "01067" in {listing.post_code for listing in listings}
    assert sum(listing.brand == "aral" for listing in listings) > 2000
    in_germany = [47 < (each.latitude or 0) < 56 and 5 < each.longitude < 16 for each in listings]
    assert sum(in_germany) > 0.99 * len(listings)


@pytest.mark.parametrize("written", ["01067", "1067", "1067.0", "1.067", "1\xa0067", "'01067"])
def test_a_post_code_survives_a_spreadsheet(saved, written):
    listings = read_stations(saved("UUID;Marke;PLZ", f"AB-1; Star  Oil;{written}"))
    assert listings == {"ab-1": Listing("01067", "star oil")}


@pytest.mark.parametrize(
    ("header", "row", "listing"),
    [
        (
            "id,name,brand,lat,lng,dist,diesel,e5,e10,isOpen,postCode",
            f"{UUID},Nord,ARAL,51.05,13.74,1.1,1.659,1.799,false,true,1067",
            Listing("01067", "aral", 51.05, 13.74),
        ),
        (
            "id,version_time,brand,post_code,lat,lng,price_in_import,first_active",
            f"{UUID},2026-02-02 06:00:00,\\N,01067,0,0,2026-02-02 06:00:00,1970-01-01 01:00:00",
            Listing("01067", ""),
        ),
        ("id,uuid,brand", f"1,{UUID},Aral", Listing("", "aral")),
        (
            "station_id,post_code,state,updated_at",
            f"{UUID},01067,Sachsen,2026-02-02 06:00",
            Listing("01067", ""),
        ),
        ("Tankstelle;Breitengrad;Längengrad", f"{UUID};51,05;13,74", Listing("", "", 51.05, 13.74)),
        ("uuid;brand;latitude;longitude", f"{UUID};NA;510.512;137.412", Listing("", "")),
        ("uuid;lat;lng", f"{UUID};5.105.123;9.741.234", Listing("", "", 51.05123, 9.741234)),
        ("id,location.lat,location.lng", f"{UUID},51.05,13.74", Listing("", "", 51.05, 13.74)),
        ("id,brand,dist,fetched_at", f"{UUID},Aral,1.239,2026-02-02 06:00", Listing("", "aral")),
    ],
)
def test_a_list_gives_what_it_has_under_any_usual_headings(saved, header, row, listing):
    assert is_station_list(saved(header, row), {})
    assert read_stations(saved(header, row)) == {UUID: listing}


@pytest.mark.parametrize(
    "lines",
    [
        [f"{naive.HEADER},uuid,brand,post_code"],
        ["date,station_uuid,e5,brand,post_code", "2026-02-02 06:00,a,1.8,Aral,01067"],
        ["id,brand,lat,lng,diesel,geholt", "a,Aral,51,13,1.8,2026-02-02 06:00"],
        ["ts,id,brand,fuel,price", "1770008400,a,Aral,e5,1799"],
        ["Datum,uuid,brand,Kosten", "2026-02-02,a,Aral,1.799"],
    ],
)
def test_a_table_with_times_and_prices_is_never_a_station_list(saved, lines):
    assert not is_station_list(saved(*lines), {})
    with pytest.raises(InputError, match="has times and prices"):
        read_stations(saved(*lines))


def test_a_position_that_is_no_number_is_not_dropped_in_silence(saved):
    with pytest.raises(InputError, match="line 2: position: '51N03' is not a number"):
        read_stations(saved("uuid,lat,lng", "a,51N03,13E44"))


def test_names_serve_as_ids_unless_two_stations_share_one(saved):
    lines = ["name,brand,plz", "Aral Am Markt,Aral,01067"]
    assert list(read_stations(saved(*lines))) == ["aral am markt"]
    with pytest.raises(InputError, match=r"line 3: .*names two stations"):
        read_stations(saved(*lines, "Aral am Markt,Aral,50667"))


def test_a_lists_day_comes_from_its_name():
    names = ("2024-08-08-stations.csv", "stations.csv", "2024-13-08-stations.csv")
    assert [day_in_name(Path(name)) for name in names] == [date(2024, 8, 8), None, None]
