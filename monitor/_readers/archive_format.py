"""The fast reader, for price files exactly as the archive writes them."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from monitor._common.fuels import FUELS
from monitor._common.text_files import MAX_LINE_LENGTH
from monitor._readers.fixed_columns import cut_lines
from monitor._readers.price_blocks import COLUMNS, FLAG_COLUMNS, FLAGS, PriceBlock, unix_time
from monitor._readers.stations import station_name
from monitor._readers.streams import open_bytes

_HEADER = ",".join(COLUMNS).encode()
# One block holds a usual day, so that its 15,000 station ids are decoded once.
_BLOCK_BYTES = 40 << 20
_TEXT = pa.dictionary(pa.int32(), pa.binary())
_TYPES = {
    "date": _TEXT,
    "station_uuid": _TEXT,
    **dict.fromkeys(FUELS, pa.float32()),
    **dict.fromkeys(FLAG_COLUMNS, pa.uint8()),
}


class OtherFormatError(Exception):
    """The general reader must take over: it reads the file, or names the line at fault."""


def read_blocks(path: Path) -> Iterator[PriceBlock]:
    with open_bytes(path) as stream:
        if stream.readline(MAX_LINE_LENGTH).rstrip(b"\r\n") != _HEADER:
            raise OtherFormatError
        buffer = np.empty(_BLOCK_BYTES + MAX_LINE_LENGTH, dtype=np.uint8).data
        while size := stream.readinto(buffer[:_BLOCK_BYTES]):
            rest_of_line = stream.readline(MAX_LINE_LENGTH)
            if len(rest_of_line) == MAX_LINE_LENGTH:
                raise OtherFormatError
            buffer[size : size + len(rest_of_line)] = rest_of_line
            try:
                yield cut_lines(buffer[: size + len(rest_of_line)], _parse)
            except ValueError:  # Arrow's errors are ValueErrors too.
                raise OtherFormatError from None


def _parse(lines: memoryview) -> PriceBlock:
    table = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(lines)),
        pyarrow.csv.ReadOptions(use_threads=False, column_names=COLUMNS, block_size=len(lines) + 1),
        pyarrow.csv.ParseOptions(quote_char=False),
        pyarrow.csv.ConvertOptions(column_types=_TYPES, null_values=[]),
    ).combine_chunks()
    if not table.num_rows:
        raise OtherFormatError
    stamps, stations, *numbers = (column.chunk(0) for column in table.columns)
    euros = [_to_numpy(column) for column in numbers[: len(FUELS)]]
    flags = [_to_numpy(column) for column in numbers[len(FUELS) :]]
    if max(flag.max() for flag in flags) not in FLAGS:
        raise OtherFormatError
    return PriceBlock(
        moment=_to_numpy(stamps.indices),
        moments=list(map(unix_time, stamps.dictionary.to_pylist())),
        station=_to_numpy(stations.indices),
        names=list(map(_name, stations.dictionary.to_pylist())),
        euros=euros,
        flags=flags,
    )


def _to_numpy(column: object) -> NDArray[Any]:
    # Array.to_numpy would import pandas, which takes longer than reading three days.
    return np.from_dlpack(column)  # type: ignore[arg-type]


@lru_cache(maxsize=1 << 16)
def _name(text: bytes) -> str:
    return station_name(text.decode())
