"""Bringing the site up to date. If nothing has changed, this loads neither Jinja nor a result."""

from monitor import __version__
from monitor._analysis.health import check_health
from monitor._common.language import in_language
from monitor._common.resources import METHOD, TEMPLATES
from monitor._pipeline.workspace import Workspace
from monitor._reports.site.files import fingerprint_inputs
from monitor._reports.site.pages import site_files
from monitor._store import days, events


def publish_site(workspace: Workspace) -> int:
    """Returns the number of files written."""
    db, config = workspace.db, workspace.config
    health = check_health(db, workspace.now.date())
    sources = [METHOD, *sorted((TEMPLATES / "site").iterdir())]
    look = fingerprint_inputs(
        __version__,
        config.reports.language,
        workspace.is_simulated,
        [path.read_bytes() for path in sources],
    )
    data = (days.revision(db), days.fingerprint(db), events.current(db))
    settings = (workspace.watches, config.analysis, config.reports.site_url)
    key = fingerprint_inputs(look, data, settings, health.staleness, health.gaps)
    folder = workspace.open_site_folder()
    if folder.is_current(key):
        return 0
    with in_language(config.reports.language):
        files = site_files(
            db, workspace.watches, config, health, look, workspace.now, workspace.progress
        )
        return folder.write(key, files, workspace.progress)
