"""The archive's station lists."""

import re

from monitor._common.errors import InputError
from monitor._profiles.listings import Listing, brand_key
from monitor._readers.input_files import InputFile
from monitor._readers.tables import open_table
from monitor._readers.values import located, shown

_COLUMNS = {
    "uuid": ("station_uuid",),
    "post_code": ("postal code", "zip", "plz", "postleitzahl"),
    "brand": ("marke",),
}
_STATION_NAME = re.compile(r"[\w.:-]{1,64}")


def station_name(text: str) -> str:
    if not _STATION_NAME.fullmatch(text):
        raise ValueError(f"{shown(text)} is not a station's id")
    return text.lower()


def is_station_list(file: InputFile) -> bool:
    """Prices joined to their stations' details are a price file."""
    others = {**_COLUMNS, "date": (), "diesel": ()}
    try:
        with open_table(file.path, "station list", {"uuid": _COLUMNS["uuid"]}, others) as table:
            columns = set(table.columns)
    except InputError:
        return False
    return bool(columns & {"post_code", "brand"}) and not columns >= {"date", "diesel"}


def read_stations(file: InputFile) -> dict[str, Listing]:
    listings = {}
    with open_table(file.path, "station list", _COLUMNS) as table:
        for line, (name, post_code, brand) in table.rows():
            with located(file.name, line, "uuid"):
                listings[station_name(name)] = Listing(_post_code(post_code), brand_key(brand))
    if not listings:
        raise InputError(file.name, "has a header but no rows")
    return listings


def _post_code(text: str) -> str:
    # Spreadsheets turn 01067 into the number 1067, or even 1.067 and 1067.0.
    match = re.fullmatch(r"'?(\d{1,2})[.,]?(\d{3})(?:[.,]0{1,2})?", text)
    return (match[1] + match[2]).zfill(5) if match else text
