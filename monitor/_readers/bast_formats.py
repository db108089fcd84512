"""BASt's two file formats, each read into the same table of car counts."""

import io
import re
from collections.abc import Iterator
from datetime import date, datetime

import numpy as np
import pandas as pd

from monitor._common.errors import InputError
from monitor._common.text_files import lines_of
from monitor._readers.tables import Table
from monitor._readers.values import located, parse_distinct, parse_hour, parse_number, shown

# One row for each direction or lane. `hour` is the clock hour.
COUNT_COLUMNS = ["station", "road", "day", "hour", "cars", "flag"]

_YEARLY = dict.fromkeys(
    ("Datum", "Stunde", "Strklas", "Pkw_R1", "K_Pkw_R1", "Pkw_R2", "K_Pkw_R2"), ()
)
_CELL_WIDTH = 6
_FIRST_CELL = len("YYMMDD HH:00")


def is_raw(stream: io.BufferedReader) -> bool:
    return re.match(rb"H[\d ]{8}", stream.peek(9)) is not None


def read_yearly(stream: io.BufferedReader, name: str) -> Iterator[pd.DataFrame]:
    table = Table(stream, name, "BASt count file", _YEARLY, {"Zst": ()})
    for frame in table.frames():
        day_codes, days = parse_distinct(name, frame["Datum"], _day)
        hour_codes, hours = parse_distinct(name, frame["Stunde"], _clock_hour)
        for direction in ("R1", "R2"):
            car_codes, cars = parse_distinct(name, frame[f"Pkw_{direction}"], _count)
            columns = (
                frame.get("Zst", name),
                frame["Strklas"].str.upper(),
                np.array(days)[day_codes],
                np.array(hours)[hour_codes],
                np.array(cars)[car_codes],
                frame[f"K_Pkw_{direction}"],
            )
            yield pd.DataFrame(dict(zip(COUNT_COLUMNS, columns, strict=True)))


def read_raw(stream: io.BufferedReader, name: str) -> Iterator[pd.DataFrame]:
    """One station's month. Yields nothing if the station does not count cars."""
    lines = lines_of(stream, name)
    place, directions, structure = (next(lines, "") for _ in range(3))
    lane_counts = re.match(r"R([\d ]\d) ([\d ]\d)", directions)
    shape = re.match(r"S([\d ]\d) ([\d ]\d)([^;]*)", structure)
    if not lane_counts or not shape or len(place) < 14:
        raise InputError(name, "the three header lines are incomplete")
    lanes, groups, classes = int(lane_counts[1]) + int(lane_counts[2]), int(shape[1]), int(shape[2])
    class_names = shape[3].lower().split()[groups:]
    if len(class_names) != classes:
        raise InputError(name, f"names {len(class_names)} classes, not {classes}", 3)
    if "pkw" not in class_names:
        return
    # All lanes' groups come first, then all lanes' classes.
    cells = [lanes * groups + lane * classes + class_names.index("pkw") for lane in range(lanes)]
    width = _FIRST_CELL + _CELL_WIDTH * lanes * (groups + classes)

    rows = []
    for number, line in enumerate(lines, start=4):
        line = line.rstrip("\r\n\x1a")
        if not line.strip() or line[6:7] == "i":
            continue
        if not width - 1 <= len(line.rstrip()) <= width:
            raise InputError(name, f"has {len(line)} characters, not {width}", number)
        with located(name, number, "hour line"):
            when = (_day(line[:6]), _clock_hour(line[7:12]))
            for start in (_FIRST_CELL + _CELL_WIDTH * cell for cell in cells):
                count = (_count(line[start : start + 5]), line[start + 5 : start + 6])
                rows.append((place[5:9].strip(), place[13].upper(), *when, *count))
    yield pd.DataFrame(rows, columns=COUNT_COLUMNS)


def _day(text: str) -> date:
    try:
        # A spreadsheet drops the leading zero of 090101.
        return datetime.strptime(text.zfill(6), "%y%m%d").date()
    except ValueError:
        raise ValueError(f"{shown(text)} is not a date written as YYMMDD") from None


def _clock_hour(text: str) -> int:
    """BASt names an hour after its end."""
    hour = parse_hour(text)
    if hour == 0:
        raise ValueError("hours run from 01 to 24")
    return hour - 1


def _count(text: str) -> int:
    count = parse_number(text) if text.strip() else -1
    if count != int(count) or abs(count) > 1e6:
        raise ValueError(f"{shown(text)} is not a count of cars")
    return int(count)
