"""The kinds of value that configuration keys take, and how each is checked."""

import re
from datetime import date
from email.headerregistry import Address
from email.utils import parseaddr
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import idna
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
)

from monitor._common.calendar import CENTURY
from monitor._common.text_files import has_control_character, without_invisible

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# Pasted text brings these along: no-break spaces and their kin.
_OTHER_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")


def local_path(value: object, info: ValidationInfo) -> Path:
    """Read a path, which starts from the configuration's folder if it is relative."""
    if not isinstance(value, str) or not value:
        raise ValueError("must be a path in quotes")
    if any(char < " " for char in value):
        raise ValueError("holds a control character. Write paths with forward slashes")
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / (Path.home() / value[2:] if value.startswith("~/") else value)


def _day(value: object) -> object:
    if isinstance(value, str):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise ValueError("must be a date such as 2026-02-01") from None
    if isinstance(value, date) and value.year not in CENTURY:
        raise ValueError("must be a date in this century")
    return value


def as_list(value: object) -> object:
    """Take a single text for a list of one."""
    return [value] if isinstance(value, str) else value


def _caption(text: str) -> str:
    """Trim a text, and refuse one that is empty or holds a line break or control character."""
    text = without_invisible(text)
    if has_control_character(text) or not text.strip():
        raise ValueError("must be one line of text, and not empty")
    return text.strip()


def _one_line(text: str) -> str:
    """Check a text as a caption, and make its spaces plain, as it may have to match another."""
    return _OTHER_SPACE.sub(" ", _caption(text))


def web_address(text: str) -> str:
    """Check an HTTP address, and drop its trailing slash."""
    try:
        text = _one_line(text)
        parts = urlsplit(text)
        is_web = parts.scheme in ("http", "https") and parts.hostname
        is_valid = is_web and parts.port != 0 and text.isprintable()
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError("must be an http:// or https:// address")
    if "@" in parts.netloc:
        raise ValueError("must not hold a login; secrets belong in a password_file")
    return text.rstrip("/")


def _post_code_prefix(text: str) -> str:
    if not re.fullmatch(r"[0-9]{1,5}", text):
        raise ValueError('must be one to five digits in quotes, such as "01"')
    return text


def _ascii_domain(domain: str) -> str:
    """Spell a domain as the DNS does. Python's own codec would turn ß into ss: another domain."""
    if domain.isascii():
        return domain
    try:
        return idna.encode(domain, uts46=True).decode()
    except UnicodeError:
        raise ValueError("holds a domain name that is not valid") from None


def _mailbox(text: str) -> str:
    name, address = parseaddr(_one_line(text))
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


LocalPath = Annotated[Path, BeforeValidator(local_path)]
Day = Annotated[date, BeforeValidator(_day)]
Caption = Annotated[str, AfterValidator(_caption)]
Line = Annotated[str, AfterValidator(_one_line)]
WebAddress = Annotated[str, AfterValidator(web_address)]
PostCodePrefix = Annotated[str, AfterValidator(_post_code_prefix)]
Host = Annotated[Line, AfterValidator(_ascii_domain)]
Mailbox = Annotated[str, AfterValidator(_mailbox)]
WeeklyTime = Annotated[str, AfterValidator(_weekly_time)]


class Section(BaseModel):
    """One table of the TOML file. Unknown keys and values of the wrong type are errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )
