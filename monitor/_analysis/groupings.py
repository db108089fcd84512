"""Which group a station falls into: by its rivals, its post code or its brand."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache

from monitor._common.text_files import has_control_character
from monitor._model.groups import Grouping
from monitor._profiles.stations import UNKNOWN_RIVALS, Listing

UNKNOWN = "unknown"
OTHER_BRANDS = "other"
_POST_CODE = re.compile(r"(?!00)[0-9]{5}")
# Lists spell these chains in several ways, such as "Total" and "TotalEnergies Autohof".
_CHAINS_BY_FIRST_WORD = {
    "agip": "agip eni",
    "aral": "aral",
    "avia": "avia",
    "bft": "bft",
    "eni": "agip eni",
    "esso": "esso",
    "orlen": "orlen",
    "raiffeisen": "raiffeisen",
    "shell": "shell",
    "total": "totalenergies",
    "totalenergies": "totalenergies",
}
# What stations without a brand enter as theirs, such as "Freie Tankstelle".
_NO_BRAND = re.compile(r"(frei|freie|markenfrei|markenfreie)\b.*|tankstelle|other|unknown")


def rivals_group(rivals: int) -> str:
    """The group for a number of rivals."""
    if rivals == UNKNOWN_RIVALS:
        return UNKNOWN
    if rivals == 0:
        return "0"
    if rivals <= 2:
        return "1-2"
    return "3-5" if rivals <= 5 else "6+"


def area_group(listing: Listing | None) -> str:
    """The first two digits of a station's post code, if it has a German one."""
    if listing is None or not _POST_CODE.fullmatch(listing.post_code):
        return UNKNOWN
    return listing.post_code[:2]


def region_of(area: str) -> str:
    """The region that an area lies in: the first digit of its post codes."""
    return UNKNOWN if area == UNKNOWN else area[0]


def brand_group(listing: Listing | None) -> str:
    """One name for all spellings of a station's brand. One without a brand is among the others."""
    return UNKNOWN if listing is None else _united_brand(listing.brand)


def in_order(grouping: Grouping, names: Collection[str], brands: Iterable[str]) -> list[str]:
    """Group names as they are shown: brands in the order given, others ascending, unknown last."""
    if grouping == "brand":
        return [name for name in (*brands, OTHER_BRANDS, UNKNOWN) if name in names]
    return sorted(names)  # Digits sort before letters.


@lru_cache(maxsize=4096)
def _united_brand(brand: str) -> str:
    # The name will reach terminals and SVG files.
    printable = "".join(each for each in brand if not has_control_character(each))
    if not printable or _NO_BRAND.fullmatch(printable):
        return OTHER_BRANDS
    first_word = re.split(r"\W", printable, maxsplit=1)[0]
    return _CHAINS_BY_FIRST_WORD.get(first_word, printable)
