"""Bringing the site up to date. If nothing has changed, no result is loaded."""

from monitor import __version__
from monitor._analysis.health import check_health
from monitor._analysis.local_markets import local_markets, local_markets_inputs
from monitor._common.calendar import week_of
from monitor._common.language import in_language
from monitor._common.resources import TEMPLATES
from monitor._delivery.site_folder import SiteFolder, SiteOwner
from monitor._pipeline.workspace import Workspace
from monitor._reports.site.builder import fingerprint_inputs
from monitor._reports.site.pages import method_source, site_files
from monitor._store import days, events, notes


def publish_site(workspace: Workspace) -> int:
    """Write those of the site's files that have changed, and return how many."""
    db, config = workspace.db, workspace.config
    health = check_health(db, workspace.now.date())
    language = config.reports.language
    sources = [
        method_source(language),
        *sorted((TEMPLATES / "site").iterdir()),
        *(TEMPLATES / "locale").glob(f"{language}.po"),
    ]
    appearance = fingerprint_inputs(
        __version__,
        language,
        workspace.is_simulated,
        [path.read_bytes() for path in sources],
    )
    data = (days.revision(db), days.fingerprint(db), events.current(db), local_markets_inputs(db))
    settings = (workspace.watches, config.analysis, config.period, config.reports.site_url)
    key = fingerprint_inputs(
        appearance, data, settings, health.staleness, health.gaps, health.last_day
    )
    folder = open_site_folder(workspace)
    if folder.is_current(key):
        return 0
    # This also stores the sums by group of stations for the days that lack them.
    markets = local_markets(db, workspace.state.row_files, workspace.watches[0], workspace.progress)
    with in_language(language):
        files = site_files(
            db,
            workspace.watches,
            config,
            health,
            markets,
            appearance,
            workspace.now,
            workspace.progress,
        )
        return folder.write(key, files, workspace.progress)


def open_site_folder(workspace: Workspace) -> SiteFolder:
    """The site's folder. Raises MonitorError if it is not this state folder's own."""
    own = notes.identity(workspace.db)

    def old_weeks() -> set[str]:
        return set(map(week_of, days.complete(workspace.db))) if own.is_upgraded else set()

    return SiteFolder(workspace.site_folder, SiteOwner(own.id, workspace.state.root, old_weeks))
