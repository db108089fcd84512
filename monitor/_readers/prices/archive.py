"""The fast reader, for price files exactly as the archive writes them.

Nearly every line looks like the one below, and is cut at fixed columns in half the time that CSV
parsing takes. Every byte is checked, and lines that look different are left to the CSV parser.

    2026-02-02 06:54:26+01,0e18d0d3-ed38-4e7f-a18e-507a78ad901d,1.689,1.799,1.739,1,1,1
"""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from monitor._common.arrays import Bools, Ints
from monitor._common.calendar import CENTURY
from monitor._common.fuels import FUELS
from monitor._common.text_files import MAX_LINE_LENGTH
from monitor._profiles.rows import DEAREST_KEPT, NO_PRICE, PRICE_TYPE
from monitor._readers.files.bundles import open_single
from monitor._readers.files.streams import InputFile
from monitor._readers.prices.blocks import FLAGS, REMOVED, UNCHANGED, PriceBlock, kept_prices
from monitor._readers.prices.station_columns import station_id

_Bytes = NDArray[np.uint8]

_FLAG_HEADINGS = tuple(f"{fuel}change" for fuel in FUELS)
_HEADINGS = ("date", "station_uuid", *FUELS, *_FLAG_HEADINGS)
# One block holds a usual day, so that its 15,000 station ids are decoded once.
_BLOCK_BYTES = 40 << 20

_TEXT = pa.dictionary(pa.int32(), pa.binary())
_TYPES = {
    "date": _TEXT,
    "station_uuid": _TEXT,
    **dict.fromkeys(FUELS, pa.float32()),
    **dict.fromkeys(_FLAG_HEADINGS, pa.uint8()),
}
_PLAIN_ID = re.compile(rb"[\w.:-]{1,64}")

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


class OtherFormatError(Exception):
    """A file that is not exactly in the archive's format, so the general reader must take over."""


def read_blocks(file: InputFile) -> Iterator[PriceBlock]:
    """Yield a file's rows. Raises OtherFormatError at the first thing that is not the archive's."""
    with open_single(file) as content:
        stream = content.stream
        if stream.readline(MAX_LINE_LENGTH).rstrip(b"\r\n") != ",".join(_HEADINGS).encode():
            raise OtherFormatError
        buffer = np.empty(_BLOCK_BYTES + MAX_LINE_LENGTH, dtype=np.uint8).data
        while size := stream.readinto(buffer[:_BLOCK_BYTES]):
            rest_of_line = stream.readline(MAX_LINE_LENGTH)
            if len(rest_of_line) == MAX_LINE_LENGTH:
                raise OtherFormatError
            buffer[size : size + len(rest_of_line)] = rest_of_line
            try:
                block = cut_lines(buffer[: size + len(rest_of_line)])
            except ValueError:  # Arrow's errors are ValueErrors too.
                raise OtherFormatError from None
            yield block


def parse_lines(lines: memoryview) -> PriceBlock:
    """Parse whole lines below the header. Raises ValueError for any that is not the archive's."""
    table = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(lines)),
        pyarrow.csv.ReadOptions(
            use_threads=False, column_names=_HEADINGS, block_size=len(lines) + 1
        ),
        pyarrow.csv.ParseOptions(quote_char=False),
        pyarrow.csv.ConvertOptions(column_types=_TYPES, null_values=[]),
    ).combine_chunks()
    if not table.num_rows:
        raise ValueError("no rows")
    stamps, stations, *columns = (column.chunk(0) for column in table.columns)
    euros = np.array([np.from_dlpack(column) for column in columns[: len(FUELS)]])
    flags = np.array([np.from_dlpack(column) for column in columns[len(FUELS) :]])
    if flags.max() not in FLAGS or (euros > DEAREST_KEPT / 1000).any():
        raise ValueError("an unknown flag, or prices that may be cents")
    return PriceBlock(
        moment=np.from_dlpack(stamps.indices).view(np.int32),
        moments=list(map(_unix_time, stamps.dictionary.to_pylist())),
        station=np.from_dlpack(stations.indices).view(np.int32),
        names=list(map(_station, stations.dictionary.to_pylist())),
        price=kept_prices(euros.clip(-1, None) * 1000, flags == REMOVED),
        is_unchanged=flags.max(axis=0) == UNCHANGED,
    )


