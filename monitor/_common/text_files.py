"""Text from outside: decoding it whatever editor saved it, and telling whether it is safe."""

import codecs
import io
import re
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
# `str.isprintable` will not do: it also refuses the joiners that emoji, Persian and Indic scripts
# need, and every character that is newer than this Python.
_CONTROL = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029"  # Control characters and line breaks.
    r"\u061c\u200e\u200f\u202a-\u202e\u2066-\u206f"  # These change the direction of writing.
    r"\ud800-\udfff\ufff9-\ufffb\ufffe\uffff]"  # These are no text, or not allowed in XML.
)
# Pasted text brings these along unseen: soft hyphens, spaces without width and the like.
_INVISIBLE = re.compile(r"[\u00ad\u200b\u2060\ufeff]")


def has_control_character(text: str) -> bool:
    """Tell whether a text could break a line, steer a terminal or turn the text around it."""
    return bool(_CONTROL.search(text))


def without_invisible(text: str) -> str:
    """Drop the characters that make two texts differ although they look alike."""
    return _INVISIBLE.sub("", text)


def printable(name: object) -> str:
    """Write a file's name with its control characters spelled out, so that a terminal is safe."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(name))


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
