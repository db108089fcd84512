"""Station lists, under the archive's headings, the live API's or German ones."""

import re
from collections.abc import Sequence

from monitor._common.errors import InputError
from monitor._profiles.stations import Listing, brand_key
from monitor._readers.files.bundles import open_single
from monitor._readers.files.streams import InputFile
from monitor._readers.prices import headings
from monitor._readers.prices.blocks import MAX_STATIONS
from monitor._readers.prices.columns import holds_prices, price_table
from monitor._readers.prices.headings import NamedColumns, with_prefixes
from monitor._readers.prices.station_columns import holds_uuids, post_code, station_id
from monitor._readers.tables.opening import open_table, table_in
from monitor._readers.tables.table import NoHeaderError, Table, TableKind, columns_headed
from monitor._readers.tables.values import NO_VALUE, parse_number, shown

_IDS = (*headings.STATION_ID, *headings.ANY_ID, *headings.NAME)
_DETAILS = {
    "post_code": with_prefixes(headings.POST_CODE),
    "brand": with_prefixes(headings.BRAND),
    "latitude": with_prefixes([*headings.LATITUDE, "y"]),
    "longitude": with_prefixes([*headings.LONGITUDE, "x"]),
}
_LATITUDES_IN_GERMANY, _LONGITUDES_IN_GERMANY = (47, 56), (5, 16)


def _lacks(header: Sequence[str], first_row: Sequence[str]) -> list[str]:
    missing = []
    if not columns_headed(header, _IDS):
        missing.append("a station's id")
    if not columns_headed(header, [name for names in _DETAILS.values() for name in names]):
        missing.append("a post code, brand or position")
    return missing


_STATION_LIST = TableKind("station list", _lacks, "uuid,brand,post_code,latitude,longitude")


def _prices_or_stations(named: NamedColumns) -> TableKind:
    def lacks(header: Sequence[str], first_row: Sequence[str]) -> list[str]:
        return price_table(named).lacks(header, first_row) and _lacks(header, first_row)

    return TableKind("price file or station list", lacks, "")


def is_station_list(file: InputFile, named: NamedColumns) -> bool:
    """Tell a station list by its first rows. A table with times and prices is never one."""
    try:
        with open_single(file) as content, table_in(content, _prices_or_stations(named)) as table:
            return not _lacks(table.headings, []) and not holds_prices(table, named)
    except InputError:
        return False


def has_known_header(file: InputFile, named: NamedColumns) -> bool:
    """Tell whether a file starts like a price table or a station list."""
    try:
        with open_single(file) as content, table_in(content, _prices_or_stations(named)):
            return True
    except NoHeaderError:
        return False
    except InputError:
        return True  # Reading it will name the fault.


def read_stations(file: InputFile) -> dict[str, Listing]:
    """Read each station's post code, brand and position, as far as the list gives them."""
    listings: dict[str, Listing] = {}
    with open_table(file, _STATION_LIST) as table:
        if holds_prices(table, {}):
            raise table.refusal("has times and prices, so it is not a station list")
        indexes = _columns(table)
        is_by_name = indexes["id"] in columns_headed(table.headings, ["name"])
        for line, cells in table.rows(indexes):
            with table.located(line, "position"):
                listing = _listing(cells)
            with table.located(line, table.label(indexes["id"])):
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
    ids = [index for name in _IDS if (index := table.first_of([name])) is not None]
    indexes = {"id": min(ids, key=lambda index: not holds_uuids(table.sample[index]), default=None)}
    indexes |= {detail: table.first_of(names) for detail, names in _DETAILS.items()}
    return {detail: index for detail, index in indexes.items() if index is not None}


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
