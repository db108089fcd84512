"""The general reader, for price files that were exported or re-saved."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from monitor._calendar import BERLIN
from monitor._errors import InputError
from monitor._fuels import FUELS
from monitor._sources.price_blocks import COLUMNS, FLAG_COLUMNS, FLAGS, PriceBlock
from monitor._sources.stations import station_name
from monitor._sources.tables import open_table
from monitor._sources.values import parse_distinct, parse_number, parse_timestamp, shown

_NO_VALUE = frozenset(("", "null", "\\n", "na", "n/a", "#n/a", "nan", "none"))


def read_blocks(path: Path) -> Iterator[PriceBlock]:
    in_repeated_hour = []
    chronological, latest = True, 0.0
    with open_table(path, "price file", dict.fromkeys(COLUMNS, ())) as table:
        for frame in table.frames():
            codes, moments = parse_distinct(path, frame["date"], parse_timestamp)
            unix = np.array([each.timestamp() if each.tzinfo else np.nan for each in moments])[
                codes
            ]
            is_clear = ~np.isnan(unix)
            if not is_clear.all():
                in_repeated_hour.append(frame[~is_clear])
            if is_clear.any():
                chronological &= bool((np.diff(unix[is_clear], prepend=latest) >= 0).all())
                latest = unix[is_clear][-1]
                yield _block(path, frame[is_clear], unix[is_clear].tolist())
    if in_repeated_hour:
        frame = pd.concat(in_repeated_hour)
        yield _block(path, frame, _by_order_of_lines(path, frame["date"], chronological))


def _block(path: Path, frame: pd.DataFrame, unix_times: list[float]) -> PriceBlock:
    moments, moment = np.unique(np.array(unix_times, dtype=np.int64), return_inverse=True)
    station, names = parse_distinct(path, frame["station_uuid"], station_name)
    prices = [parse_distinct(path, frame[fuel], _euros) for fuel in FUELS]
    flags = [parse_distinct(path, frame[column], _flag) for column in FLAG_COLUMNS]
    return PriceBlock(
        moment,
        moments.tolist(),
        station,
        names,
        [np.array(values)[codes] for codes, values in prices],
        [np.array(values)[codes] for codes, values in flags],
    )


def _by_order_of_lines(path: Path, cells: "pd.Series[str]", chronological: bool) -> list[float]:
    """02:30 comes twice in autumn. Only a sorted file whose clock steps back once tells which."""
    moments = pd.Series([parse_timestamp(text) for text in cells], cells.index)
    unix_times = pd.Series(0.0, cells.index)
    for _, night in moments.groupby(moments.dt.date):
        steps_back = (night.diff() < pd.Timedelta(0)).cumsum()
        if not chronological or steps_back.iloc[-1] != 1:
            line = int(night.index[0])
            cause = (
                f"date: {shown(cells[line])} comes twice in Berlin time, as the clocks go back. "
                "Add the offset: +02 for the first time, +01 for the second"
            )
            raise InputError(path, cause, line)
        unix_times.loc[night.index] = [
            datetime.combine(moment.date(), moment.time(), BERLIN).replace(fold=fold).timestamp()
            for moment, fold in zip(night, steps_back, strict=True)
        ]
    return unix_times.tolist()


def _euros(text: str) -> float:
    return 0.0 if text.lower() in _NO_VALUE else parse_number(text)


def _flag(text: str) -> int:
    if not text:
        raise ValueError("the flag is missing; the row is cut off")
    flag = parse_number(text)
    if flag not in FLAGS:
        raise ValueError(f"{shown(text)} is not one of the flags 0, 1, 2 and 3")
    return int(flag)
