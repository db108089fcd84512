"""The public functions that read a state folder into DataFrames."""

import os
import sqlite3
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from monitor._analysis.results import load_history
from monitor._common.errors import MonitorError
from monitor._notebooks import stored_watches
from monitor._notebooks.columns import EVENT_TYPES, HISTORY_TYPES, HOURLY_PRICE_TYPES
from monitor._reports.event_records import event_record
from monitor._reports.history_records import history_records
from monitor._reports.stories import current_stories
from monitor._store import notebook_queries, notes
from monitor._store.database import Database, open_for_reading
from monitor._store.state import State


def read_history(state: str | os.PathLike[str], watch: str | None = None) -> pd.DataFrame:
    """Read a watch's results: one row for each window, as `reset-monitor history` lists them.

    `state` is the state folder, and `watch` a watch's name; the default is the first. Raises
    ValueError for an unknown watch, and OSError if the folder has no database that can be read.
    """
    with _snapshot(state) as db:
        chosen = stored_watches.one_watch(db, watch)
        if chosen is None:
            return _frame([], HISTORY_TYPES)
        records = history_records(load_history(db, chosen), simulated=notes.is_simulated(db))
        is_baseline_assumed = not stored_watches.has_settings(db)
    if is_baseline_assumed and any(record["regime"] != "free" for record in records):
        first, last = chosen.baseline_span
        warnings.warn(
            f"Release 1.0.0 did not store the baseline's days. Assuming {first} to {last}.",
            stacklevel=2,
        )
    return _frame(records, HISTORY_TYPES)


def read_hourly_prices(state: str | os.PathLike[str]) -> pd.DataFrame:
    """Read the mean prices: one row for each day, set of stations, fuel and hour.

    Raises OSError if the folder `state` has no database that can be read.
    """
    with _snapshot(state) as db:
        return _frame(notebook_queries.hourly_prices(db), HOURLY_PRICE_TYPES)


def read_events(state: str | os.PathLike[str]) -> pd.DataFrame:
    """Read the shifts and other events, as `reset-monitor events` lists them.

    Raises OSError if the folder `state` has no database that can be read.
    """
    with _snapshot(state) as db:
        stories = current_stories(db, stored_watches.all_watches(db))
        simulated = notes.is_simulated(db)
        records = [event_record(story, simulated=simulated) for story in stories]
    return _frame(records, EVENT_TYPES)


@contextmanager
def _snapshot(state: str | os.PathLike[str]) -> Iterator[Database]:
    """Opens the database for reading, and turns every failure to read it into an OSError."""
    path = State(Path(state).expanduser()).database
    if not path.is_file():
        raise FileNotFoundError(
            f"There is no {path.name} in {path.parent.absolute()}. Name the state folder itself, "
            "as for `reset-monitor --state`."
        )
    try:
        with open_for_reading(path) as db:
            yield db
    except MonitorError as error:
        raise OSError(str(error)) from None
    except sqlite3.Error as error:
        raise OSError(
            f"{path} cannot be read: {error}. If it belongs to the service or its folder is "
            "read-only, read a backup of it in a folder of your own."
        ) from None


def _frame(records: Sequence[Mapping[str, object]], types: Mapping[str, str]) -> pd.DataFrame:
    """A table with these columns and types, even if there are no records."""
    columns = {}
    for name, dtype in types.items():
        columns[name] = pd.Series([record[name] for record in records], dtype=dtype)
    return pd.DataFrame(columns)
