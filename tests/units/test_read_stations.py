from datetime import date
from pathlib import Path

import naive
import pytest

from monitor._common.calendar import day_in_name
from monitor._common.errors import InputError
from monitor._readers.stations import is_station_list, read_stations


@pytest.mark.parametrize("name", ["2024-08-08-stations.csv.gz", "stations-9-columns.csv.gz"])
def test_the_real_lists_load_and_keep_leading_zeros(shared, name):
    assert is_station_list(shared / "stations" / name)
    listings = read_stations(shared / "stations" / name).values()
    assert len(listings) > 14_000
    assert "01067" in {listing.post_code for listing in listings}
    assert sum(listing.brand == "aral" for listing in listings) > 2000


@pytest.mark.parametrize("written", ["01067", "1067", "1067.0", "1.067", "'01067"])
def test_a_post_code_survives_a_spreadsheet(tmp_path, written):
    (tmp_path / "s.csv").write_text(f"UUID;Marke;PLZ\nAB-1; Star  Oil;{written}\n")
    assert read_stations(tmp_path / "s.csv") == {"ab-1": ("01067", "star oil")}


def test_prices_joined_to_their_stations_are_no_station_list(tmp_path):
    (tmp_path / "joined.csv").write_text(f"{naive.HEADER},uuid,brand,post_code\n")
    assert not is_station_list(tmp_path / "joined.csv")


def test_a_list_that_lacks_a_column_is_told_which(tmp_path):
    (tmp_path / "s.csv").write_text("uuid,name,post_code\na,b,01067\n")
    assert is_station_list(tmp_path / "s.csv")
    with pytest.raises(InputError, match=r"columns brand$"):
        read_stations(tmp_path / "s.csv")


def test_a_lists_day_comes_from_its_name():
    names = ("2024-08-08-stations.csv", "stations.csv", "2024-13-08-stations.csv")
    assert [day_in_name(Path(name)) for name in names] == [date(2024, 8, 8), None, None]
