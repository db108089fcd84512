"""Every configuration key, its type and its default. templates/config.toml explains them."""

import re
from datetime import date
from email.headerregistry import Address
from email.utils import parseaddr
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from monitor._calendar import CENTURY, DayKind
from monitor._fuels import FUELS, Fuel
from monitor._model.paper import PAPER_FROM, PAPER_MARGIN, PAPER_TO

PORTAL_URL = (
    "https://data.tankerkoenig.de/tankerkoenig-organization/tankerkoenig-data/raw/branch/master"
)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# The first day at each new rate.
TAX_CHANGES = (
    *(date(2022, 6, 1), date(2022, 9, 1)),
    *(date(2026, 5, 1), date(2026, 7, 1)),
    *(date(2026, 10, 1), date(2027, 1, 1)),
)


def _path(value: object, info: ValidationInfo) -> Path:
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


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _one_line(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise ValueError("must be one line of text, and not empty")
    return text.strip()


def _web_address(text: str) -> str:
    try:
        parts = urlsplit(_one_line(text))
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError("must be an http:// or https:// address")
    if "@" in parts.netloc:
        raise ValueError("must not hold a login; secrets belong in a password_file")
    return text.strip().rstrip("/")


def _mailbox(text: str) -> str:
    name, address = parseaddr(_one_line(text))
    local, _, domain = address.rpartition("@")
    try:
        domain = domain.encode("idna").decode()
    except UnicodeError:
        domain = ""
    is_plain = re.fullmatch(r"[\w!#$%&'*+/=?^`{|}~.-]+@[\w.-]+", f"{local}@{domain}", re.ASCII)
    if not is_plain or text.count("@") != 1:
        raise ValueError("must be one address, such as reader@example.org")
    return str(Address(name, local, domain))


def _post_code_prefix(text: str) -> str:
    if not re.fullmatch(r"[0-9]{1,5}", text):
        raise ValueError('must be one to five digits in quotes, such as "01"')
    return text


def _weekly_time(text: str) -> str:
    match = re.fullmatch(r"([a-z]{3})[a-z]*\s+([01]?\d|2[0-3]):([0-5]\d)", text.strip().lower())
    if not match or match[1] not in WEEKDAYS:
        raise ValueError('must be a weekday and a Berlin time, such as "mon 07:00"')
    return f"{match[1]} {int(match[2]):02}:{match[3]}"


LocalPath = Annotated[Path, BeforeValidator(_path)]
Day = Annotated[date, BeforeValidator(_day)]
Line = Annotated[str, AfterValidator(_one_line)]
WebAddress = Annotated[str, AfterValidator(_web_address)]
Mailbox = Annotated[str, AfterValidator(_mailbox)]
PostCodePrefix = Annotated[str, AfterValidator(_post_code_prefix)]
DEFAULT_DIGEST = "mon 07:00"


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


class Source(Section):
    url: str | Path = PORTAL_URL
    user: Line | None = None
    password_file: LocalPath | None = None
    start: Day | None = None
    keep_raw_days: int = Field(default=90, ge=0, le=36500)
    pause_seconds: float = Field(default=0.3, ge=0, le=60)
    deadline_seconds: float = Field(default=300, gt=0, le=3600)
    max_megabytes: int = Field(default=1000, ge=1)

    @field_validator("url", mode="before")
    @classmethod
    def _address_or_folder(cls, value: object, info: ValidationInfo) -> str | Path:
        if isinstance(value, str) and "://" in value and not value.startswith("file://"):
            return _web_address(value)
        return _path(value.removeprefix("file://") if isinstance(value, str) else value, info)


class Analysis(Section):
    window_days: int = Field(default=21, ge=1, le=366)
    margin: float = Field(default=PAPER_MARGIN, gt=0, le=10)
    cost: float | None = Field(default=None, ge=0, le=30)
    min_price: float = Field(default=0.5, ge=0.001)
    max_price: float = Field(default=4.0, le=30)
    tolerance_minutes: int = Field(default=15, ge=1, le=720)
    baseline_from: Day = PAPER_FROM
    baseline_to: Day = PAPER_TO

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if {"cost", "margin"} <= self.model_fields_set:
            raise ValueError("set cost or margin, not both")
        if self.min_price >= self.max_price:
            raise ValueError("min_price must be below max_price")
        if self.baseline_from > self.baseline_to:
            raise ValueError("baseline_from must not be after baseline_to")
        return self


class Shifts(Section):
    probability: float = Field(default=0.01, gt=0, le=1)
    confirmations: int = Field(default=3, ge=1)
    least_loss_ct: float = Field(default=0.0, ge=0)
    every_change: bool = False
    tax_changes: list[Day] = list(TAX_CHANGES)


class Watch(Section):
    name: Line = Field(max_length=80)
    fuel: Fuel = "e5"
    days: DayKind = "weekdays"
    post_codes: Annotated[list[PostCodePrefix], BeforeValidator(_as_list)] = []
    brands: Annotated[list[Line], BeforeValidator(_as_list)] = []
    weights: Literal["paper", "equal"] | Path = "paper"

    @field_validator("weights", mode="before")
    @classmethod
    def _named_or_file(cls, value: object, info: ValidationInfo) -> object:
        return value if value in ("paper", "equal") else _path(value, info)

    @model_validator(mode="before")
    @classmethod
    def _fuel_from_name(cls, data: object) -> object:
        """A watch called "diesel" that names no fuel must not quietly follow E5."""
        if isinstance(data, dict) and str(data.get("name")).lower() in FUELS:
            return {"fuel": data["name"].lower(), **data}
        return data

    @model_validator(mode="after")
    def _weights_fit_days(self) -> Self:
        if self.days != "weekdays" and self.weights == "paper":
            raise ValueError(
                f'days = "{self.days}" needs weights, as the paper\'s are for weekdays. '
                'Name a file, or set weights = "equal"'
            )
        return self


class Rule(Section):
    first: Day = Field(alias="from")
    last: Day | None = Field(default=None, alias="to")
    hour: int = Field(default=12, ge=0, le=23)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last and self.last < self.first:
            raise ValueError("to must not be before from")
        return self


class Mail(Section):
    host: Line
    port: int | None = Field(default=None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: LocalPath | None = None
    user: Line | None = None
    password_file: LocalPath | None = None
    sender: Mailbox = Field(alias="from")
    to: Annotated[list[Mailbox], BeforeValidator(_as_list), Field(min_length=1)]
    digest: Annotated[str, AfterValidator(_weekly_time)] = DEFAULT_DIGEST


class Reports(Section):
    site: bool = True
    site_folder: LocalPath | None = None
    site_url: WebAddress | None = None
    mail_folder: LocalPath | None = None
    templates: LocalPath | None = None


class Daemon(Section):
    interval_minutes: float = Field(default=60, ge=0.01, le=1440)
    heartbeat_url: WebAddress | None = None


class Config(Section):
    source: Source = Field(default_factory=Source)
    analysis: Analysis = Field(default_factory=Analysis)
    shifts: Shifts = Field(default_factory=Shifts)
    watch: list[Watch] = Field(
        default_factory=lambda: [Watch(name=name) for name in ("e5", "e10", "diesel")], min_length=1
    )
    rule: list[Rule] = Field(default_factory=lambda: [Rule.model_validate({"from": "2026-04-01"})])
    mail: Mail | None = None
    reports: Reports = Field(default_factory=Reports)
    daemon: Daemon = Field(default_factory=Daemon)

    @field_validator("watch")
    @classmethod
    def _distinct_names(cls, watches: list[Watch]) -> list[Watch]:
        names = [watch.name.casefold() for watch in watches]
        if doubles := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two watches are named {doubles[0]!r}")
        return watches

    @field_validator("rule")
    @classmethod
    def _disjoint_periods(cls, rules: list[Rule]) -> list[Rule]:
        rules = sorted(rules, key=lambda rule: rule.first)
        for earlier, later in pairwise(rules):
            if earlier.last is None or earlier.last >= later.first:
                raise ValueError(f"the period from {earlier.first} must end before {later.first}")
        return rules
