"""The global options, and how the values of options are read and checked."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo, available_timezones

import click

from monitor._common.calendar import BERLIN, CENTURY, berlin_now

if TYPE_CHECKING:
    from monitor._config.schema import Config
    from monitor._config.watches import Watch
    from monitor._pipeline.workspace import Workspace
    from monitor._store.state import State

DEFAULT_CONFIG = Path("reset-monitor.toml")


@dataclass
class Options:
    """The options that stand before the command's name. What they name is loaded on first use."""

    named_config: Path | None
    state_folder: Path
    verbose: bool

    @property
    def config_path(self) -> Path | None:
        """The configuration file, or None if there is none."""
        return self.named_config or (DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else None)

    @property
    def state(self) -> State:
        """The state folder."""
        from monitor._store.state import State

        return State(self.state_folder)

    @cached_property
    def config(self) -> Config:
        """The configuration, read on first use. Raises ConfigError."""
        from monitor._config.load import load_config

        return load_config(self.config_path)

    @contextmanager
    def reading(self, now: datetime | None = None) -> Iterator[Workspace]:
        """Open the state folder for a command that shows results, under the present settings."""
        from monitor._pipeline.workspace import read_workspace, with_current_sums

        with (
            read_workspace(self.state, self.config, now or berlin_now()) as stored,
            with_current_sums(stored) as workspace,
        ):
            yield workspace

    def writing(self, now: datetime | None = None) -> AbstractContextManager[Workspace]:
        """Open the state folder as its one writer."""
        from monitor._pipeline.workspace import write_workspace

        now, has_file = now or berlin_now(), self.config_path is not None
        return write_workspace(self.state, self.config, now, has_config_file=has_file)


def day(text: str) -> date:
    """Read a day such as 2026-02-20."""
    return _moment(text, "a day such as 2026-02-20").date()


def berlin_time(text: str) -> datetime:
    """Read a time, which is Berlin's unless it has an offset."""
    return _moment(text, "a Berlin time such as 2026-02-23T08:00")


def time_zone(text: str) -> ZoneInfo:
    """Read the name of a time zone, in any letter case."""
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(text)
    for name in available_timezones():
        if name.lower() == text.lower():
            return ZoneInfo(name)
    raise ValueError(f"{text!r} is not a time zone, such as UTC or Europe/Berlin.")


def euros(text: str) -> float:
    """Read an amount with a decimal point or comma."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ValueError(f"{text!r} is not an amount in euros per litre, such as 1.50.")
    return value


def _moment(text: str, kind: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text!r} is not {kind}.") from None
    if moment.year not in CENTURY:
        raise ValueError(f"{text!r} is not in this century.")
    return moment.astimezone(BERLIN) if moment.tzinfo else moment.replace(tzinfo=BERLIN)


def require_order(first: date | None, last: date | None) -> None:
    """Refuse a --from that is after --to."""
    if first and last and first > last:
        raise click.UsageError(f"--from {first} is after --to {last}.")


def require_one_of(**flags: object) -> None:
    """Refuse more than one of some options that exclude each other."""
    if sum(map(bool, flags.values())) > 1:
        raise click.UsageError(f"Use only one of {' and '.join(f'--{name}' for name in flags)}.")


def chosen_watch(workspace: Workspace, name: str | None) -> Watch:
    """The watch of that name, or without a name the first."""
    for watch in workspace.watches:
        if name is None or watch.name.casefold() == name.casefold():
            return watch
    names = ", ".join(watch.name for watch in workspace.watches)
    raise click.UsageError(f"There is no watch {name!r}. The configuration has: {names}.")
