"""What the commands share: global options and argument types."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path

import click

from monitor._common.calendar import BERLIN, CENTURY, berlin_now
from monitor._config.load import load_config
from monitor._config.schema import Config
from monitor._config.watches import Watch
from monitor._pipeline.workspace import Workspace, read_workspace, write_workspace
from monitor._store.state import State

DEFAULT_CONFIG = Path("reset-monitor.toml")


@dataclass
class Options:
    named_config: Path | None
    state_folder: Path
    verbose: bool

    @property
    def config_path(self) -> Path | None:
        return self.named_config or (DEFAULT_CONFIG if DEFAULT_CONFIG.exists() else None)

    @property
    def state(self) -> State:
        return State(self.state_folder)

    @cached_property
    def config(self) -> Config:
        return load_config(self.config_path)

    def reading(self, now: datetime | None = None) -> AbstractContextManager[Workspace]:
        return read_workspace(self.state, self.config, now or berlin_now())

    def writing(self, now: datetime | None = None) -> AbstractContextManager[Workspace]:
        return write_workspace(self.state, self.config, now or berlin_now())


def example(*commands: str) -> str:
    """An epilog. The \\b keeps click from rewrapping it."""
    return "\b\nExample:\n" + "\n".join(f"  reset-monitor {command}" for command in commands)


def day(text: str) -> date:
    return _moment(text, "a day such as 2026-02-20").date()


def berlin_time(text: str) -> datetime:
    return _moment(text, "a Berlin time such as 2026-02-23T08:00")


def euros(text: str) -> float:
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
    if first and last and first > last:
        raise click.UsageError(f"--from {first} is after --to {last}.")


def require_one_of(**flags: object) -> None:
    if sum(map(bool, flags.values())) > 1:
        raise click.UsageError(f"Use only one of {' and '.join(f'--{name}' for name in flags)}.")


def chosen_watch(workspace: Workspace, name: str | None) -> Watch:
    for watch in workspace.watches:
        if name is None or watch.name.casefold() == name.casefold():
            return watch
    names = ", ".join(watch.name for watch in workspace.watches)
    raise click.UsageError(f"There is no watch {name!r}. The configuration has: {names}.")


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
watch_option = click.option("--watch", metavar="NAME", help="Default: the first, normally e5.")
cost_option = click.option(
    "--cost", type=euros, metavar="EUR", help="A fixed cost per litre, in place of the configured."
)
now_option = click.option(
    "--now", type=berlin_time, metavar="TIME", help="Act as if it were this Berlin time."
)
