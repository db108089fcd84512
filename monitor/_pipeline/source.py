"""The configured source of price files, and keeping track of trouble with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from monitor._archive.folder import Folder
from monitor._archive.portal import Portal
from monitor._archive.source import LoginError, Source, SourceDownError
from monitor._archive.transfer import Limits
from monitor._common.errors import ConfigError
from monitor._config.schema import PORTAL_URL, Config
from monitor._config.secrets import read_password, restart_hint
from monitor._pipeline.workspace import Workspace
from monitor._store import fetches, notes
from monitor._store.database import Database


def portal_login(config: Config) -> tuple[str, str] | None:
    """The portal's user and key, or None if the source needs none. Raises ConfigError."""
    source = config.source
    if isinstance(source.url, Path):
        return None
    if source.user:
        return source.user, read_password("source", source.password_file, "tankerkoenig.key")
    if source.url == PORTAL_URL or source.password_file:
        raise ConfigError(
            "The portal needs an account: set source.user and source.password_file, or point "
            "source.url at a folder. `reset-monitor init` writes a configuration file, and "
            "`reset-monitor demo` needs none."
        )
    return None


def open_source(workspace: Workspace, scratch: Path) -> Source:
    """The configured folder or portal. Downloads go into `scratch`."""
    source = workspace.config.source
    if isinstance(source.url, Path):
        return Folder(source.url)
    served = [
        day for day, each in fetches.load(workspace.db, "prices").items() if each.version.sha256
    ]
    return Portal(
        source.url,
        portal_login(workspace.config),
        scratch=scratch,
        limits=Limits(source.deadline_seconds, source.max_megabytes * 10**6),
        pause_seconds=source.pause_seconds,
        served_days=sorted(served)[-1:],
        progress=workspace.progress,
    )


@contextmanager
def noting_source_trouble(db: Database, now: datetime) -> Iterator[None]:
    """Note whether the block could use the source, for `status` and the operators' notice."""
    try:
        yield
    except ConfigError:
        notes.put_source_trouble(db, "login_unreadable", now)
        raise
    except LoginError as error:
        notes.put_source_trouble(db, "login_refused", now)
        raise LoginError(f"{error}{restart_hint()}") from None
    except SourceDownError as error:
        notes.put_source_trouble(db, "source_down", now)
        raise SourceDownError(f"{error} The next cycle tries again.") from None
    notes.put(db, "source_trouble", None)
