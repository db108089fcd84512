"""Unpacking a compressed HTTP body, and noticing when it is cut.

urllib3 would unpack it too, but accepts a stream that stops before its end.
"""

import zlib
from collections.abc import Iterator
from itertools import chain

ACCEPTED_ENCODINGS = "gzip, deflate"
# A few packed bytes can hold gigabytes, so they are unpacked piece by piece.
_PIECE_BYTES = 1 << 20
# zlib's `wbits` for the three containers.
_GZIP, _ZLIB, _BARE_DEFLATE = 16 + zlib.MAX_WBITS, zlib.MAX_WBITS, -zlib.MAX_WBITS


class CompressionError(Exception):
    """The body cannot be unpacked whole."""


def unpack(chunks: Iterator[bytes], content_encoding: str) -> Iterator[bytes]:
    """Undo a body's Content-Encoding. A cut shows as CompressionError after the last piece."""
    for name in reversed(content_encoding.lower().replace(",", " ").split()):
        if name in ("gzip", "x-gzip"):
            chunks = _inflate(chunks, _GZIP)
        elif name == "deflate":
            chunks = _inflate_either_container(chunks)
        elif name in ("br", "zstd", "compress"):
            raise CompressionError(f"the answer is packed with {name}, which was not asked for")
        # Any other name, such as "identity" or a stray "utf-8", leaves the body as it is.
    return chunks


def _inflate_either_container(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Servers send "deflate" with the zlib header of RFC 1950, or without it."""
    start = b""
    while len(start) < 2 and (chunk := next(chunks, b"")):
        start += chunk
    has_header = len(start) >= 2 and start[0] & 0x0F == 8 and int.from_bytes(start[:2]) % 31 == 0
    yield from _inflate(chain([start], chunks), _ZLIB if has_header else _BARE_DEFLATE)


def _inflate(chunks: Iterator[bytes], container: int) -> Iterator[bytes]:
    stream = zlib.decompressobj(container)
    try:
        for packed in chunks:
            while packed:
                if stream.eof:
                    # After a stream's end come zeros as padding, or another stream.
                    packed = packed.lstrip(b"\0")
                    if not packed:
                        break
                    stream = zlib.decompressobj(container)
                if piece := stream.decompress(packed, _PIECE_BYTES):
                    yield piece
                packed = stream.unused_data if stream.eof else stream.unconsumed_tail
        if rest := stream.flush():
            yield rest
    except zlib.error:
        raise CompressionError("the compressed download is damaged") from None
    if not stream.eof:
        raise CompressionError("the compressed download broke off")
