"""Sending plain text to chat services and webhooks, through the optional library Apprise.

An address holds its token, so none may reach a log, an error or the database. People know an
address by its line in the file, and the outbox knows it by a fingerprint.
"""

import hashlib
import re
import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import requests

from monitor._common.tls import certificate_fault
from monitor._config.schema import NotifySection
from monitor._config.secrets import read_chat_addresses, restart_hint
from monitor._delivery.dispatch import Channel, DeliveryError, RefusedError
from monitor._store.outbox import ChatMessage

if TYPE_CHECKING:
    import apprise

# Each address has a server of its own, so none waits for another.
CHANNEL = Channel("chat", patience_seconds=0, most_at_once=100, deadline_seconds=90)
RECIPIENT_PREFIX = "chat:"
_FINGERPRINT_ROUNDS = 50_000
# Apprise waits 4 s, after which a slow service would get the message again with every cycle.
_REPLY_SECONDS = 30.0
# These hand the text to a program as data, which nothing renders.
_WEBHOOK_SCHEMES = ("json", "jsons", "form", "forms", "xml", "xmls")
# Of the statuses from 400 to 499, these ask the client to come back later.
_TRY_LATER = (408, 425, 429)

_ZERO_WIDTH_SPACE = "\u200b"
_LOOK_ALIKES = str.maketrans(
    {
        "*": "\N{ASTERISK OPERATOR}",
        "~": "\N{TILDE OPERATOR}",
        "`": "'",
        "\\": "\N{SET MINUS}",
        "|": "\N{DIVIDES}",
        "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
        ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
    }
)
# Within a word, as in urls_file, an underscore is no markup.
_EMPHASIS = re.compile(r"(?<![^\W_])_|_(?![^\W_])")
_MARKUP_STARTS = re.compile(
    r"""
      (?<=@)                    # a mention
    | (?<=\])(?=[(\[:])         # a Markdown link or image
    | (?<=:)(?=//)              # a bare link
    | (?<=www)(?=\.)
    | (?<=&)(?=\#?\w+;)         # an entity, which could spell any of these
    | ^(?=\ *[-+=\#])           # a list or a heading
    | ^(?=\ *\d+[.)](?:\s|$))   # a numbered list, which a German date looks like
    """,
    re.VERBOSE | re.MULTILINE | re.IGNORECASE,
)


