"""The fast reader, for price files exactly as the archive writes them.

Nearly every line looks like the one below. Every byte is checked, and whatever looks different is
left to the CSV parser, so this changes the speed and never the result.

    2026-02-02 06:54:26+01,0e18d0d3-ed38-4e7f-a18e-507a78ad901d,1.689,1.799,1.739,1,1,1
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from monitor._common.arrays import Bools, Ints
from monitor._common.calendar import CENTURY
from monitor._common.fuels import FUELS
from monitor._common.text_files import MAX_LINE_LENGTH
from monitor._profiles.rows import DEAREST_KEPT, PRICE_TYPE
from monitor._readers.files.bundles import open_single
from monitor._readers.files.streams import InputFile
from monitor._readers.prices.blocks import FLAGS, REMOVED, PriceBlock, kept_prices
from monitor._readers.prices.station_columns import station_id

_FLAG_HEADINGS = tuple(f"{fuel}change" for fuel in FUELS)
COLUMNS = ("date", "station_uuid", *FUELS, *_FLAG_HEADINGS)

_TEXT = pa.dictionary(pa.int32(), pa.binary())
_TYPES = {
    "date": _TEXT,
    "station_uuid": _TEXT,
    **dict.fromkeys(FUELS, pa.float32()),
    **dict.fromkeys(_FLAG_HEADINGS, pa.uint8()),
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
    flags = [_to_numpy(table[column].chunk(0)) for column in _FLAG_HEADINGS]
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


HEADER = ",".join(COLUMNS).encode()
# One block holds a usual day, so that its 15,000 station ids are decoded once.
_BLOCK_BYTES = 40 << 20


class OtherFormatError(Exception):
    """The general reader must take over: it reads the file, or names the line at fault."""


def read_blocks(file: InputFile) -> Iterator[PriceBlock]:
    """Yield a file's rows. Raises OtherFormatError at the first thing that is not the archive's."""
    with open_single(file) as content:
        stream = content.stream
        if stream.readline(MAX_LINE_LENGTH).rstrip(b"\r\n") != HEADER:
            raise OtherFormatError
        buffer = np.empty(_BLOCK_BYTES + MAX_LINE_LENGTH, dtype=np.uint8).data
        while size := stream.readinto(buffer[:_BLOCK_BYTES]):
            rest_of_line = stream.readline(MAX_LINE_LENGTH)
            if len(rest_of_line) == MAX_LINE_LENGTH:
                raise OtherFormatError
            buffer[size : size + len(rest_of_line)] = rest_of_line
            try:
                lines = cut_lines(buffer[: size + len(rest_of_line)])
            except ValueError:  # Arrow's errors are ValueErrors too.
                raise OtherFormatError from None
            yield _block(lines)


def _block(lines: ArchiveLines) -> PriceBlock:
    price = np.empty((len(lines.euros), len(lines.station)), dtype=PRICE_TYPE)
    for fuel, (euros, flag) in enumerate(zip(lines.euros, lines.flags, strict=True)):
        if (euros > DEAREST_KEPT / 1000).any():  # They may be cents.
            raise OtherFormatError
        with np.errstate(over="ignore"):
            price[fuel] = kept_prices(euros * 1000, flag == REMOVED)
    diesel_flag, e5_flag, e10_flag = lines.flags
    changed_rows = int(np.count_nonzero(diesel_flag | e5_flag | e10_flag))
    unchanged_rows = len(lines.station) - changed_rows
    return PriceBlock(
        lines.moment, lines.moments, lines.station, lines.names, price, unchanged_rows
    )


Bytes = NDArray[np.uint8]

_STAMP = re.compile(rb"20\d\d-\d\d-\d\d \d\d:\d\d:\d\d\+\d\d,")
_ID_START, _ID_WIDTH = 23, 36
_ID_CHARACTERS = b"0123456789abcdef-"
_LOWEST_TAIL = np.frombuffer(b",0.000,0.000,0.000,0,0,0", np.uint8)[:, None]
_HIGHEST_TAIL = np.frombuffer(b",9.999,9.999,9.999,3,3,3", np.uint8)[:, None]
_PRICE_COLUMNS, _FLAG_COLUMNS = (1, 7, 13), (19, 21, 23)
_LINE_WIDTH = _ID_START + _ID_WIDTH + len(_LOWEST_TAIL)
# Pieces of this many bytes stay in the processor's cache from one step to the next.
_PIECE = 1 << 21
_LINE_FEED = ord("\n")


def cut_lines(lines: memoryview) -> ArchiveLines:
    """Give the result of `parse_lines(lines)` in less time."""
    data = np.frombuffer(lines, np.uint8)
    ends = _line_ends(data)
    if ends is None:
        return parse_lines(lines)
    widths = np.diff(ends, prepend=-1) - 1
    starts, is_usual = ends - widths, widths == _LINE_WIDTH
    if widths.min() <= _ID_START + _ID_WIDTH or is_usual.mean() < 0.8:
        return parse_lines(lines)
    stamps, ids = _stamps(data, starts), _ids(data, starts)
    if stamps is None or ids is None:
        return parse_lines(lines)

    euros, flags, has_usual_tail = _tails(data, ends)
    # The CSV parser takes the unusual lines, such as those with the placeholder -0.001.
    others = np.flatnonzero(~(is_usual & has_usual_tail))
    if others.size:
        spans = zip(starts[others].tolist(), ends[others].tolist(), strict=True)
        parsed = parse_lines(memoryview(b"".join([lines[start : end + 1] for start, end in spans])))
        if len(parsed.station) != others.size:  # A lone carriage return ends a row too.
            return parse_lines(lines)
        euros[:, others], flags[:, others] = parsed.euros, parsed.flags
    (moment, moments), (station, names) = stamps, ids
    return ArchiveLines(moment, moments, station, names, list(euros), list(flags))


def _line_ends(data: Bytes) -> Ints | None:
    """None if the last line has no end, or the lines are so short that a list of them is large."""
    if data[-1] != _LINE_FEED:
        return None
    ends = []
    for at in range(0, len(data), _PIECE):
        ends.append(at + np.flatnonzero(data[at : at + _PIECE] == _LINE_FEED))
        if len(ends[-1]) * _ID_START > _PIECE:
            return None
    return np.concatenate(ends)


def _stamps(data: Bytes, starts: Ints) -> tuple[Ints, list[int]] | None:
    """Rows come in batches with one timestamp, so only each batch's first is parsed."""
    cells = _cut(data, starts, 24)
    cells[:, _ID_START:] = 0  # The byte that fills three words belongs to the station.
    words = cells.view(np.uint64)
    first, second, third = (words[1:] != words[:-1]).T
    batches = np.append(0, np.flatnonzero(first | second | third) + 1)
    if 4 * len(batches) > len(starts):
        return None
    texts = cells[batches].view("S24").ravel().tolist()
    if not all(map(_STAMP.fullmatch, texts)):
        return None
    batch = np.repeat(np.arange(len(batches), dtype=np.int32), np.diff(batches, append=len(starts)))
    return batch, [unix_time(text[:-1]) for text in texts]


