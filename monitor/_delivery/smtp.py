"""Talking to the mail server."""

import base64
import re
import smtplib
import socket
import ssl
from contextlib import suppress
from functools import cache

from monitor._common.errors import ConfigError
from monitor._common.tls import certificate_fault, client_context
from monitor._config.schema import MailSection
from monitor._config.secrets import read_password, restart_hint
from monitor._delivery.addressing import bare_address, with_addresses
from monitor._delivery.dispatch import Channel, DeliveryError, RefusedError, ServerError

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
# RFC 5321, 4.5.3.2. A client that leaves sooner may send again what the server did accept.
REPLY_SECONDS = 300.0
ACCEPTANCE_SECONDS = 600.0
_QUIT_SECONDS = 0.2
# The deadline ends a server that trickles, which no timeout on a single wait would.
CHANNEL = Channel("mail", patience_seconds=2, most_at_once=8, deadline_seconds=1800)

_CLOSING = 421
_LOGIN_NEEDED = 530


class _HungUpError(DeliveryError):
    """A hang-up before any of the message was sent, so that another try repeats nothing."""


def check_settings(mail: MailSection) -> None:
    """Raise ConfigError if the password or the authority cannot be read. Opens no connection."""
    MailServer(mail)


class MailServer:
    """The configured SMTP server, with a pool of connections that any thread may send over."""

    def __init__(self, mail: MailSection, greeting_seconds: float | None = None) -> None:
        """Raise ConfigError if the password or the authority cannot be read."""
        self._mail = mail
        self._port = mail.port or _PORTS[mail.security]
        self._password = _password(mail)
        self._tls = _tls_context(mail)
        self._greeting_seconds = greeting_seconds or REPLY_SECONDS
        self._idle: list[smtplib.SMTP] = []

    def connect(self) -> None:
        """Connect and log in ahead of any message. Raises ServerError."""
        self._idle.append(self._open())

    def send(self, content: bytes, recipient: str) -> None:
        """Send one copy, and return once the server has accepted it. Raises DeliveryError."""
        address = bare_address(recipient)
        copy = with_addresses(content, self._mail, recipient)
        # Servers hang up after some errors (Postfix: 20), some messages, or some idle time.
        if used := self._take_idle():
            with suppress(_HungUpError, ServerError):
                self._transmit(used, address, copy)
                return
        self._transmit(self._open(), address, copy)

    def close(self) -> None:
        """Take leave on the idle connections, without waiting long for an answer."""
        while smtp := self._take_idle():
            with suppress(OSError):
                _wait_at_most(smtp, _QUIT_SECONDS)
                smtp.quit()
            smtp.close()

    def _take_idle(self) -> smtplib.SMTP | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None

    def _open(self) -> smtplib.SMTP:
        mail, name, seconds = self._mail, _host_name(), self._greeting_seconds
        smtp: smtplib.SMTP | None = None
        try:
            if mail.security == "tls":
                smtp = smtplib.SMTP_SSL(
                    mail.host, self._port, name or "", timeout=seconds, context=self._tls
                )
            else:
                smtp = smtplib.SMTP(mail.host, self._port, name or "", timeout=seconds)
            smtp.local_hostname = name or _address_literal(smtp)
            if mail.security == "starttls":
                smtp.starttls(context=self._tls)
            smtp.ehlo_or_helo_if_needed()
            if mail.user and self._password:
                _log_in(smtp, mail.user, self._password)
        except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are OSErrors.
            if smtp:
                smtp.close()
            raise self._server_error(error) from None
        return smtp

    def _transmit(self, smtp: smtplib.SMTP, address: str, copy: bytes) -> None:
        """Run one transaction. The connection is kept only if it is fit for another."""
        try:
            self._name_sender(smtp)
            refusal = self._name_recipient(smtp, address) or self._hand_over(smtp, address, copy)
        except BaseException:
            smtp.close()
            raise
        if refusal:
            self._reset(smtp)
            raise refusal
        self._idle.append(smtp)

    def _name_sender(self, smtp: smtplib.SMTP) -> None:
        sender = bare_address(self._mail.sender)
        try:
            _wait_at_most(smtp, REPLY_SECONDS)
            code, text = smtp.mail(sender)
            if code != 250:
                raise smtplib.SMTPSenderRefused(code, text, sender)
        except OSError as error:
            raise self._server_error(error) from None

    def _name_recipient(self, smtp: smtplib.SMTP, address: str) -> DeliveryError | None:
        try:
            code, text = smtp.rcpt(address)
        except OSError as error:
            kind = DeliveryError if _is_timeout(error) else _HungUpError
            raise kind(f"The mail server gave no answer for {address} ({error}).") from None
        if code == _CLOSING:
            raise _HungUpError(f"The mail server hung up on {address} ({self._reply(code, text)}).")
        if code in (250, 251):
            return None
        return _refusal(address, code, self._reply(code, text), holds_later_copies=True)

    def _hand_over(self, smtp: smtplib.SMTP, address: str, copy: bytes) -> DeliveryError | None:
        text: bytes | str
        try:
            _wait_at_most(smtp, ACCEPTANCE_SECONDS)
            code, text = smtp.data(copy)
        except smtplib.SMTPDataError as error:
            code, text = error.smtp_code, error.smtp_error
        except OSError as error:
            raise DeliveryError(
                f"The mail server did not confirm the message for {address} ({error})."
            ) from None
        if code == 250:
            return None
        return _refusal(address, code, self._reply(code, text), holds_later_copies=False)

    def _reset(self, smtp: smtplib.SMTP) -> None:
        with suppress(OSError):
            code, _ = smtp.rset()
            if code == 250:
                self._idle.append(smtp)
                return
        smtp.close()

    def _server_error(self, error: Exception) -> ServerError:
        return ServerError(f"The mail server {self._mail.host}:{self._port} {self._explain(error)}")

    def _explain(self, error: Exception) -> str:
        if isinstance(error, smtplib.SMTPAuthenticationError):
            # Not the reply's text, in which a server may repeat the login.
            return (
                f"refused the login ({error.smtp_code}). "
                f"Check mail.user and mail.password_file.{restart_hint()}"
            )
        if isinstance(error, _NoPasswordLoginError):
            return (
                "offers no login by password. Check mail.security, remove mail.user, or send "
                "through a relay."
            )
        if fault := certificate_fault(error, "mail.ca_file"):
            return f"has {fault}."
        if isinstance(error, smtplib.SMTPResponseException):
            return f"answered {self._reply(error.smtp_code, error.smtp_error)}."
        if isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError):
            return (
                f"does not offer what is configured ({error}). Check mail.security and mail.port."
            )
        return f"cannot be reached ({error}). Check mail.host, mail.port and mail.security."

    def _reply(self, code: int, text: bytes | str) -> str:
        """A server's reply as one short line, without the password."""
        words = text.decode(errors="replace") if isinstance(text, bytes) else text
        if self._password:
            words = words.replace(self._password, "***")
        printable = "".join(char if char.isprintable() else " " for char in words)
        return f"{code} {printable[:200]}"


