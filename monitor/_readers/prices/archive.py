"""The fast reader, for price files exactly as the archive writes them.

Nearly every line looks like the one below, and is cut at fixed columns in half the time that CSV
parsing takes. Every byte is checked, and lines that look different are left to the CSV parser.

    2026-02-02 06:54:26+01,0e18d0d3-ed38-4e7f-a18e-507a78ad901d,1.689,1.799,1.739,1,1,1
"""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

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
# Pieces of this many bytes stay in the processor's cache from one step to the next.
_PIECE_BYTES = 4 << 20
# One block holds a usual day, so that its 15,000 station ids are decoded once.
_PIECES_IN_BLOCK = 12

_TYPES = {
    "date": pa.dictionary(pa.int32(), pa.binary()),
    "station_uuid": pa.binary(),
    **dict.fromkeys(FUELS, pa.float32()),
    **dict.fromkeys(_FLAG_HEADINGS, pa.uint8()),
}
_PLAIN_ID = re.compile(rb"[\w.:-]{1,64}")

_STAMP = re.compile(rb"20\d\d-\d\d-\d\d \d\d:\d\d:\d\d\+\d\d,")
_ID_START, _ID_WIDTH = 23, 36
_ID_END = _ID_START + _ID_WIDTH
_ID_CHARACTERS = b"0123456789abcdef-"
_LOWEST_TAIL = np.frombuffer(b",0.000,0.000,0.000,0,0,0", np.uint8)[:, None]
_HIGHEST_TAIL = np.frombuffer(b",9.999,9.999,9.999,3,3,3", np.uint8)[:, None]
_PRICE_COLUMNS, _FLAG_COLUMNS = (1, 7, 13), (19, 21, 23)
_LINE_WIDTH = _ID_END + len(_LOWEST_TAIL)
_LINE_FEED, _COMMA = b"\n,"


class OtherFormatError(Exception):
    """The general reader must take over: it reads the file, or names the line at fault."""


class Piece(NamedTuple):
    """Some lines, as in PriceBlock, but with each line's station id as it was written."""

    moment: Ints
    moments: list[int]
    ids: pa.Array
    price: Ints
    is_unchanged: Bools


def read_blocks(file: InputFile) -> Iterator[PriceBlock]:
    """Yield a file's rows. Raises OtherFormatError at the first thing that is not the archive's."""
    with open_single(file) as content:
        if content.stream.readline(MAX_LINE_LENGTH).rstrip(b"\r\n") != ",".join(_HEADINGS).encode():
            raise OtherFormatError
        pieces = map(cut_lines, _whole_lines(content.stream))
        try:
            while some := list(islice(pieces, _PIECES_IN_BLOCK)):
                yield block_of(some)
        except ValueError:  # Arrow's errors are ValueErrors too.
            raise OtherFormatError from None


def block_of(pieces: list[Piece]) -> PriceBlock:
    """Join pieces, and number their stations. Raises ValueError for an id that is not plain."""
    moment: list[Ints] = []
    moments: list[int] = []
    for piece in pieces:
        moment.append(piece.moment + len(moments))
        moments += piece.moments
    ids = pa.chunked_array([piece.ids for piece in pieces]).dictionary_encode().combine_chunks()
    return PriceBlock(
        moment=np.hstack(moment),
        moments=moments,
        station=np.from_dlpack(ids.indices).view(np.int32),
        names=_station_ids(ids.dictionary.to_pylist()),
        price=np.hstack([piece.price for piece in pieces]),
        is_unchanged=np.hstack([piece.is_unchanged for piece in pieces]),
    )


def parse_lines(lines: memoryview) -> Piece:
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
    stamps, ids, *columns = (column.chunk(0) for column in table.columns)
    euros = np.array([np.from_dlpack(column) for column in columns[: len(FUELS)]])
    flags = np.array([np.from_dlpack(column) for column in columns[len(FUELS) :]])
    if flags.max() not in FLAGS or (euros > DEAREST_KEPT / 1000).any():
        raise ValueError("an unknown flag, or prices that may be cents")
    return Piece(
        moment=np.from_dlpack(stamps.indices).view(np.int32),
        moments=list(map(_unix_time, stamps.dictionary.to_pylist())),
        ids=ids,
        price=kept_prices(euros.clip(-1, None) * 1000, flags == REMOVED),
        is_unchanged=flags.max(axis=0) == UNCHANGED,
    )


