"""The general reader, for price files that were exported or re-saved."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from monitor._common.calendar import BERLIN
from monitor._common.errors import InputError
from monitor._common.fuels import FUELS
from monitor._readers.price_blocks import COLUMNS, FLAG_COLUMNS, FLAGS, PriceBlock
from monitor._readers.stations import station_name
from monitor._readers.tables import Table, open_table
from monitor._readers.values import parse_distinct, parse_number, parse_timestamp, shown

_NO_VALUE = frozenset(("", "null", "\\n", "na", "n/a", "#n/a", "nan", "none"))


def read_blocks(path: Path) -> Iterator[PriceBlock]:
    in_repeated_hour = []
    chronological, latest = True, 0.0
    with open_table(path, "price file", dict.fromkeys(COLUMNS, ())) as table:
        for frame in table.frames():
            _refuse_cut_cell(table, frame)
            codes, moments = parse_distinct(path, frame["date"], parse_timestamp)
            distinct = [each.timestamp() if each.tzinfo else np.nan for each in moments]
            unix = np.array(distinct)[codes]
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


def _refuse_cut_cell(table: Table, frame: pd.DataFrame) -> None:
    """With the columns in another order, a cut can leave a valid cell: 1.7 of 1.799."""
    if column := table.unfinished_column:
        cells = frame[column]
        if len(cells.iloc[-1]) < cells.str.len().median():
            cause = (
                f"{column}: {shown(cells.iloc[-1])} looks cut off. "
                "If the row is whole, end it with a line break"
            )
            raise InputError(table.name, cause, int(cells.index[-1]))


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
    unix_times = {}
    for _, night in moments.groupby(moments.dt.date):
        steps_back = (night.diff() < pd.Timedelta(0)).cumsum()
        if not chronological or steps_back.iloc[-1] != 1:
            line = int(night.index[0])
            cause = (
                f"date: {shown(cells[line])} comes twice in Berlin time, as the clocks go back. "
                "Add the offset: +02 for the first time, +01 for the second"
            )
            raise InputError(path, cause, line)
        for line, moment, fold in zip(night.index, night, steps_back, strict=True):
            local = datetime.combine(moment.date(), moment.time(), BERLIN)
            unix_times[line] = local.replace(fold=fold).timestamp()
    return [unix_times[line] for line in cells.index]


def _euros(text: str) -> float:
    return 0.0 if text.lower() in _NO_VALUE else parse_number(text)


def _flag(text: str) -> int:
    if not text:
        raise ValueError("the flag is missing; the row is cut off")
    flag = parse_number(text)
    if flag not in FLAGS:
        raise ValueError(f"{shown(text)} is not one of the flags 0, 1, 2 and 3")
    return int(flag)
