"""The configuration of mail and chat: the sections [mail] and [notify]."""

import re
from email.headerregistry import Address
from email.utils import parseaddr
from typing import Annotated, Literal

import idna
from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from monitor._config.fields import Line, LocalPath, Section, as_list, one_line

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DEFAULT_DIGEST = "mon 07:00"


def _ascii_domain(domain: str) -> str:
    """Spell a domain as the DNS does. Python's own codec would turn ß into ss: another domain."""
    if domain.isascii():
        return domain
    try:
        return idna.encode(domain, uts46=True).decode()
    except UnicodeError:
        raise ValueError("holds a domain name that is not valid") from None


def _mailbox(text: str) -> str:
    name, address = parseaddr(one_line(text))
    local, _, domain = address.rpartition("@")
    domain = _ascii_domain(domain)
    plain_address = r"[\w!#$%&'*+/=?^`{|}~.-]+@([\w-]{1,63}\.)*[\w-]{1,63}\.?"
    if not re.fullmatch(plain_address, f"{local}@{domain}", re.ASCII) or text.count("@") != 1:
        raise ValueError("must be one address, such as reader@example.org")
    return str(Address(name, local, domain))


def _weekly_time(text: str) -> str:
    match = re.fullmatch(r"([a-z]{3})[a-z]*\s+([01]?\d|2[0-3]):([0-5]\d)", text.strip().lower())
    if not match or match[1] not in WEEKDAYS:
        raise ValueError('must be a weekday and a Berlin time, such as "mon 07:00"')
    return f"{match[1]} {int(match[2]):02}:{match[3]}"


Mailbox = Annotated[str, AfterValidator(_mailbox)]


class MailSection(Section):
    """The mail server, and who gets mail. Without `operators`, notices go to everyone in `to`."""

    host: Annotated[Line, AfterValidator(_ascii_domain)]
    port: int | None = Field(default=None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: LocalPath | None = None
    user: Line | None = None
    password_file: LocalPath | None = None
    sender: Mailbox = Field(alias="from")
    to: Annotated[list[Mailbox], BeforeValidator(as_list), Field(min_length=1)]
    operators: Annotated[list[Mailbox], BeforeValidator(as_list)] = Field(default_factory=list)
    digest: Annotated[str, AfterValidator(_weekly_time)] = DEFAULT_DIGEST


class NotifySection(Section):
    """The file that holds the chat addresses."""

    urls_file: LocalPath | None = None

    @field_validator("urls_file", mode="before")
    @classmethod
    def _is_no_address(cls, value: object) -> object:
        if isinstance(value, str) and "://" in value:
            raise ValueError("must name a file. The addresses are secrets, and go into that file")
        return value
