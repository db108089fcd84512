"""The configuration of mail and chat: the sections [mail] and [notify]."""

import re
from email.headerregistry import Address
from email.utils import parseaddr
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from monitor._config.fields import (
    Line,
    LocalPath,
    Section,
    as_list,
    one_line,
)

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _mailbox(text: str) -> str:
    name, address = parseaddr(one_line(text))
    local, _, domain = address.rpartition("@")
    try:
        domain = domain.encode("idna").decode()
    except UnicodeError:
        domain = ""
    is_plain = re.fullmatch(r"[\w!#$%&'*+/=?^`{|}~.-]+@[\w.-]+", f"{local}@{domain}", re.ASCII)
    if not is_plain or text.count("@") != 1:
        raise ValueError("must be one address, such as reader@example.org")
    return str(Address(name, local, domain))


def _weekly_time(text: str) -> str:
    match = re.fullmatch(r"([a-z]{3})[a-z]*\s+([01]?\d|2[0-3]):([0-5]\d)", text.strip().lower())
    if not match or match[1] not in WEEKDAYS:
        raise ValueError('must be a weekday and a Berlin time, such as "mon 07:00"')
    return f"{match[1]} {int(match[2]):02}:{match[3]}"


Mailbox = Annotated[str, AfterValidator(_mailbox)]
DEFAULT_DIGEST = "mon 07:00"


class Mail(Section):
    host: Line
    port: int | None = Field(default=None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: LocalPath | None = None
    user: Line | None = None
    password_file: LocalPath | None = None
    sender: Mailbox = Field(alias="from")
    to: Annotated[list[Mailbox], BeforeValidator(as_list), Field(min_length=1)]
    operators: Annotated[list[Mailbox], BeforeValidator(as_list)] = Field(default_factory=list)
    digest: Annotated[str, AfterValidator(_weekly_time)] = DEFAULT_DIGEST


class Notify(Section):
    urls_file: LocalPath | None = None
