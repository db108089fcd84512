"""Opening the state folder, with the settings and the database that every step works with."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

from monitor._analysis.refresh import is_refreshed, refresh_results
from monitor._analysis.summing import Summing, priced_first
from monitor._common.calendar import DAY
from monitor._common.errors import ConfigError
from monitor._common.progress import Progress
from monitor._config.schema import Config
from monitor._config.scopes import Scope, kept_scopes
from monitor._config.watches import Watch, resolve_watches, settings_as_json, watches_from_json
from monitor._readers.hourly_tables import read_weights
from monitor._store import notes
from monitor._store.database import Database, copy_in_memory, open_for_reading, open_for_writing
from monitor._store.state import State

log = logging.getLogger(__name__)

_MONTH = 31 * DAY


@dataclass(frozen=True)
class Workspace:
    """The state folder, settings and database of one command. `now` is when it began, in Berlin."""

    state: State
    config: Config
    configured_watches: list[Watch]
    db: Database
    now: datetime
    progress: Progress

    @property
    def watches(self) -> list[Watch]:
        """The watches in the order of the reports, which the first one leads."""
        return priced_first(self.db, self.configured_watches)

    @property
    def scopes(self) -> list[Scope]:
        """The sets of stations whose sums are kept up to date."""
        return kept_scopes(watch.scope for watch in self.configured_watches)

    @property
    def price_limits(self) -> tuple[float, float]:
        """The limits of valid prices, in euros. All watches share them."""
        return self.configured_watches[0].price_limits

    @property
    def recent_start(self) -> date:
        """The first day that a new installation fetches: a window, and a month before it."""
        return self.now.date() - DAY - self.config.analysis.window_days * DAY - _MONTH

    @property
    def site_folder(self) -> Path:
        """Where the site goes."""
        return self.config.reports.site_folder or self.state.root / "site"

    @property
    def mail_folder(self) -> Path:
        """Where messages go if no mail server is configured."""
        return self.config.reports.mail_folder or self.state.root / "mail"

    @property
    def is_simulated(self) -> bool:
        """Whether the stored prices are the demo's."""
        return notes.is_simulated(self.db)

    def summing(self) -> Summing:
        """A fresh comparison of the stored sums with the rows and the settings."""
        return Summing(self.db, self.state.row_files, self.price_limits)


def load_watches(config: Config) -> list[Watch]:
    """The configured watches, with their weights read from their files."""
    return resolve_watches(config, read_weights)


@contextmanager
def read_workspace(state: State, config: Config, now: datetime) -> Iterator[Workspace]:
    """Open the state folder without writing to it, even while another process does."""
    watches = load_watches(config)
    with open_for_reading(state.database) as db:
        yield Workspace(state, config, watches, db, now, Progress())


@contextmanager
def with_current_sums(workspace: Workspace, only_day: date | None = None) -> Iterator[Workspace]:
    """For a reading command: the workspace, with the sums that new settings call for.

    If no writer has made those sums yet, they are made in a copy of the database in memory.
    """
    plan = workspace.summing().plan(workspace.scopes, for_new_settings_only=True)
    if only_day:
        plan = {day: scopes for day, scopes in plan.items() if day == only_day}
    if not plan:
        yield workspace
        return
    with copy_in_memory(workspace.db) as db:
        in_memory = replace(workspace, db=db)
        summing = in_memory.summing()
        summing.carry_out(plan, workspace.progress)
        summing.note_dropouts(workspace.scopes)
        yield in_memory


@contextmanager
def with_current_events(workspace: Workspace) -> Iterator[Workspace]:
    """Like `with_current_sums`, after which it is called, but for the events."""
    if all(is_refreshed(workspace.db, watch) for watch in workspace.watches):
        yield workspace
        return
    with copy_in_memory(workspace.db) as db:
        refresh_results(db, workspace.watches, workspace.progress)
        yield replace(workspace, db=db)


@contextmanager
def write_workspace(
    state: State,
    config: Config,
    now: datetime,
    progress: Progress | None = None,
    *,
    has_config_file: bool = True,
) -> Iterator[Workspace]:
    """Open the state folder as its one writer. Raises BusyError if there is another.

    Where cycles run, a call without a configuration file keeps the stored watches and settings.
    """
    watches = load_watches(config)
    with state.writing(), open_for_writing(state.database) as db:
        stored = notes.get(db, "result_settings")
        if stored and not has_config_file and notes.get(db, "has_run"):
            log.info("No configuration file was given, so the stored watches and settings apply.")
            watches = watches_from_json(stored)
        else:
            notes.put(db, "result_settings", settings_as_json(config, watches))
        yield Workspace(state, config, watches, db, now, progress or Progress())


def refuse_where_cycles_run(state: State) -> None:
    """For a call that sends mail and has no configuration file, which alone knows the readers."""
    with open_for_reading(state.database) as db:
        if notes.get(db, "has_run") and not notes.is_simulated(db):
            raise ConfigError(
                f"The cycles of {state.root} have a configuration file, but none was found. "
                "Name it with --config."
            )
