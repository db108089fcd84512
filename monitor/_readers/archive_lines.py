"""Parsing lines that are exactly as the archive writes them, as CSV."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from monitor._common.arrays import Ints
from monitor._common.calendar import CENTURY
from monitor._common.fuels import FUELS
from monitor._readers.price_blocks import FLAGS
from monitor._readers.station_ids import station_id

_FLAG_COLUMNS = tuple(f"{fuel}change" for fuel in FUELS)
COLUMNS = ("date", "station_uuid", *FUELS, *_FLAG_COLUMNS)

_TEXT = pa.dictionary(pa.int32(), pa.binary())
_TYPES = {
    "date": _TEXT,
    "station_uuid": _TEXT,
    **dict.fromkeys(FUELS, pa.float32()),
    **dict.fromkeys(_FLAG_COLUMNS, pa.uint8()),
}
_PLAIN_ID = re.compile(rb"[\w.:-]{1,64}")


@dataclass(frozen=True)
class ArchiveLines:
    """`moment` indexes the Unix times in `moments`, and `station` indexes `names`.

    `euros` and `flags` have an array for each fuel.
    """

    moment: Ints
    moments: list[int]
    station: Ints
    names: list[str]
    euros: list[NDArray[np.floating[Any]]]
    flags: list[Ints]


def parse_lines(lines: memoryview) -> ArchiveLines:
    """Parse whole lines below the header. Raises ValueError for any that is not the archive's."""
    table = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(lines)),
        pyarrow.csv.ReadOptions(use_threads=False, column_names=COLUMNS, block_size=len(lines) + 1),
        pyarrow.csv.ParseOptions(quote_char=False),
        pyarrow.csv.ConvertOptions(column_types=_TYPES, null_values=[]),
    ).combine_chunks()
    if not table.num_rows:
        raise ValueError("no rows")
    stamps, stations = table["date"].chunk(0), table["station_uuid"].chunk(0)
    flags = [_to_numpy(table[column].chunk(0)) for column in _FLAG_COLUMNS]
    if max(flag.max() for flag in flags) not in FLAGS:
        raise ValueError("an unknown flag")
    return ArchiveLines(
        moment=_to_numpy(stamps.indices),
        moments=list(map(unix_time, stamps.dictionary.to_pylist())),
        station=_to_numpy(stations.indices),
        names=list(map(_station, stations.dictionary.to_pylist())),
        euros=[_to_numpy(table[fuel].chunk(0)) for fuel in FUELS],
        flags=flags,
    )


@lru_cache(maxsize=1 << 13)
def unix_time(text: bytes) -> int:
    """Read a timestamp as the archive writes it. Raises ValueError for any other."""
    moment = datetime.fromisoformat(text.decode())
    if moment.tzinfo is None or moment.year not in CENTURY:
        raise ValueError(text)
    return int(moment.timestamp())


def _to_numpy(column: object) -> NDArray[Any]:
    return np.from_dlpack(column)  # type: ignore[arg-type]


@lru_cache(maxsize=1 << 16)
def _station(text: bytes) -> str:
    if not _PLAIN_ID.fullmatch(text):
        raise ValueError(text)
    return station_id(text.decode())
