"""The fast reader, for price files exactly as the archive writes them."""

from collections.abc import Iterator

import numpy as np

from monitor._common.text_files import MAX_LINE_LENGTH
from monitor._profiles.rows import DEAREST_KEPT, PRICE_TYPE
from monitor._readers.archive_lines import COLUMNS, ArchiveLines
from monitor._readers.bundles import open_single
from monitor._readers.fixed_columns import cut_lines
from monitor._readers.price_blocks import REMOVED, PriceBlock, kept_prices
from monitor._readers.streams import InputFile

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