def cut_lines(lines: memoryview) -> PriceBlock:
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

    price, is_unchanged, has_usual_tail = _tails(data, ends)
    # The CSV parser takes the unusual lines, such as those with the placeholder -0.001.
    others = np.flatnonzero(~(is_usual & has_usual_tail))
    if others.size:
        spans = zip(starts[others].tolist(), ends[others].tolist(), strict=True)
        parsed = parse_lines(memoryview(b"".join([lines[start : end + 1] for start, end in spans])))
        if len(parsed.station) != others.size:  # A lone carriage return ends a row too.
            return parse_lines(lines)
        price[:, others], is_unchanged[others] = parsed.price, parsed.is_unchanged
    return PriceBlock(*stamps, *ids, price, is_unchanged)


@lru_cache(maxsize=1 << 13)
def _unix_time(text: bytes) -> int:
    moment = datetime.fromisoformat(text.decode())
    if moment.tzinfo is None or moment.microsecond or moment.year not in CENTURY:
        raise ValueError(text)
    return int(moment.timestamp())


@lru_cache(maxsize=1 << 16)
def _station(text: bytes) -> str:
    if not _PLAIN_ID.fullmatch(text):
        raise ValueError(text)
    return station_id(text.decode())


def _line_ends(data: _Bytes) -> Ints | None:
    """None if the last line has no end, or the lines are so short that a list of them is large."""
    if data[-1] != _LINE_FEED:
        return None
    ends = []
    for at in range(0, len(data), _PIECE):
        ends.append(at + np.flatnonzero(data[at : at + _PIECE] == _LINE_FEED))
        if len(ends[-1]) * _ID_START > _PIECE:
            return None
    return np.concatenate(ends)


def _stamps(data: _Bytes, starts: Ints) -> tuple[Ints, list[int]] | None:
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
    return batch, [_unix_time(text[:-1]) for text in texts]


def _ids(data: _Bytes, starts: Ints) -> tuple[Ints, list[str]] | None:
    """Each id is cut with the comma after it."""
    width = _ID_WIDTH + 1
    buffers = [None, pa.py_buffer(_cut(data, starts + _ID_START, width))]
    encoded = pa.Array.from_buffers(pa.binary(width), len(starts), buffers).dictionary_encode()
    commas = b"," * len(encoded.dictionary)
    distinct = encoded.dictionary.buffers()[1].to_pybytes()[: width * len(commas)]
    each_ends_in_comma = distinct[_ID_WIDTH::width] == commas
    has_nothing_else = distinct.translate(None, _ID_CHARACTERS) == commas
    if not (each_ends_in_comma and has_nothing_else):
        return None
    return np.from_dlpack(encoded.indices).view(np.int32), distinct[:-1].decode().split(",")


def _tails(data: _Bytes, ends: Ints) -> tuple[Ints, Bools, Bools]:
    """Each line's prices, whether its flags are all 0, and whether its end is as usual."""
    price = np.empty((len(FUELS), len(ends)), PRICE_TYPE)
    is_unchanged, is_usual = np.empty((2, len(ends)), dtype=bool)
    width, step = len(_LOWEST_TAIL), _PIECE // _LINE_WIDTH
    for rows in (slice(at, at + step) for at in range(0, len(ends), step)):
        digits = np.ascontiguousarray(_cut(data, ends[rows] - width, width).T)
        digits -= _LOWEST_TAIL  # A byte below its range wraps round to above it.
        is_usual[rows] = (digits <= _HIGHEST_TAIL - _LOWEST_TAIL).all(axis=0)
        flags = digits[_FLAG_COLUMNS, :]
        is_unchanged[rows] = flags.max(axis=0) == UNCHANGED
        whole, _, *decimals = (digits[np.add(_PRICE_COLUMNS, index)] for index in range(5))
        tenths = whole.astype(PRICE_TYPE)
        for digit in decimals:
            tenths = 10 * tenths + digit
        price[:, rows] = np.where(flags == REMOVED, NO_PRICE, tenths)
    return price, is_unchanged, is_usual


def _cut(data: _Bytes, starts: Ints, width: int) -> _Bytes:
    """One row of `width` bytes from each start."""
    at_every_byte = np.ndarray(len(data) - width + 1, f"V{width}", data, strides=1)
    return at_every_byte[starts].view(np.uint8).reshape(-1, width)