def _refusal(address: str, code: int, reply: str, *, holds_later_copies: bool) -> DeliveryError:
    text = f"The mail server refused the message for {address} ({reply})."
    if code < 500:
        return DeliveryError(text, holds_later_copies=holds_later_copies)
    # Servers answer a missing login, a bad sender or a ban on relaying only at this point.
    # RFC 3463 gives these the codes 5.7.x, 5.1.7 and 5.1.8.
    names_sender = re.match(r"\d+ 5\.(7\.\d+|1\.[78])\b", reply)
    return RefusedError(
        text,
        {"address": address.lower(), "reply": reply},
        holds_later_copies=holds_later_copies,
        may_blame_sender=code == _LOGIN_NEEDED or bool(names_sender),
    )


class _NoPasswordLoginError(smtplib.SMTPException):
    """A server without a login by password, such as one that offers only OAuth."""


def _log_in(smtp: smtplib.SMTP, user: str, password: str) -> None:
    """Log in with UTF-8 where that is needed, as smtplib's own login handles only ASCII."""
    offered = set(smtp.esmtp_features.get("auth", "").upper().split())
    if (user + password).isascii() and offered & {"CRAM-MD5", "PLAIN", "LOGIN"}:
        smtp.login(user, password)
        return
    if "PLAIN" in offered:
        code, text = smtp.docmd("AUTH PLAIN", _base64(f"\0{user}\0{password}"))
    elif "LOGIN" in offered:
        code, text = smtp.docmd("AUTH LOGIN")
        for answer in (user, password):
            if code == 334:  # The server asks for the next part.
                code, text = smtp.docmd(_base64(answer))
    else:
        raise _NoPasswordLoginError
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, text)


def _base64(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


@cache
def _host_name() -> str | None:
    """This machine's full name, with which a client greets (RFC 5321, 4.1.4), if it has one."""
    for find_name in (socket.gethostname, socket.getfqdn):  # The second may ask the DNS.
        name = find_name()
        is_full = re.fullmatch(r"([A-Za-z0-9-]+\.)+[A-Za-z][A-Za-z0-9-]*", name)
        if is_full and not name.startswith("localhost") and not name.endswith(".arpa"):
            return name
    return None


def _address_literal(smtp: smtplib.SMTP) -> str:
    """What a client without a full name greets with: its own address, in brackets."""
    assert smtp.sock is not None
    address = smtp.sock.getsockname()[0].partition("%")[0]
    return f"[IPv6:{address}]" if ":" in address else f"[{address}]"


def _wait_at_most(smtp: smtplib.SMTP, seconds: float) -> None:
    if smtp.sock:
        smtp.sock.settimeout(seconds)


def _is_timeout(error: OSError) -> bool:
    """smtplib reports a timeout as a closed connection."""
    return isinstance(error.__context__ or error, TimeoutError)


def _password(mail: MailSection) -> str | None:
    if mail.password_file and not mail.user:
        raise ConfigError("mail.password_file is set, so mail.user is needed too.")
    return read_password("mail", mail.password_file, "smtp.key") if mail.user else None


def _tls_context(mail: MailSection) -> ssl.SSLContext:
    try:
        return client_context(mail.ca_file)
    except OSError:
        raise ConfigError(f"{mail.ca_file} (mail.ca_file) is not a readable PEM file.") from None
