"""Opening a state folder for a notebook, with the watches that its database knows."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monitor._analysis.periods import QuestionError
from monitor._analysis.summing import priced_first
from monitor._common.errors import MonitorError
from monitor._config.format_1 import recover_watch
from monitor._config.watches import Watch, watches_from_json
from monitor._store import notes, windows
from monitor._store.database import Database, open_for_reading
from monitor._store.state import State
from monitor._store.windows import StoredWatch

# A margin worked out from a price and a cost has rounding noise beyond these digits.
_MARGIN_DIGITS = 9


@contextmanager
def snapshot(state: str | os.PathLike[str]) -> Iterator[Database]:
    """Open the database for reading, and turn every failure to read it into an OSError."""
    path = State(Path(state).expanduser()).database
    if not path.is_file():
        raise FileNotFoundError(
            f"There is no {path.name} in {path.parent.absolute()}. Name the state folder itself, "
            "as for `reset-monitor --state`."
        )
    try:
        with open_for_reading(path) as db:
            yield db
    except QuestionError as error:
        raise ValueError(str(error)) from None
    except MonitorError as error:
        raise OSError(str(error)) from None
    except sqlite3.Error as error:
        raise OSError(
            f"{path} cannot be read: {error}. If it belongs to the service or its folder is "
            "read-only, read a backup of it in a folder of your own."
        ) from None


def has_settings(db: Database) -> bool:
    """Whether the database holds its settings. Release 1.0.0 stored none."""
    return notes.get(db, "result_settings") is not None


def all_watches(db: Database) -> list[Watch]:
    """The watches of the last command that wrote to the database, in their order."""
    if settings := notes.get(db, "result_settings"):
        return priced_first(db, watches_from_json(settings))
    return [_recovered(db, stored) for stored in windows.latest_watches(db)]


def one_watch(db: Database, name: str | None) -> Watch | None:
    """The watch of that name in any letter case, or the first. None if there is no watch yet."""
    if has_settings(db):
        watches = all_watches(db)
        return watches[_index_of(name, [watch.name for watch in watches])]
    stored = windows.latest_watches(db)
    if not stored:
        return None
    return _recovered(db, stored[_index_of(name, [each.name for each in stored])])


def _index_of(name: str | None, names: list[str]) -> int:
    for index, each in enumerate(names):
        if name is None or each.casefold() == str(name).casefold():
            return index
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
