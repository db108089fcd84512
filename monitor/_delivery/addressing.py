"""Putting a sender and a recipient on a composed mail."""

import itertools
import re
import textwrap
from email.header import Header
from email.utils import parseaddr, quote

from monitor._config.schema import MailSection

_LOCAL_SENDER = "reset-hour-monitor@localhost"
_LINE_LENGTH = 76


def bare_address(mailbox: str) -> str:
    """The address in a mailbox such as `Ann <ann@example.org>`."""
    return parseaddr(mailbox)[1]


def with_addresses(content: bytes, mail: MailSection | None, recipient: str | None = None) -> bytes:
    """Add From and To. Each recipient gets a copy of their own, so that none sees the others."""
    sender = _header("From", mail.sender if mail else _LOCAL_SENDER)
    to = _header("To", recipient) if recipient else "To: undisclosed-recipients:;\r\n"
    return (sender + to).encode("ascii") + content


def _header(field: str, mailbox: str) -> str:
    """Write one address header.

    The email package drops the quotes of a name that it folds, after which a comma in the name
    starts a second address.
    """
    name, address = parseaddr(mailbox)
    # Spam filters count an address without angle brackets against a mail.
    value = f"{_phrase(name)} <{address}>".lstrip()
    lines = textwrap.wrap(
        f"{field}: {value}",
        _LINE_LENGTH,
        subsequent_indent=" ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\r\n".join(lines) + "\r\n"


def _phrase(name: str) -> str:
    """Quote the name's ASCII words where they need it, and encode the others (RFC 2047)."""
    parts = []
    for is_plain, words in itertools.groupby(name.split(), _is_plain):
        text = " ".join(words)
        if not is_plain:
            parts += Header(text, "utf-8").encode(maxlinelen=_LINE_LENGTH - len("From: ")).split()
        elif re.fullmatch(r"[A-Za-z0-9 -]+", text):
            parts.append(text)
        else:
            parts.append(f'"{quote(text)}"')
    return " ".join(parts)


def _is_plain(word: str) -> bool:
    return word.isascii() and "=?" not in word  # "=?" would start an encoded word.
