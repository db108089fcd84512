"""Decoding text, whatever editor saved it."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path

from monitor._common.errors import InputError

MAX_LINE_LENGTH = 1 << 16
MAX_TEXT_LENGTH = 1 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def printable(name: object) -> str:
    """Write a file's name with its control characters spelled out, so that a terminal is safe."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(name))


def lines_of(stream: io.BufferedReader, name: object) -> Iterator[str]:
    """Yield the decoded lines with their endings, whatever editor saved them."""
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
    """Read a small file whole, such as the configuration."""
    name = printable(path)
    text = io.StringIO(newline="")
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(name, f"cannot be read ({error.strerror})") from None
    with stream:
        for line in lines_of(stream, name):
            text.write(line)
            if text.tell() > MAX_TEXT_LENGTH:
                raise InputError(name, f"is longer than {MAX_TEXT_LENGTH:,} characters, the limit")
    return text.getvalue()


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
