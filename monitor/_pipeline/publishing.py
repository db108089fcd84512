"""Bringing the site up to date. If nothing has changed, no result is loaded."""

from monitor._analysis.local_markets import local_markets
from monitor._common.calendar import week_of
from monitor._common.language import in_language
from monitor._delivery.site_folder import SiteFolder, SiteOwner
from monitor._pipeline.workspace import Workspace
from monitor._reports.site.builder import fingerprint_inputs
from monitor._reports.site.pages import site_files
from monitor._store import days, notes
from monitor._store.database import content_fingerprint


def publish_site(workspace: Workspace) -> int:
    """Write those of the site's files that have changed, and return how many."""
    db, config, watches = workspace.db, workspace.config, workspace.watches
    today, progress = workspace.now.date(), workspace.progress
    # The rule for each file holds for the whole site: its key covers all that it is made from.
    key = fingerprint_inputs(content_fingerprint(db), config.model_dump_json(), watches, today)
    folder = open_site_folder(workspace)
    if folder.is_current(key):
        return 0
    # This also stores the sums by group of stations for the days that lack them.
    markets = local_markets(db, workspace.state.row_files, watches[0], progress)
    with in_language(config.reports.language):
        files = site_files(db, config, watches, markets, today, progress)
        return folder.write(key, files, progress)


def open_site_folder(workspace: Workspace) -> SiteFolder:
    """The site's folder. Raises MonitorError if it is not this state folder's own."""
    own = notes.identity(workspace.db)

    def old_weeks() -> set[str]:
        return set(map(week_of, days.complete(workspace.db))) if own.is_upgraded else set()

    return SiteFolder(workspace.site_folder, SiteOwner(own.id, workspace.state.root, old_weeks))
