"""Every configuration key, its type and its default. templates/config.toml explains them."""

from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from monitor._common.calendar import DayKind
from monitor._common.fuels import FUELS, Fuel
from monitor._common.language import Language
from monitor._config.fields import (
    Caption,
    Day,
    Host,
    Line,
    LocalPath,
    Mailbox,
    PostCodePrefix,
    Section,
    WebAddress,
    WeeklyTime,
    as_list,
    local_path,
    web_address,
)
from monitor._model.paper import PAPER_FROM, PAPER_MARGIN, PAPER_TO

DEFAULT_DIGEST = "mon 07:00"
PORTAL_URL = (
    "https://data.tankerkoenig.de/tankerkoenig-organization/tankerkoenig-data/raw/branch/master"
)
# The first day at each new rate.
TAX_CHANGES = (
    date(2022, 6, 1),
    date(2022, 9, 1),
    date(2026, 5, 1),
    date(2026, 7, 1),
    date(2026, 10, 1),
    date(2027, 1, 1),
)


class SourceSection(Section):
    """The settings for fetching prices and station lists, and for keeping their rows."""

    url: str | Path = PORTAL_URL
    user: Line | None = None
    password_file: LocalPath | None = None
    start: Day | None = None
    keep_raw_days: int | None = Field(default=None, ge=0, le=36500)
    pause_seconds: float = Field(default=0.3, ge=0, le=60)
    deadline_seconds: float = Field(default=300, gt=0, le=3600)
    max_megabytes: int = Field(default=1000, ge=1)

    @field_validator("url", mode="before")
    @classmethod
    def _address_or_folder(cls, value: object, info: ValidationInfo) -> str | Path:
        if isinstance(value, str) and "://" in value and not value.startswith("file://"):
            return web_address(value)
        return local_path(value.removeprefix("file://") if isinstance(value, str) else value, info)


class AnalysisSection(Section):
    """The settings for forming windows and solving the model."""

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


class ShiftsSection(Section):
    """The settings that decide when the announced hour shifts."""

    probability: float = Field(default=0.01, gt=0, le=1)
    confirmations: int = Field(default=3, ge=1)
    least_loss_ct: float = Field(default=0.0, ge=0)
    accumulated_loss_ct: float = Field(default=0.02, ge=0)
    every_change: bool = False
    tax_changes: list[Day] = Field(default_factory=lambda: list(TAX_CHANGES))


class WatchSection(Section):
    """One fuel at one set of stations, on one kind of days."""

    name: Line = Field(max_length=80)
    title: Caption | None = Field(default=None, max_length=80)
    fuel: Fuel = "e5"
    days: DayKind = "weekdays"
    post_codes: Annotated[list[PostCodePrefix], BeforeValidator(as_list)] = Field(
        default_factory=list
    )
    brands: Annotated[list[Line], BeforeValidator(as_list)] = Field(default_factory=list)
    min_rivals: int | None = Field(default=None, ge=0, le=1000)
    max_rivals: int | None = Field(default=None, ge=0, le=1000)
    weights: Literal["paper", "equal"] | Path = "paper"

    @field_validator("weights", mode="before")
    @classmethod
    def _named_or_file(cls, value: object, info: ValidationInfo) -> object:
        return value if value in ("paper", "equal") else local_path(value, info)

    @model_validator(mode="before")
    @classmethod
    def _fuel_from_name(cls, data: object) -> object:
        """A watch called "diesel" that names no fuel must not quietly follow E5."""
        if isinstance(data, dict) and str(data.get("name")).lower() in FUELS:
            return {"fuel": data["name"].lower(), **data}
        return data

    @model_validator(mode="after")
    def _rivals_in_order(self) -> Self:
        if self.max_rivals is not None and (self.min_rivals or 0) > self.max_rivals:
            raise ValueError("min_rivals must not be above max_rivals")
        return self

    @model_validator(mode="after")
    def _weights_fit_days(self) -> Self:
        if self.days != "weekdays" and self.weights == "paper":
            raise ValueError(
                f'days = "{self.days}" needs weights, as the paper\'s are for weekdays. '
                'Name a file, or set weights = "equal"'
            )
        return self


class _Span(Section):
    """Some days, which without `to` have no end."""

    first: Day = Field(alias="from")
    last: Day | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last and self.last < self.first:
            raise ValueError("to must not be before from")
        return self


class RuleSection(_Span):
    """A time in which prices may rise only at one hour."""

    hour: int = Field(default=12, ge=0, le=23)


class PeriodSection(_Span):
    """A time that the user wants marked on the charts."""

    label: Caption = Field(max_length=40)


class MailSection(Section):
    """The mail server, and who gets mail. Without `operators`, notices go to everyone in `to`."""

    host: Host
    port: int | None = Field(default=None, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: LocalPath | None = None
    user: Line | None = None
    password_file: LocalPath | None = None
    sender: Mailbox = Field(alias="from")
    to: Annotated[list[Mailbox], BeforeValidator(as_list), Field(min_length=1)]
    operators: Annotated[list[Mailbox], BeforeValidator(as_list)] = Field(default_factory=list)
    digest: WeeklyTime = DEFAULT_DIGEST


class NotifySection(Section):
    """The file that holds the chat addresses."""

    urls_file: LocalPath | None = None

    @field_validator("urls_file", mode="before")
    @classmethod
    def _is_no_address(cls, value: object) -> object:
        if isinstance(value, str) and "://" in value:
            raise ValueError("must name a file. The addresses are secrets, and go into that file")
        return value


class ReportsSection(Section):
    """The language of the reports, and where they go."""

    language: Language = "en"
    site: bool = True
    site_folder: LocalPath | None = None
    site_url: WebAddress | None = None
    mail_folder: LocalPath | None = None
    templates: LocalPath | None = None


class DaemonSection(Section):
    """The time between cycles, and the address of their heartbeat."""

    interval_minutes: float = Field(default=60, ge=0.01, le=1440)
    heartbeat_url: WebAddress | None = None


class Config(Section):
    """The whole configuration file."""

    source: SourceSection = Field(default_factory=SourceSection)
    analysis: AnalysisSection = Field(default_factory=AnalysisSection)
    shifts: ShiftsSection = Field(default_factory=ShiftsSection)
    watch: list[WatchSection] = Field(
        default_factory=lambda: [WatchSection(name=name) for name in ("e5", "e10", "diesel")],
        min_length=1,
    )
    rule: list[RuleSection] = Field(
        default_factory=lambda: [RuleSection.model_validate({"from": "2026-04-01"})]
    )
    period: list[PeriodSection] = Field(default_factory=list)
    mail: MailSection | None = None
    notify: NotifySection | None = None
    reports: ReportsSection = Field(default_factory=ReportsSection)
    daemon: DaemonSection = Field(default_factory=DaemonSection)

    @field_validator("watch")
    @classmethod
    def _distinct_names(cls, watches: list[WatchSection]) -> list[WatchSection]:
        names = [watch.name.casefold() for watch in watches]
        if doubles := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two watches are named {doubles[0]!r}")
        return watches

    @field_validator("rule")
    @classmethod
    def _disjoint_periods(cls, rules: list[RuleSection]) -> list[RuleSection]:
        rules = sorted(rules, key=lambda rule: rule.first)
        for earlier, later in pairwise(rules):
            if earlier.last is None or earlier.last >= later.first:
                raise ValueError(f"the period from {earlier.first} must end before {later.first}")
        return rules