def _ids(data: Bytes, starts: Ints) -> tuple[Ints, list[str]] | None:
    """Each id is cut with the comma after it."""
    width = _ID_WIDTH + 1
    buffers = [None, pa.py_buffer(_cut(data, starts + _ID_START, width))]
    encoded = pa.Array.from_buffers(pa.binary(width), len(starts), buffers).dictionary_encode()
    commas = b"," * len(encoded.dictionary)
    distinct = encoded.dictionary.buffers()[1].to_pybytes()[: width * len(commas)]
    if not distinct[_ID_WIDTH::width] == distinct.translate(None, _ID_CHARACTERS) == commas:
        return None
    return np.from_dlpack(encoded.indices).view(np.int32), distinct[:-1].decode().split(",")


def _tails(data: Bytes, ends: Ints) -> tuple[NDArray[np.float32], Bytes, Bools]:
    """Prices and flags for each fuel, and which lines they hold for."""
    euros, flags = np.empty((3, len(ends)), np.float32), np.empty((3, len(ends)), np.uint8)
    is_usual = np.empty(len(ends), dtype=bool)
    width, step = len(_LOWEST_TAIL), _PIECE // _LINE_WIDTH
    for rows in (slice(at, at + step) for at in range(0, len(ends), step)):
        digits = np.ascontiguousarray(_cut(data, ends[rows] - width, width).T)
        digits -= _LOWEST_TAIL  # A byte below its range wraps round to above it.
        is_usual[rows] = (digits <= _HIGHEST_TAIL - _LOWEST_TAIL).all(axis=0)
        flags[:, rows] = digits[_FLAG_COLUMNS, :]
        whole, _, *decimals = (digits[np.add(_PRICE_COLUMNS, place)] for place in range(5))
        tenths = whole.astype(np.int16)
        for digit in decimals:
            tenths = 10 * tenths + digit
        euros[:, rows] = tenths / np.float32(1000)
    return euros, flags, is_usual


def _cut(data: Bytes, starts: Ints, width: int) -> Bytes:
    """One row of `width` bytes from each start."""
    at_every_byte = np.ndarray(len(data) - width + 1, f"V{width}", data, strides=1)
    return at_every_byte[starts].view(np.uint8).reshape(-1, width)