def cut_lines(lines: memoryview) -> Piece:
    """Give the result of `parse_lines(lines)` in less time."""
    data = np.frombuffer(lines, np.uint8)
    if data[-1] != _LINE_FEED:
        return parse_lines(lines)
    ends = np.flatnonzero(data == _LINE_FEED)
    widths = np.diff(ends, prepend=-1) - 1
    starts, is_usual = ends - widths, widths == _LINE_WIDTH
    if widths.min() <= _ID_END or is_usual.mean() < 0.8 or (data[starts + _ID_END] != _COMMA).any():
        return parse_lines(lines)
    stamps = _stamps(data, starts)
    if stamps is None:
        return parse_lines(lines)

    price, is_unchanged, has_usual_tail = _tails(data, ends)
    # The CSV parser takes the unusual lines, such as those with the placeholder -0.001.
    others = np.flatnonzero(~(is_usual & has_usual_tail))
    if others.size:
        spans = zip(starts[others].tolist(), ends[others].tolist(), strict=True)
        parsed = parse_lines(memoryview(b"".join([lines[start : end + 1] for start, end in spans])))
        if len(parsed.ids) != others.size:  # A lone carriage return ends a row too.
            return parse_lines(lines)
        price[:, others], is_unchanged[others] = parsed.price, parsed.is_unchanged
    ids = pa.py_buffer(_cut(data, starts + _ID_START, _ID_WIDTH))
    fixed = pa.Array.from_buffers(pa.binary(_ID_WIDTH), len(starts), [None, ids])
    return Piece(*stamps, fixed.cast(pa.binary()), price, is_unchanged)


def _whole_lines(stream: io.BufferedReader) -> Iterator[memoryview]:
    """Each piece takes the place of the one before in memory."""
    buffer = np.empty(_PIECE_BYTES + MAX_LINE_LENGTH, dtype=np.uint8).data
    while size := stream.readinto(buffer[:_PIECE_BYTES]):
        rest_of_line = stream.readline(MAX_LINE_LENGTH)
        if len(rest_of_line) == MAX_LINE_LENGTH:
            raise ValueError("a line without an end")
        buffer[size : size + len(rest_of_line)] = rest_of_line
        yield buffer[: size + len(rest_of_line)]


@lru_cache(maxsize=1 << 13)
def _unix_time(text: bytes) -> int:
    moment = datetime.fromisoformat(text.decode())
    if moment.tzinfo is None or moment.microsecond or moment.year not in CENTURY:
        raise ValueError(text)
    return int(moment.timestamp())


def _station_ids(texts: list[bytes]) -> list[str]:
    joined = b"".join(texts)
    if not joined.translate(None, _ID_CHARACTERS) and set(map(len, texts)) == {_ID_WIDTH}:
        return b",".join(texts).decode().split(",")  # The archive's UUIDs are ids as they are.
    if not all(map(_PLAIN_ID.fullmatch, texts)):
        raise ValueError("an id that is not plain")
    return [station_id(text.decode()) for text in texts]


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


def _tails(data: _Bytes, ends: Ints) -> tuple[Ints, Bools, Bools]:
    """Each line's prices, whether its flags are all 0, and whether its end is as usual."""
    digits = np.ascontiguousarray(_cut(data, ends - len(_LOWEST_TAIL), len(_LOWEST_TAIL)).T)
    digits -= _LOWEST_TAIL  # A byte below its range wraps round to above it.
    is_usual = np.logical_and.reduce(digits <= _HIGHEST_TAIL - _LOWEST_TAIL)
    flags = digits[_FLAG_COLUMNS, :]
    whole, _, *decimals = (digits[np.add(_PRICE_COLUMNS, place)] for place in range(5))
    tenths = whole.astype(PRICE_TYPE)
    for digit in decimals:
        tenths = 10 * tenths + digit
    tenths[flags == REMOVED] = NO_PRICE
    return tenths, flags.max(axis=0) == UNCHANGED, is_usual


def _cut(data: _Bytes, starts: Ints, width: int) -> _Bytes:
    """One row of `width` bytes from each start."""
    at_every_byte = np.ndarray(len(data) - width + 1, f"V{width}", data, strides=1)
    return at_every_byte[starts].view(np.uint8).reshape(-1, width)
