"""Opening input files: gzip by content, limits on size, and the text encoding."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from monitor._common.errors import InputError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

MAX_FILE_BYTES = 16 << 30
# Price files pack about sixfold. Far beyond that, a file is damaged or made to do harm.
MAX_PACKING_RATIO = 100
ALWAYS_ALLOWED_BYTES = 64 << 20


class _Limited(io.RawIOBase):
    """Unpacked bytes, up to a limit."""

    def __init__(self, stream: IO[bytes] | io.BufferedIOBase, name: object, limit: int) -> None:
        self._stream, self._name, self._limit, self._count = stream, name, limit, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        try:
            data = self._stream.read(min(len(view), 1 << 20))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                self._name, f"the packed data is cut off or damaged ({error})"
            ) from None
        self._count += len(data)
        if self._count > self._limit:
            raise InputError(
                self._name,
                f"unpacks to more than {self._limit >> 20} MiB, the limit for a file of its size. "
                "Unpack or split it",
            )
        view[: len(data)] = data
        return len(data)


def unpacked(
    stream: IO[bytes] | io.BufferedIOBase, name: object, packed_size: int
) -> io.BufferedReader:
    limit = min(max(packed_size * MAX_PACKING_RATIO, ALWAYS_ALLOWED_BYTES), MAX_FILE_BYTES)
    return io.BufferedReader(_Limited(stream, name, limit), 1 << 16)


def gunzipped(stream: io.BufferedReader, name: object, size: int) -> io.BufferedReader:
    """The stream itself, unless it holds gzip data."""
    if stream.peek(2).startswith(b"\x1f\x8b"):
        return unpacked(gzip.GzipFile(fileobj=stream), name, size)
    return stream


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader]:
    try:
        size = path.stat().st_size
        file = path.open("rb")
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from None
    with file:
        if size > MAX_FILE_BYTES:
            raise InputError(path, f"is over the limit of {MAX_FILE_BYTES >> 30} GiB. Split it")
        yield gunzipped(file, path, size)


def files_below(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """A file itself, or a folder's visible files with one of the suffixes, by name."""
    if not path.is_dir():
        return [path]
    found = [
        file
        for file in path.rglob("*")
        if file.name.lower().endswith(suffixes)
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
        and file.is_file()
    ]
    return sorted(found, key=lambda file: (file.name, file))
