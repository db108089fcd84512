"""Opening one input file: telling its format by content, and unpacking it within the limits."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import stat
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal, cast

import pyarrow as pa

from monitor._common.errors import InputError
from monitor._common.text_files import printable

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

MAX_FILE_BYTES = 16 << 30
# Price files pack about sixfold. Far beyond that, a file is damaged or made to do harm.
MAX_PACKING_RATIO = 100
ALWAYS_ALLOWED_BYTES = 64 << 20
MAX_NESTING = 3
STANDARD_INPUT = Path("-")
CHUNK_BYTES = 1 << 20
# The libraries let through whatever their seeks and decompressors raise.
UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    MemoryError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)

Format = Literal["text", "zip", "tar", "workbook", "parquet", "feather"]

_DECOMPRESSORS: dict[bytes, Callable[[io.BufferedReader], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda raw: pa.CompressedInputStream(raw, "zstd"),
}
_SIGNATURES: dict[bytes, Format] = {
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb"(?s).{257}ustar(\x00|  \x00)": "tar",
    rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": "workbook",
    rb"PAR1": "parquet",
    rb"ARROW1\x00\x00|FEA1|\xff\xff\xff\xff": "feather",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}


@dataclass(frozen=True)
class InputFile:
    """One table. `path` can be opened again and again, and `name` is what its user calls it.

    `limit` is the most bytes that it may unpack to, if that does not follow from its size.
    """

    path: Path
    name: Path
    limit: int | None = None

    @classmethod
    def at(cls, path: Path) -> "InputFile":
        """Describe a file that lies on disk under its own name."""
        return cls(path, Path(printable(path)))


class TooLargeError(InputError):
    """A file that unpacks to more than its allowance."""


class Allowance:
    """Counts the bytes unpacked from one file, with all that is nested in it."""

    def __init__(self, name: object, limit: int) -> None:
        self.limit = limit
        self._name, self._spent = name, 0

    def check(self, size: int) -> None:
        """Raise TooLargeError unless `size` more bytes are allowed."""
        if self._spent + size > self.limit:
            raise self.refusal()

    def spend(self, size: int) -> None:
        """Count `size` bytes, or raise TooLargeError."""
        self.check(size)
        self._spent += size

    def refusal(self) -> TooLargeError:
        """Make the error for a file that needs more than this."""
        cause = f"unpacks to more than {self.limit >> 20} MiB, the limit for a file of its size"
        return TooLargeError(self._name, f"{cause}. Unpack or split it")


@dataclass(frozen=True)
class Content:
    """Bytes with no compression around them. The stream can seek, unless it is text or tar."""

    name: Path
    format: Format
    stream: io.BufferedReader
    allowance: Allowance


class _Unpacking(io.RawIOBase):
    """Reads from a library's stream, counts the bytes, and turns its errors into InputError."""

    def __init__(self, source: IO[bytes], name: Path, allowance: Allowance | None) -> None:
        self._source, self._name, self._allowance = source, name, allowance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        try:
            data = self._source.read(min(len(view), CHUNK_BYTES))
        except UNPACKING_ERRORS as error:
            raise damaged(self._name, "the packed data", error) from None
        if self._allowance:
            self._allowance.spend(len(data))
        view[: len(data)] = data
        return len(data)


def damaged(name: object, what: str, error: object) -> InputError:
    """Make the error for something that a library could not read."""
    reason = printable(str(error).strip().partition("\n")[0][:120]) or type(error).__name__
    return InputError(name, f"{what} is cut off or damaged ({reason})")


def unpacking(source: IO[bytes], name: Path, allowance: Allowance | None) -> io.BufferedReader:
    """Wrap a library's stream, so that it raises only InputError and keeps to the allowance."""
    return io.BufferedReader(_Unpacking(source, name, allowance), 1 << 16)


def is_pipe(path: Path) -> bool:
    """Tell whether the path gives its bytes only once: `-`, a pipe or a terminal."""
    try:
        return path == STANDARD_INPUT or not (path.is_dir() or stat.S_ISREG(path.stat().st_mode))
    except OSError:
        return False  # Opening it will name the cause.


def copy_pipe(path: Path, target: IO[bytes], on_progress: Callable[[], None]) -> None:
    """Copy what a pipe gives, up to the limit on a file's size."""
    with ExitStack() as stack:
        source = sys.stdin.buffer if path == STANDARD_INPUT else stack.enter_context(_opened(path))
        while chunk := source.read(CHUNK_BYTES):
            on_progress()
            target.write(chunk)
            _check_file_size(printable(path), target.tell())


@contextmanager
def open_content(file: InputFile) -> Iterator[Content]:
    """Open a file or a pipe, and take off any gzip, xz, bzip2 or zstd compression."""
    with ExitStack() as stack:
        if is_pipe(file.path):
            copy = stack.enter_context(tempfile.TemporaryFile())
            copy_pipe(file.path, copy, lambda: None)
            stream = cast(io.BufferedReader, copy)
        else:
            stream = stack.enter_context(_opened(file.path))
        size = stream.seek(0, io.SEEK_END)
        stream.seek(0)
        _check_file_size(file.name, size)
        usual_limit = min(max(size * MAX_PACKING_RATIO, ALWAYS_ALLOWED_BYTES), MAX_FILE_BYTES)
        allowance = Allowance(file.name, file.limit or usual_limit)
        yield stack.enter_context(content_of(stream, file.name, allowance))


@contextmanager
def content_of(stream: io.BufferedReader, name: Path, allowance: Allowance) -> Iterator[Content]:
    """Take any compression off a stream, and tell the format of what is inside."""
    stream = _decompressed(stream, name, allowance)
    start = stream.peek(512)
    matches = [each for mark, each in _SIGNATURES.items() if re.match(mark, start)]
    found: Format = matches[0] if matches else "text"
    with ExitStack() as stack:
        if found not in ("text", "tar") and not stream.seekable():
            stream = stack.enter_context(seekable_copy(stream))
        if found == "zip" and _is_workbook(stream):
            found = "workbook"
        yield Content(name, found, stream, allowance)


@contextmanager
def seekable_copy(stream: io.BufferedReader) -> Iterator[io.BufferedReader]:
    """Copy the rest of a stream into a file without a name, and read from that."""
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy, CHUNK_BYTES)
        copy.seek(0)
        yield cast(io.BufferedReader, copy)


def read_to_end(stream: io.BufferedReader) -> None:
    """Unpack the rest of a stream, which checks its size and its checksum."""
    while stream.read(CHUNK_BYTES):
        pass


def _opened(path: Path) -> io.BufferedReader:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(printable(path), f"cannot be read ({error.strerror})") from None


def _check_file_size(name: object, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(name, f"is over the limit of {MAX_FILE_BYTES >> 30} GiB. Split it")


def _decompressed(stream: io.BufferedReader, name: Path, allowance: Allowance) -> io.BufferedReader:
    for _ in range(MAX_NESTING + 1):
        start = stream.peek(16)
        openers = [opener for mark, opener in _DECOMPRESSORS.items() if re.match(mark, start)]
        if not openers:
            return stream
        stream = unpacking(openers[0](stream), name, allowance)
    raise InputError(name, f"is compressed more than {MAX_NESTING} times over. Unpack it")


def _is_workbook(stream: io.BufferedReader) -> bool:
    try:
        with zipfile.ZipFile(stream) as bundle:
            return not _WORKBOOK_PARTS.isdisjoint(bundle.namelist())
    except UNPACKING_ERRORS:
        return False  # Reading it as a zip will name the damage.
    finally:
        stream.seek(0)