@dataclass(frozen=True)
class ChatAddress:
    """An Apprise address, and its line in `notify.urls_file`."""

    line: int
    url: str = field(repr=False)

    @property
    def label(self) -> str:
        """The name for logs and errors."""
        return f"the chat address on line {self.line} of notify.urls_file"

    def check(self) -> None:
        """Raise DeliveryError if Apprise is missing or cannot use the address. Sends nothing."""
        self._service()

    def send(self, message: ChatMessage, site_url: str | None) -> None:
        """Send one copy, and return once the service has accepted it. Raises DeliveryError."""
        service = self._service()
        import apprise

        title, text, text_format = message.title, message.text, "text"
        if self.url.partition("://")[0].lower() not in _WEBHOOK_SCHEMES:
            title, text = as_plain_text(title, site_url), as_plain_text(text, site_url)
            if not self._sets("overflow"):
                service.overflow_mode = apprise.OverflowMode.SPLIT
            if service.resolve_format("text") == "markdown":
                # Apprise would escape it with backslashes, which most such services show.
                text_format = "markdown"
        # Apprise keeps an exception to itself, but logs a warning while it handles one.
        warnings: list[tuple[str, BaseException | None]] = []
        if not apprise.Apprise(service, asset=service.asset).notify(
            text,
            title,
            body_format=text_format,
            log_callback=lambda entry, _: warnings.append((entry.message, sys.exception())),
        ):
            raise self._failure(warnings, is_ntfy=service.service_name == "ntfy")

    def _service(self) -> "apprise.NotifyBase":
        try:
            import apprise
        except ImportError:
            raise DeliveryError(
                "[notify] needs Apprise, which is not installed. Install reset-hour-monitor "
                "with its extra `chat`, or run `pip install apprise` in its environment."
            ) from None
        asset = apprise.AppriseAsset(
            # Without a timeout of its own, Apprise starts no thread that could delay our exit.
            async_mode=False,
            service_timeout=0,
            # It would follow a redirect with a GET, which drops the message and then succeeds.
            http_redirects=False,
        )
        service = apprise.Apprise.instantiate(self.url, asset=asset)
        if service is None:
            raise DeliveryError(
                f"Apprise cannot use {self.label}. Compare it with the form that Apprise "
                f"documents for the service.{restart_hint()}"
            )
        service.optional = False  # With `?optional=yes`, a failure would pass as acceptance.
        if not self._sets("rto"):
            service.socket_read_timeout = _REPLY_SECONDS
        return service

    def _sets(self, parameter: str) -> bool:
        return bool(re.search(rf"[?&]{parameter}=", self.url))

    def _failure(
        self, warnings: list[tuple[str, BaseException | None]], *, is_ntfy: bool
    ) -> DeliveryError:
        """The last cause that Apprise warned of, without its words, which may hold the address."""
        failed = f"Sending to {self.label} failed"
        # ntfy's own codes are the status and two more digits.
        status_pattern = r"error=(\d{3})" if is_ntfy else r"error=(\d{3})\b"
        for text, exception in reversed(warnings):
            if fault := certificate_fault(exception, "REQUESTS_CA_BUNDLE"):
                return DeliveryError(f"{failed}: the connection has {fault}.")
            if isinstance(exception, OSError):
                return DeliveryError(f"{failed} ({_connection_fault(exception)}).")
            if found := re.search(status_pattern, text):
                status, reply = int(found[1]), f"HTTP {found[1]}"
                if 300 <= status < 400:
                    return DeliveryError(
                        f"{failed} ({reply}, a redirect). Give the address that it leads to, "
                        f"which is often the same with TLS.{restart_hint()}"
                    )
                if 400 <= status < 500 and status not in _TRY_LATER:
                    return RefusedError(
                        f"{failed} ({reply}): the service refuses the address or the message."
                        f"{restart_hint()}",
                        {"line": self.line, "reply": reply},
                    )
                return DeliveryError(f"{failed} ({reply}).")
        return DeliveryError(
            f"{failed}, and Apprise names no cause. `apprise -vv -b test ADDRESS` shows more."
        )


def chat_addresses(notify: NotifySection) -> dict[str, ChatAddress]:
    """The addresses by their key in the outbox. Raises ConfigError if their file cannot be read."""
    addresses: dict[str, ChatAddress] = {}
    for line, url in read_chat_addresses(notify.urls_file).items():
        addresses.setdefault(RECIPIENT_PREFIX + _fingerprint(url), ChatAddress(line, url))
    return addresses


def as_plain_text(text: str, site_url: str | None) -> str:
    """Make text safe for any chat service. Only links into the monitor's own site stay links.

    Each service has its own markup, and many render it even in what is sent as plain text. So this
    does not escape, but puts look-alikes in place of the characters that any of them acts on.
    """
    if site_url is None:
        return _defused(text)
    own_link = rf"({re.escape(site_url)}(?:/[\w/.#%-]*)?)(?!\S)"
    # Splitting at a group puts the links at the odd indexes.
    parts = re.split(own_link, text)
    return "".join(part if index % 2 else _defused(part) for index, part in enumerate(parts))


def _defused(text: str) -> str:
    text = _EMPHASIS.sub("\N{FULLWIDTH LOW LINE}", text.translate(_LOOK_ALIKES))
    return _MARKUP_STARTS.sub(_ZERO_WIDTH_SPACE, text)


def _connection_fault(error: OSError) -> str:
    if isinstance(error, requests.exceptions.SSLError):
        return "the server does not speak TLS as expected"
    if isinstance(error, requests.ReadTimeout | TimeoutError):
        return "no answer in time"
    return "no connection"


def _fingerprint(url: str) -> str:
    """A slow hash, because an address may hold a password that is short enough to guess."""
    hashed = hashlib.pbkdf2_hmac("sha256", url.encode(), b"reset-hour-monitor", _FINGERPRINT_ROUNDS)
    return hashed.hex()[:16]
