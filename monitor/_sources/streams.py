"""Opening input files: gzip by content, limits on size, and the text encoding."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from monitor._errors import InputError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

MAX_FILE_BYTES = 16 << 30
MAX_LINE_LENGTH = 1 << 16
MAX_TEXT_LENGTH = 1 << 20
# Price files pack about sixfold. Far beyond that, a file is damaged or made to do harm.
MAX_PACKING_RATIO = 100
ALWAYS_ALLOWED_BYTES = 64 << 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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


def lines_of(stream: io.BufferedReader, name: object) -> Iterator[str]:
    """Decoded lines with their endings, whatever the editor that saved them."""
    encoding = _encoding(stream.peek(4))
    errors = "windows-1252" if encoding == "utf-8-sig" else "strict"
    text = io.TextIOWrapper(stream, encoding, errors, newline="")
    number = 0
    try:
        while line := text.readline(MAX_LINE_LENGTH + 1):
            number += 1
            if len(line) > MAX_LINE_LENGTH:
                raise InputError(name, f"is longer than {MAX_LINE_LENGTH} characters", number)
            yield line
    except UnicodeError:
        raise InputError(name, f"is cut off, or is not {encoding.upper()} text") from None
    finally:
        if not text.closed:
            text.detach()  # The stream belongs to the caller.


def read_text(path: Path) -> str:
    """A small file whole, such as the configuration."""
    text = io.StringIO(newline="")
    with open_bytes(path) as stream:
        for line in lines_of(stream, path):
            text.write(line)
            if text.tell() > MAX_TEXT_LENGTH:
                raise InputError(path, f"is longer than {MAX_TEXT_LENGTH:,} characters, the limit")
    return text.getvalue()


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


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return "utf-8-sig"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Bytes that are no UTF-8 are read as Windows-1252, without a second pass over a large file.
codecs.register_error("windows-1252", _as_windows_1252)
