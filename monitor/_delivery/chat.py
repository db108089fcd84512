"""Sending plain text to chat services and webhooks, through the optional library Apprise.

An address holds its token, so none may reach a log, an error or the database. People know an
address by its line in the file, and the outbox knows it by a fingerprint.

Each service has its own markup, and many render it even in what is sent as plain text. So this
does not escape, but puts look-alikes in place of the characters that any of them acts on.
"""

import hashlib
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from monitor._config.mail import NotifySection
from monitor._config.secrets import read_chat_addresses, restart_hint
from monitor._delivery.dispatch import Channel, DeliveryError
from monitor._store.outbox import ChatMessage

if TYPE_CHECKING:
    import apprise

# Each address has a server of its own, so none waits for another.
CHANNEL = Channel("chat", patience_seconds=0, most_at_once=100, deadline_seconds=90)
# Apprise waits 4 s, after which a slow service would get the message again with every cycle.
_REPLY_SECONDS = 30.0
# These hand the text to a program as data, which nothing renders.
_WEBHOOK_SCHEMES = ("json", "jsons", "form", "forms", "xml", "xmls")
_FINGERPRINT_ROUNDS = 50_000


@dataclass(frozen=True)
class ChatAddress:
    """One line of `notify.urls_file`. `recipient` is its key in the outbox."""

    recipient: str
    label: str
    url: str = field(repr=False)

    def check(self) -> None:
        """Raise DeliveryError if Apprise is missing or cannot use the address. Sends nothing."""
        self._client()

    def send(self, message: ChatMessage, site_url: str | None) -> None:
        """Send one copy, and return once the service has accepted it. Raises DeliveryError."""
        title, text = message.title, message.text
        if self.url.partition("://")[0].lower() not in _WEBHOOK_SCHEMES:
            title, text = as_plain_text(title, site_url), as_plain_text(text, site_url)
        result = self._client().notify(body=text, title=title, body_format="text")
        if not result:
            # Apprise's own words may hold the address, so only a status is taken from them.
            status = re.search(r"error=(\d{3})\b", " ".join(map(str, result.logs())))
            cause = f"HTTP {status[1]}" if status else "no connection, or no answer in time"
            raise DeliveryError(f"Sending to {self.label} failed ({cause}).{restart_hint()}")

    def _client(self) -> "apprise.Apprise":
        try:
            import apprise
        except ImportError:
            raise DeliveryError(
                "[notify] needs Apprise, which is not installed. Install reset-hour-monitor "
                "with its extra `chat`, or run `pip install apprise` in its environment."
            ) from None
        # Without a timeout of its own, Apprise starts no thread that could delay our exit.
        asset = apprise.AppriseAsset(async_mode=False, service_timeout=0)
        service = apprise.Apprise.instantiate(self.url, asset=asset)
        if service is None:
            raise DeliveryError(
                f"Apprise cannot use {self.label}. Compare it with the form that Apprise "
                f"documents for the service.{restart_hint()}"
            )
        service.optional = False  # With `?optional=yes`, a failure would pass as acceptance.
        if not re.search(r"[?&]rto=", self.url):
            service.socket_read_timeout = _REPLY_SECONDS
        client = apprise.Apprise(asset=asset)
        client.add(service)
        return client


def chat_addresses(notify: NotifySection) -> list[ChatAddress]:
    """The configured addresses, each once. Raises ConfigError if their file cannot be read."""
    first_lines: dict[str, int] = {}
    for line, url in read_chat_addresses(notify.urls_file).items():
        first_lines.setdefault(url, line)
    return [
        ChatAddress(_fingerprint(url), f"the chat address on line {line} of notify.urls_file", url)
        for url, line in first_lines.items()
    ]


def _fingerprint(url: str) -> str:
    """A slow hash, because an address may hold a password that is short enough to guess."""
    hashed = hashlib.pbkdf2_hmac("sha256", url.encode(), b"reset-hour-monitor", _FINGERPRINT_ROUNDS)
    return f"chat:{hashed.hex()[:16]}"


_ZERO_WIDTH_SPACE = "\u200b"
_LOOK_ALIKES = str.maketrans(
    {
        "*": "\N{ASTERISK OPERATOR}",
        "~": "\N{TILDE OPERATOR}",
        "`": "'",
        "|": "\N{DIVIDES}",
        "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
        ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
    }
)
# Within a word, as in urls_file, an underscore is no markup.
_EMPHASIS = re.compile(r"(?<![^\W_])_|_(?![^\W_])")
_PLACES_TO_BREAK = re.compile(
    r"""
      (?<=@)                # a mention
    | (?<=\])(?=[(\[:])     # a Markdown link or image
    | (?<=:)(?=//)          # a bare link
    | (?<=www)(?=\.)
    | (?<=&)(?=\#?\w+;)     # an entity, which could spell any of these
    | ^(?=\ *\#)            # a heading
    """,
    re.VERBOSE | re.MULTILINE | re.IGNORECASE,
)


def as_plain_text(text: str, site_url: str | None) -> str:
    """Make text safe for any chat service. Only links into the monitor's own site stay links."""
    if site_url is None:
        return _defused(text)
    own_link = rf"({re.escape(site_url)}(?:/[\w/.#%-]*)?)(?!\S)"
    # Splitting at a group puts the links at the odd places.
    parts = re.split(own_link, text)
    return "".join(part if place % 2 else _defused(part) for place, part in enumerate(parts))


def _defused(text: str) -> str:
    text = _EMPHASIS.sub("\N{FULLWIDTH LOW LINE}", text.translate(_LOOK_ALIKES))
    return _PLACES_TO_BREAK.sub(_ZERO_WIDTH_SPACE, text)
