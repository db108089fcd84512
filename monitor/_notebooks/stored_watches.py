"""The watches of a state folder, found without its configuration file."""

from monitor._common.errors import MonitorError
from monitor._config.format_1_watches import recover_watch
from monitor._config.result_settings import watches_from_json
from monitor._config.watches import Watch
from monitor._store import notebook_queries, notes, windows
from monitor._store.database import Database
from monitor._store.notebook_queries import StoredWatch

# A margin worked out from a price and a cost has rounding noise beyond these digits.
_MARGIN_DIGITS = 9


def has_settings(db: Database) -> bool:
    """Whether the database holds its settings. Release 1.0.0 stored none."""
    return notes.get(db, "result_settings") is not None


def all_watches(db: Database) -> list[Watch]:
    """The watches of the last command that wrote to the database, in their order."""
    if settings := notes.get(db, "result_settings"):
        return watches_from_json(settings)
    return [_recovered(db, stored) for stored in notebook_queries.latest_watches(db)]


def one_watch(db: Database, name: str | None) -> Watch | None:
    """The watch of that name in any letter case, or the first. None if there is no watch yet."""
    if has_settings(db):
        watches = all_watches(db)
        return watches[_place_of(name, [watch.name for watch in watches])]
    stored = notebook_queries.latest_watches(db)
    if not stored:
        return None
    return _recovered(db, stored[_place_of(name, [each.name for each in stored])])


def _place_of(name: str | None, names: list[str]) -> int:
    for place, each in enumerate(names):
        if name is None or each.casefold() == name.casefold():
            return place
    raise ValueError(f"There is no watch {name!r}. This state folder has: {', '.join(names)}.")


def _recovered(db: Database, stored: StoredWatch) -> Watch:
    analyses = _likely_analyses(db, stored.name)
    watch = recover_watch(stored.name, stored.description, stored.settings_key, analyses)
    if watch is None:
        raise MonitorError(
            f"Release 1.0.0 did not store the settings of the watch {stored.name!r}, and they are "
            "not the usual ones. Run `reset-monitor site` once with your configuration, which "
            "stores them."
        )
    return watch


def _likely_analyses(db: Database, name: str) -> list[dict[str, float]]:
    """The [analysis] sections that could have given the watch's stored windows."""
    stored = list(windows.load(db, name).values())
    common: dict[str, float] = {"window_days": (stored[-1].last - stored[-1].first).days + 1}
    findings = [window.finding for window in stored if window.finding]
    if not findings:
        return [common]
    latest = findings[-1]
    if latest.rises:
        common["tolerance_minutes"] = latest.rises.tolerance_minutes
    margin = round(min(latest.prices) - latest.cost, _MARGIN_DIGITS)
    return [common | {"margin": margin}, common | {"cost": latest.cost}]
