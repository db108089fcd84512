"""The configured source of price files."""

from pathlib import Path

from monitor._archive.folder import Folder
from monitor._archive.portal import Portal
from monitor._archive.source import Source
from monitor._archive.transfer import Limits
from monitor._common.errors import ConfigError
from monitor._config.schema import PORTAL_URL, Config
from monitor._config.secrets import read_password
from monitor._pipeline.workspace import Workspace
from monitor._store import fetches


def portal_login(config: Config) -> tuple[str, str] | None:
    """Raises ConfigError if the source cannot be used as it is configured."""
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
        known_days=sorted(served)[-1:],
        progress=workspace.progress,
    )
