"""The headings by which the columns of a price table are known, and those that a user names.

Lists hold bare headings, the likeliest first: in lower case, without spaces, punctuation or unit.
"""

import re
import shlex
from collections.abc import Mapping, Sequence
from itertools import chain

from monitor._common.fuels import FUELS, Fuel
from monitor._readers.tables.table import Table, bare_heading, columns_headed, listed, squashed

# For each role given with --column, its headings. An empty heading says that there is no column.
NamedColumns = Mapping[str, Sequence[str]]

# The time

TIME_WORD = re.compile(
    r"time|date|zeit|datum|stamp|epoch|unix|abruf|abgerufen|last(changed|seen)|edat(utc)?$"
    r"|^(ts|dt|t|day|tag|stand|when|utc|created|fetched|polled)(utc|ms)?$"
)
# A heading that says "time" and nothing else beats one such as imported_at.
PLAIN_TIME = re.compile(
    r"(utc|local)?(date|datum|time|zeit|uhrzeit|ts|dt|stamp|zeitstempel|zeitpunkt|und|and)+"
    r"(utc|gmt|local|lokal|berlin|iso|unix|s|ms)?"
)
NOT_THE_ROWS_TIME = re.compile(
    r"firstactive|opening|öffnungs|oeffnungs|opens|closes|zone|until|next|prev|^end"
    r"|(validto|bis|end|ende)$"
)
IN_UTC = re.compile(r"(utc|gmt)(?! ?[+-]\d)", re.IGNORECASE)
HOUR = ("hour", "stunde", "time", "zeit", "uhrzeit")
MINUTE = ("minute", "min", "minutes", "minuten")
ZONE = ("timezone", "tz", "zone", "zeitzone")

# The station

STATION_ID = (
    *("stationuuid", "stationid", "stid", "stationsid", "stationsuuid", "tankstellenid"),
    *("tankstelleid", "tankstellenuuid", "tankstelleuuid", "gasstationid", "idstation"),
    *("stationnr", "stationno", "stationnumber", "stationsnummer", "tankstellennummer"),
    *("tankstellennr", "siteid", "mtskid"),
)
# A table may also number its rows or its polls under one of these.
ANY_ID = ("uuid", "id")
NUMBERING = re.compile(r"(id|nr|no|num|number|nummer|key|code)$")
OF_A_POLL = re.compile("poll|run|batch|request")
NAME = (
    *("station", "tankstelle", "gasstation", "stationname", "stationsname", "tankstellenname"),
    *("tankstellename", "name"),
)
BRAND = ("brand", "marke", "stationbrand")
POST_CODE = ("postcode", "postalcode", "zip", "zipcode", "plz", "postleitzahl")
ADDRESS_PARTS = (
    ("address", "adresse", "anschrift"),
    ("street", "strasse"),
    ("housenumber", "hausnummer", "hausnr"),
    POST_CODE,
    ("place", "city", "ort", "stadt", "standort", "location"),
)
NAME_OR_ADDRESS = tuple(chain(NAME, BRAND, *ADDRESS_PARTS))
LATITUDE = ("latitude", "lat", "breitengrad", "breite")
LONGITUDE = ("longitude", "lng", "lon", "long", "längengrad", "laengengrad", "länge")
PERHAPS_POSITION = re.compile(r"^[xy]$|(lat|lng|lon|tude)$|[ck]oord|gps|position")
# What a join or flattened JSON puts before a heading, as in station_brand and coords.lat.
_PREFIXES = (
    *("", "station", "stations", "tankstelle", "tankstellen"),
    *("coords", "coordinates", "location", "geo", "address"),
)
# Home Assistant names station and fuel together in this column.
SENSOR = ("entityid", "statisticid")

# The fuel and its price

FUEL = (
    *("fuel", "fueltype", "kraftstoff", "kraftstoffart", "treibstoff", "sorte", "spritsorte"),
    *("spritart", "sprit", "product", "produkt"),
)
# These hold the price only if no heading says "price".
VALUE = (
    *("value", "val", "wert", "state", "amount", "betrag", "cost", "kosten"),
    *("eur", "euro", "eurl", "eurperl", "eurperliter", "eurperlitre", "ct", "cent", "cents"),
)
_PRICE_WORD = "prices?|preise?"
# The words that may stand around the name of a fuel, or around the word for a price.
_FILLER = (
    f"(?:{_PRICE_WORD}|euro?s?|ct|cents?|milli|tenths?|per|pro|je|in|l|liter|litre|fuel|sprit"
    "|kraftstoff|benzin|petrol|gasoline|value|wert|amount|current|aktuell(?:er)?"
    "|mean|median|avg|average|mittel|durchschnitts?|station|bleifrei|new|neu(?:er)?)*"
)
_PRICE = re.compile(f"{_FILLER}(?:{_PRICE_WORD}){_FILLER}")
_FUEL_NAMES: dict[Fuel, re.Pattern[str]] = {
    "diesel": re.compile(f"{_FILLER}diesel(?:b7)?{_FILLER}"),
    "e5": re.compile(f"{_FILLER}(?:(?:super(?:95)?)?e5|super(?:95)?){_FILLER}"),
    "e10": re.compile(f"{_FILLER}(?:super(?:95)?)?e10{_FILLER}"),
}
# Many stations lie on a Rudolf-Diesel-Straße.
_FUEL_IN_NAME = re.compile(
    r"(?<![^\W_])(?<!rudolf[ _-])(?:super[ _-]?)?(?:diesel|e5|e10)(?:preise?)?(?![^\W_])",
    re.IGNORECASE,
)
_SUPER_IN_NAME = re.compile(r"(?<![^\W_])super(?![^\W_])", re.IGNORECASE)
_OTHER_FUEL = re.compile(r"(?<![a-z])(plus|premium|ultimate|power|lkw|truck|hvo)", re.IGNORECASE)

