"""The id of the station in a table that has no column for it."""

import re
import unicodedata
from pathlib import Path

from monitor._readers.spelled_dates import MONTH_NAME
from monitor._readers.values import split_off_fuel

LONGEST_ID = 200
UUID = re.compile(r"\{?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?", re.IGNORECASE)
_FILE_SUFFIXES = re.compile(r"(\.[a-z][a-z0-9]{1,6}){1,3}$")
# What tells the parts and copies of one log apart, and not one station from another.
_PART_MARK = re.compile(
    r"(?<![^\W_])(20[1-3]\d(([-_.]?(w|kw|q)|[-_.])\d\d?|\d\d){0,2}"
    r"([-_t]\d\d([-_:]?\d\d){1,2})?"
    rf"|\d\d\.\d\d\.20\d\d|{MONTH_NAME}"
    r"|(part|teil|kw|data|chunk)[-_ ]?\d+|copy|kopie)(?![^\W_])|\(\d+\)"
)
_MONTH_OR_DAY_FOLDER = re.compile(r"\d\d?|(year|month|day|date|jahr|monat|tag|datum)( \d\d?)?")
# The UUID in such a name is that of the job that wrote the file.
_SPARK_PART = re.compile(r"part-\d{5}-")
_SAYS_NOTHING = re.compile(
    r"(logs?|prices?|preise?|export|data|daten|history|verlauf|fuel|sprit|benzin|table|tabelle"
    r"|sheet|polls?|output|out|tankerk(ö|oe)nig|[ -])*((?<=sheet)\d+|(?<=tabelle)\d+)?"
)


def id_from_path(path: Path) -> str:
    """Name the one station of a file, alike for all parts of its log by month or by fuel.

    A name that says nothing, such as log.csv, gives way to that of its folder.
    """
    if path.parent in (Path("/dev/fd"), Path("/proc/self/fd"), Path("/dev")) or str(path) == "-":
        return "pipe" if path.name in ("-", "stdin", "0") else f"pipe {path.name}"
    for part in reversed(path.absolute().resolve().parts[1:]):
        if _SPARK_PART.match(part):
            continue
        if match := UUID.search(part):
            return match[1].lower()
        stem, _ = split_off_fuel(_FILE_SUFFIXES.sub("", part.lower()))
        name = words_of(_PART_MARK.sub(" ", stem))
        is_month_folder = part != path.name and _MONTH_OR_DAY_FOLDER.fullmatch(name)
        if not _SAYS_NOTHING.fullmatch(name[:60]) and not is_month_folder:
            return unicodedata.normalize("NFC", name)[:LONGEST_ID]
    return "station"


def words_of(text: str) -> str:
    """Keep a name's letters and digits, with one space between words."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text)))
