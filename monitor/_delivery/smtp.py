"""The connection to the mail server."""

import base64
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email.message import Message
from email.utils import parseaddr

from monitor._common.errors import ConfigError, MonitorError
from monitor._config.mail import Mail
from monitor._config.secrets import read_password

_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_WAIT_SECONDS = 20


class MailServerError(MonitorError):
    """No mail can be sent at present."""


class RefusedError(MonitorError):
    """The server refuses this message for this recipient. Others may still get through."""


def check_settings(mail: Mail) -> None:
    """Raises ConfigError, without any connection."""
    _password(mail)
    _tls_context(mail)


class Connection:
    def __init__(self, smtp: smtplib.SMTP, password: str | None) -> None:
        self._smtp, self._password = smtp, password

    def send(self, message: Message) -> None:
        """Returns only once the server has accepted the message for its one recipient."""
        sender, recipient = (parseaddr(message[header])[1] for header in ("From", "To"))
        try:
            self._smtp.sendmail(sender, [recipient], message.as_bytes())
            return
        except smtplib.SMTPRecipientsRefused as error:
            code, text = error.recipients[recipient]
        except smtplib.SMTPDataError as error:
            code, text = error.smtp_code, error.smtp_error  # type: ignore[assignment]
        raise RefusedError(
            f"The mail server refused the message for {recipient} "
            f"({_reply(code, text, self._password)}). Check mail.to."
        )


@contextmanager
def connect(mail: Mail) -> Iterator[Connection]:
    password, context = _password(mail), _tls_context(mail)
    port = mail.port or _PORTS[mail.security]
    # Left alone, smtplib looks up this machine's name, which can hang without DNS.
    name = parseaddr(mail.sender)[1].rpartition("@")[2]
    try:
        if mail.security == "tls":
            smtp: smtplib.SMTP = smtplib.SMTP_SSL(
                mail.host, port, name, timeout=_WAIT_SECONDS, context=context
            )
        else:
            smtp = smtplib.SMTP(mail.host, port, name, timeout=_WAIT_SECONDS)
        with closing(smtp):
            if mail.security == "starttls":
                smtp.starttls(context=context)
            if mail.user and password:
                _log_in(smtp, mail.user, password)
            yield Connection(smtp, password)
            with suppress(OSError):
                smtp.quit()
    except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are OSErrors.
        cause = _explain(error, password)
        raise MailServerError(f"The mail server {mail.host}:{port} {cause}") from None


def _log_in(smtp: smtplib.SMTP, user: str, password: str) -> None:
    if (user + password).isascii():
        smtp.login(user, password)
        return
    smtp.ehlo_or_helo_if_needed()  # smtplib's own login handles ASCII only.
    token = base64.b64encode(f"\0{user}\0{password}".encode()).decode()
    code, text = smtp.docmd("AUTH", f"PLAIN {token}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, text)


def _password(mail: Mail) -> str | None:
    if mail.password_file and not mail.user:
        raise ConfigError("mail.password_file is set, so mail.user is needed too.")
    return read_password("mail", mail.password_file, "smtp.key") if mail.user else None


def _tls_context(mail: Mail) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=mail.ca_file)
    except OSError:
        raise ConfigError(f"{mail.ca_file} (mail.ca_file) is not a readable PEM file.") from None


def _explain(error: Exception, password: str | None) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        # Not the reply's text, in which a server may repeat the login.
        return f"refused the login ({error.smtp_code}). Check mail.user and mail.password_file."
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that cannot be trusted ({error.verify_message}). "
            "Check mail.host, or name your own CA in mail.ca_file."
        )
    if isinstance(error, smtplib.SMTPResponseException):
        return f"answered {_reply(error.smtp_code, error.smtp_error, password)}."
    if isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError):
        return f"does not offer what is configured ({error}). Check mail.security and mail.port."
    return f"cannot be reached ({error}). Check mail.host, mail.port and mail.security."


def _reply(code: int, text: bytes | str, password: str | None) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    if password:
        words = words.replace(password, "***")
    printable = "".join(char if char.isprintable() else " " for char in words)
    return f"{code} {printable[:200]}"