# Further columns

CHANGE_FLAG = re.compile(r"changed?|geändert|geaendert|änderung|aenderung|flag")
IS_OPEN = ("isopen", "open", "geöffnet", "geoeffnet", "offen", "istoffen", "stationopen")
IS_CLOSED = ("isclosed", "closed", "geschlossen")
STATUS = ("status", "stationstatus", "state", "zustand", "öffnungsstatus")
DISTANCE = ("dist", "distance", "distkm", "distancekm", "entfernung", "km")
# These follow a row's price or its clock, so they may take turns as stations do.
DERIVED = re.compile(
    r"trend|tendenz|richtung|direction|change|änder|delta|diff|level|niveau|rank|^rang"
    r"|hour|stunde|minute|^min$|second|sekunde"
)
# These seldom name stations.
REMARK = re.compile(
    r"note|notiz|comment|kommentar|bemerkung|status|unit|einheit|day|tag(?!s)|zeit|time|zone"
)


def with_prefixes(names: Sequence[str]) -> list[str]:
    """Give these headings as a joined or flattened table may have them."""
    return [prefix + name for name in names for prefix in _PREFIXES]


def fuel_named(text: str) -> Fuel | None:
    """Tell the fuel that a heading or cell names, as "Super E10" and "dieselPrice" do."""
    name = squashed(text[:80])
    for fuel, pattern in _FUEL_NAMES.items():
        if pattern.fullmatch(name):
            return fuel
    if _OTHER_FUEL.search(text):
        return None
    bare = bare_heading(text)
    return next((fuel for fuel in FUELS if fuel == bare), None)


def is_price_heading(heading: str) -> bool:
    """Tell whether a heading names a price, and no fuel."""
    return not fuel_named(heading) and bool(_PRICE.fullmatch(bare_heading(heading)[:80]))


def split_off_fuel(name: str) -> tuple[str, Fuel | None]:
    """Take the fuel out of a name such as "aral_super_e10", if it names exactly one."""
    pattern = _FUEL_IN_NAME if _FUEL_IN_NAME.search(name) else _SUPER_IN_NAME
    fuels = {fuel_named(word) for word in pattern.findall(name)}
    if len(fuels) != 1 or _OTHER_FUEL.search(name):
        return name, None
    return pattern.sub("", name), fuels.pop()


def columns_named(headings: Sequence[str], name: str) -> list[int]:
    """Find the columns that a user may mean: by heading, exactly or nearly, or as "column 3"."""
    numbered = [f"column{index + 1}" for index in range(len(headings))]
    for known, wanted in (
        (headings, name),
        (map(squashed, headings), squashed(name)),
        (numbered, squashed(name)),
    ):
        if indexes := [index for index, each in enumerate(known) if wanted and each == wanted]:
            return indexes
    return []


def only_column(table: Table, indexes: Sequence[int], role: str) -> int | None:
    """Pick the one column that can have a role. A column of just that name settles a tie."""
    indexes = [index for index in indexes if bare_heading(table.headings[index]) == role] or indexes
    if len(indexes) > 1:
        labels = " or ".join(map(table.label, indexes))
        options = " or ".join(column_option(table, role, index) for index in indexes)
        raise table.refusal(
            f"{role} could be the column {labels}. Give {options}", table.header_line
        )
    return next(iter(indexes), None)


def first_column(table: Table, names: Sequence[str], role: str, free: Sequence[int]) -> int | None:
    """Find the free column with the earliest of these headings."""
    for name in names:
        if indexes := [index for index in columns_headed(table.headings, [name]) if index in free]:
            return only_column(table, indexes, role)
    return None


def column_option(table: Table, role: str, index: int) -> str:
    """Write the option that gives a column a role, ready to be pasted into a shell."""
    name = table.label(index)
    if columns_named(table.headings, name) != [index]:
        name = f"column {index + 1}"
    return f"--column {shlex.quote(f'{role}={name}')}"


def ask_for_column(table: Table, role: str) -> str:
    """Write the advice to name a column, where none suggests itself."""
    return f"Give --column {role}=HEADING. The headings are {listed(table.headings)}"
