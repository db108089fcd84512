"""Arrays of whole numbers as compact blobs. docs/storage.md gives the format."""

import json
import zlib
from collections.abc import Sequence

import numpy as np

from monitor._common.arrays import Ints


def pack(arrays: Sequence[Ints]) -> bytes:
    """Pack arrays of whole numbers that are not negative."""
    header, planes = [], []
    for array in arrays:
        width = next(size for size in (1, 2, 4, 8) if int(array.max(initial=0)) < 256**size)
        header.append([width, array.shape])
        # All lowest bytes first: the higher ones hardly vary, and so pack far better.
        planes.append(array.astype(f"<u{width}").ravel().view(np.uint8).reshape(-1, width).T)
    content = b"".join(plane.tobytes() for plane in planes)
    return zlib.compress(json.dumps(header).encode() + b"\n" + content, 1)


def unpack(blob: bytes) -> list[Ints]:
    """The arrays that `pack` was given."""
    header, _, content = zlib.decompress(blob).partition(b"\n")
    arrays: list[Ints] = []
    offset = 0
    for width, shape in json.loads(header):
        size = width * int(np.prod(shape))
        planes = np.frombuffer(content, np.uint8, size, offset).reshape(width, size // width)
        values = np.frombuffer(planes.T.tobytes(), f"<u{width}")
        arrays.append(values.astype(np.int64).reshape(shape))
        offset += size
    return arrays
