"""Station lists, under the archive's headings, the live API's or German ones."""

import re
from collections.abc import Sequence

from monitor._common.errors import InputError
from monitor._profiles.stations import Listing, brand_key
from monitor._readers.files.bundles import open_single
from monitor._readers.files.streams import InputFile
from monitor._readers.prices.blocks import MAX_STATIONS
from monitor._readers.prices.columns import PRICE_TABLE, holds_prices
from monitor._readers.prices.station_columns import (
    BRAND_HEADINGS,
    GENERAL_ID_HEADINGS,
    ID_HEADINGS,
    NAME_HEADINGS,
    POST_CODE_HEADINGS,
    listed_id_column,
    post_code,
    station_id,
)
from monitor._readers.tables.opening import open_table, table_in
from monitor._readers.tables.table import NoHeaderError, Table, TableKind, places_of
from monitor._readers.tables.values import NO_VALUE, parse_number, shown

_PLAIN_HEADINGS = {
    "post_code": POST_CODE_HEADINGS,
    "brand": BRAND_HEADINGS,
    "latitude": ("latitude", "lat", "breitengrad", "breite", "y"),
    "longitude": ("longitude", "lng", "lon", "long", "längengrad", "laengengrad", "länge", "x"),
}
# What a join or flattened JSON puts before a heading, as in station_brand and coords.lat.
_PREFIXES = ("", "station", "stations", "coords", "coordinates", "location", "geo", "address")
_DETAILS = {
    detail: [prefix + name for name in names for prefix in _PREFIXES]
    for detail, names in _PLAIN_HEADINGS.items()
}
_LATITUDES_IN_GERMANY, _LONGITUDES_IN_GERMANY = (47, 56), (5, 16)


def _lacks(headings: Sequence[str], first_row: Sequence[str]) -> list[str]:
    missing = []
    if not places_of(headings, (*ID_HEADINGS, *GENERAL_ID_HEADINGS, *NAME_HEADINGS)):
        missing.append("a station's id")
    if not places_of(headings, [name for names in _DETAILS.values() for name in names]):
        missing.append("a post code, brand or position")
    return missing


def _lacks_for_either(headings: Sequence[str], first_row: Sequence[str]) -> list[str]:
    return PRICE_TABLE.lacks(headings, first_row) and _lacks(headings, first_row)


_STATION_LIST = TableKind("station list", _lacks, "uuid,brand,post_code,latitude,longitude")
_PRICES_OR_STATIONS = TableKind("price file or station list", _lacks_for_either, "")


def is_station_list(file: InputFile) -> bool:
    """Tell a station list by its first rows. A table with times and prices is never one."""
    try:
        with open_single(file) as content, table_in(content, _PRICES_OR_STATIONS) as table:
            return not _lacks(table.headings, []) and not holds_prices(table)
    except InputError:
        return False


def has_known_header(file: InputFile) -> bool:
    """Tell whether a file starts like a price table or a station list."""
    try:
        with open_single(file) as content, table_in(content, _PRICES_OR_STATIONS):
            return True
    except NoHeaderError:
        return False
    except InputError:
        return True  # Reading it will name the fault.


def read_stations(file: InputFile) -> dict[str, Listing]:
    """Read each station's post code, brand and position, as far as the list gives them."""
    listings: dict[str, Listing] = {}
    with open_table(file, _STATION_LIST) as table:
        if holds_prices(table):
            raise table.refusal("has times and prices, so it is not a station list")
        places = _columns(table)
        is_by_name = places["id"] in places_of(table.headings, ["name"])
        for line, cells in table.rows(places):
            with table.located(line, "position"):
                listing = _listing(cells)
            with table.located(line, table.label(places["id"])):
                station = station_id(cells["id"])
                if listings.get(station, listing) != listing and is_by_name:
                    raise ValueError(f"{shown(cells['id'])} names two stations. Add their ids")
            listings[station] = listing
            if len(listings) > MAX_STATIONS:
                raise table.refusal(f"has more than {MAX_STATIONS:,} stations, the limit")
    if not listings:
        raise InputError(file.name, "has a header but no rows")
    return listings


def _columns(table: Table) -> dict[str, int]:
    places = {"id": listed_id_column(table)}
    places |= {detail: table.first_of(names) for detail, names in _DETAILS.items()}
    return {detail: place for detail, place in places.items() if place is not None}


def _listing(cells: dict[str, str]) -> Listing:
    brand = cells.get("brand", "")
    latitude = _degrees(cells.get("latitude", ""), _LATITUDES_IN_GERMANY)
    longitude = _degrees(cells.get("longitude", ""), _LONGITUDES_IN_GERMANY)
    # The archive writes 0, 0 for no position.
    if not (latitude and longitude and abs(latitude) <= 90 and abs(longitude) <= 180):
        latitude = longitude = None
    return Listing(
        post_code(cells.get("post_code", "")),
        "" if brand.lower() in NO_VALUE else brand_key(brand),
        latitude,
        longitude,
    )


def _degrees(text: str, usual: tuple[int, int]) -> float | None:
    """A German spreadsheet turns 52.512345 into 52.512.345, and only one point puts it right."""
    if not re.fullmatch(r"\d{1,3}(\.\d{3}){2,6}", text):
        return None if text.lower() in NO_VALUE else parse_number(text.removesuffix("°"))
    digits = text.replace(".", "")
    readings = (float(f"{digits[:whole]}.{digits[whole:]}") for whole in (1, 2))
    return next((each for each in readings if usual[0] <= each < usual[1]), None)
