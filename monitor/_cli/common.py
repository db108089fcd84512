"""What the commands share: global options, argument types, logging and the handling of errors."""

import logging
import math
import os
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor._calendar import BERLIN, CENTURY, berlin_now
from monitor._errors import EXPECTED, describe
from monitor._state import State

if TYPE_CHECKING:
    from monitor._config.schema import Config
    from monitor._config.watches import Watch
    from monitor._workspace import Workspace

DEFAULT_CONFIG = Path("reset-monitor.toml")
# Prefixes from which the journal takes a line's priority.
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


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
    def config(self) -> "Config":
        from monitor._config.load import load_config

        return load_config(self.config_path)

    def reading(self, now: datetime | None = None) -> AbstractContextManager["Workspace"]:
        from monitor import _workspace

        return _workspace.reading(self.state, self.config, now or berlin_now())

    def writing(self, now: datetime | None = None) -> AbstractContextManager["Workspace"]:
        from monitor import _workspace

        return _workspace.writing(self.state, self.config, now or berlin_now())


class Group(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader, such as `head`, has had enough.
        except EXPECTED as error:
            logging.getLogger("monitor").error("%s", describe(error))
            ctx.exit(getattr(error, "exit_code", 1))


class _LogFormat(logging.Formatter):
    def __init__(self, *, for_journal: bool) -> None:
        super().__init__()
        self._for_journal = for_journal

    def format(self, record: logging.LogRecord) -> str:
        # A file's name must not be able to forge a line or move the cursor.
        record.msg = "".join(c if c.isprintable() else repr(c)[1:-1] for c in record.getMessage())
        record.args = None
        text = super().format(record)
        if self._for_journal:
            return "\n".join(f"<{_PRIORITIES.get(record.levelno, 3)}>{t}" for t in text.split("\n"))
        return f"{record.levelname.title()}: {text}" if record.levelno > logging.INFO else text


class _StandardError(logging.Handler):
    """Looks the stream up each time, as a progress bar replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
        except OSError:  # A log on a full disk must not stop the work.
            self.handleError(record)


def start_logging(*, verbose: bool) -> None:
    handler = _StandardError()
    handler.setFormatter(_LogFormat(for_journal=_writes_to_journal()))
    logger = logging.getLogger("monitor")
    logger.handlers = [handler]
    logger.setLevel(logging.DEBUG if verbose else logging.INFO)
    # Libraries log addresses, and a heartbeat's address is a secret.
    logging.getLogger().handlers = logging.getLogger().handlers or [logging.NullHandler()]


def _writes_to_journal() -> bool:
    stream = os.fstat(2)
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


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


def chosen_watch(space: "Workspace", name: str | None) -> "Watch":
    for watch in space.watches:
        if name is None or watch.name.casefold() == name.casefold():
            return watch
    names = ", ".join(watch.name for watch in space.watches)
    raise click.UsageError(f"There is no watch {name!r}. The configuration has: {names}.")


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
watch_option = click.option("--watch", metavar="NAME", help="Default: the first, normally e5.")
cost_option = click.option(
    "--cost", type=euros, metavar="EUR", help="A fixed cost per litre, in place of the configured."
)
now_option = click.option(
    "--now", type=berlin_time, metavar="TIME", help="Act as if it were this Berlin time."
)
