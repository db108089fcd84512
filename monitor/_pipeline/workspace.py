"""What every step works with: the state folder, the settings and the open database."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from monitor._common.progress import Progress
from monitor._config.schema import Config
from monitor._config.scopes import Scope, kept_scopes
from monitor._config.watches import Watch, resolve_watches
from monitor._delivery.site_folder import SiteFolder
from monitor._readers.hourly_tables import read_weights
from monitor._store import notes
from monitor._store.database import Database, open_for_reading, open_for_writing
from monitor._store.state import State


@dataclass(frozen=True)
class Workspace:
    """`now` is Berlin time, fixed when the work began."""

    state: State
    config: Config
    watches: list[Watch]
    db: Database
    now: datetime
    progress: Progress

    @property
    def scopes(self) -> list[Scope]:
        """Nationwide is always kept, so that a watch on another fuel needs no file again."""
        return kept_scopes(watch.scope for watch in self.watches)

    @property
    def site_folder(self) -> Path:
        return self.config.reports.site_folder or self.state.root / "site"

    def open_site_folder(self) -> SiteFolder:
        """The site's folder, ready for writing."""
        return SiteFolder(self.site_folder)

    @property
    def mail_folder(self) -> Path:
        return self.config.reports.mail_folder or self.state.root / "mail"

    @property
    def is_simulated(self) -> bool:
        return notes.is_simulated(self.db)


def load_watches(config: Config) -> list[Watch]:
    """The configured watches, with their weights read from their files."""
    return resolve_watches(config, read_weights)


@contextmanager
def read_workspace(state: State, config: Config, now: datetime) -> Iterator[Workspace]:
    watches = load_watches(config)
    with open_for_reading(state.database) as db:
        yield Workspace(state, config, watches, db, now, Progress())


@contextmanager
def write_workspace(
    state: State, config: Config, now: datetime, progress: Progress | None = None
) -> Iterator[Workspace]:
    watches = load_watches(config)
    with state.writing(), open_for_writing(state.database) as db:
        yield Workspace(state, config, watches, db, now, progress or Progress())
