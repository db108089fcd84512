"""Bringing the site up to date. If nothing has changed, this loads neither Jinja nor a result."""

from monitor import __version__
from monitor._analysis.health import check_health
from monitor._reports.site.files import digest, is_current, write_site
from monitor._resources import METHOD, TEMPLATES
from monitor._store import days, events
from monitor._workspace import Workspace


def publish_site(space: Workspace) -> int:
    """Returns the number of files written."""
    db, config = space.db, space.config
    health = check_health(db, space.now.date())
    sources = [METHOD, *sorted((TEMPLATES / "site").iterdir())]
    look = digest(__version__, space.is_simulated, [path.read_bytes() for path in sources])
    data = (days.revision(db), days.fingerprint(db), events.current(db))
    settings = (space.watches, config.analysis, config.reports.site_url)
    key = digest(look, data, settings, health.staleness, health.gaps)
    if is_current(space.site_folder, key):
        return 0
    from monitor._reports.site.pages import site_files

    return write_site(space.site_folder, key, site_files(space, health, look), space.progress)
