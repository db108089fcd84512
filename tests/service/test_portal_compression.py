"""A compressed body is unpacked whole, however it arrives, or not accepted at all."""

import gzip
import zlib

import pytest

from monitor._archive.transfer import CompressionError, unpack

CONTENT = b"".join(b"row %d\n" % number for number in range(40))
BODIES = [
    ("gzip", gzip.compress(CONTENT)),
    ("X-Gzip", gzip.compress(CONTENT)),
    ("deflate", zlib.compress(CONTENT)),
    ("deflate", zlib.compress(CONTENT, wbits=-15)),
    ("deflate, gzip", gzip.compress(zlib.compress(CONTENT))),
]
NAMES = ["gzip", "x-gzip", "zlib", "bare deflate", "both"]


def unpacked(body, encoding, chunk_size=7):
    chunks = (body[at : at + chunk_size] for at in range(0, len(body), chunk_size))
    return b"".join(unpack(chunks, encoding))


@pytest.mark.parametrize(("encoding", "body"), BODIES, ids=NAMES)
def test_a_whole_body_is_unpacked_in_chunks_of_any_size(encoding, body):
    for chunk_size in range(1, len(body) + 1):
        assert unpacked(body, encoding, chunk_size) == CONTENT


@pytest.mark.parametrize(("encoding", "body"), BODIES, ids=NAMES)
def test_a_cut_at_any_byte_is_noticed(encoding, body):
    for length in range(len(body)):
        with pytest.raises(CompressionError):
            unpacked(body[:length], encoding)


def test_several_gzip_members_and_padding_are_one_body():
    assert unpacked(2 * gzip.compress(CONTENT) + bytes(20), "gzip") == 2 * CONTENT
    with pytest.raises(CompressionError, match="broke off"):
        unpacked((2 * gzip.compress(CONTENT))[:-1], "gzip")


def test_a_wrong_checksum_is_noticed():
    body = gzip.compress(CONTENT)
    with pytest.raises(CompressionError, match="damaged"):
        unpacked(body[:-8] + bytes(4) + body[-4:], "gzip")


@pytest.mark.parametrize("wbits", [31, 15, -15])
@pytest.mark.parametrize("size", [3 << 20, (3 << 20) + 5])
def test_a_tightly_packed_body_comes_in_bounded_pieces(wbits, size):
    body = zlib.compress(bytes(size), wbits=wbits)
    sizes = [len(piece) for piece in unpack(iter([body]), "gzip" if wbits == 31 else "deflate")]
    assert (sum(sizes), max(sizes)) == (size, 1 << 20)


def test_an_encoding_that_was_not_asked_for_is_named():
    with pytest.raises(CompressionError, match="packed with br"):
        unpacked(CONTENT, "br")
    assert unpacked(CONTENT, "identity") == CONTENT
