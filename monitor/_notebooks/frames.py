"""The public functions that read a state folder into DataFrames, without its configuration file."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import pandas as pd

from monitor._analysis.refresh import is_refreshed, refresh_results
from monitor._analysis.results import load_history
from monitor._common.progress import Progress
from monitor._notebooks.snapshot import all_watches, has_settings, one_watch, snapshot
from monitor._reports.records.history import history_records
from monitor._reports.records.results import event_record
from monitor._reports.words.events import current_stories
from monitor._store import notes, sums
from monitor._store.database import copy_in_memory

# The pandas types of the columns. All allow gaps.
_DAY = "datetime64[s]"
_WHOLE = "Int64"
_NUMBER = "Float64"
_TEXT = "string"
_FLAG = "boolean"
_HOURS = "object"  # A tuple of hours in each cell.

_HISTORY_TYPES = {
    "day": _DAY,
    "from": _DAY,
    "days_used": _WHOLE,
    "regime": _TEXT,
    "legal_hour": _WHOLE,
    "announced_hour": _WHOLE,
    "decision": _TEXT,
    "optimal_hour": _WHOLE,
    "saving_ct": _NUMBER,
    "saving_low_ct": _NUMBER,
    "saving_high_ct": _NUMBER,
    "optimal_probability": _NUMBER,
    "cost": _NUMBER,
    "mean_stations": _NUMBER,
    "cheapest_hour": _WHOLE,
    "dearest_hour": _WHOLE,
    "rises_total": _WHOLE,
    "rises_outside": _WHOLE,
    "rises_within_5_minutes": _WHOLE,
    "rises_within_15_minutes": _WHOLE,
    "rises_within_60_minutes": _WHOLE,
    "mean_jump_ct": _NUMBER,
    "baseline_optimal_hour": _WHOLE,
    "baseline_saving_ct": _NUMBER,
    "baseline_source": _TEXT,
    "predicted_range_ct": _NUMBER,
    "observed_range_ct": _NUMBER,
    "rms_gap_ct": _NUMBER,
    "note": _TEXT,
    "near_best_hours": _HOURS,
    "range_ct": _NUMBER,
    "above_cheapest_ct": _NUMBER,
    "half_gone_hour": _WHOLE,
    "simulated": _FLAG,
}

_HOURLY_PRICE_TYPES = {
    "day": _DAY,
    "scope": _TEXT,
    "fuel": _TEXT,
    "hour": _WHOLE,
    "price_eur": _NUMBER,
    "stations": _NUMBER,
    "status": _TEXT,
}

_EVENT_TYPES = {
    "day": _DAY,
    "watch": _TEXT,
    "kind": _TEXT,
    "from_hour": _WHOLE,
    "to_hour": _WHOLE,
    "regime": _TEXT,
    "since": _DAY,
    "probability": _NUMBER,
    "loss_ct": _NUMBER,
    "title": _TEXT,
    "text": _TEXT,
    "simulated": _FLAG,
    "held": _FLAG,
}


def read_history(state: str | os.PathLike[str], watch: str | None = None) -> pd.DataFrame:
    """Read a watch's results: one row for each window, as `reset-monitor history` lists them.

    `state` is the state folder, and `watch` a watch's name; the default is the first. Raises
    ValueError for an unknown watch, and OSError if the folder has no database that can be read.
    """
    with snapshot(state) as db:
        chosen = one_watch(db, watch)
        if chosen is None:
            return _frame([], _HISTORY_TYPES)
        records = history_records(load_history(db, chosen), simulated=notes.is_simulated(db))
        is_baseline_assumed = not has_settings(db)
    if is_baseline_assumed and any(record["regime"] != "free" for record in records):
        first, last = chosen.baseline_span
        warnings.warn(
            f"Release 1.0.0 did not store the baseline's days. Assuming {first} to {last}.",
            stacklevel=2,
        )
    return _frame(records, _HISTORY_TYPES)


def read_hourly_prices(state: str | os.PathLike[str]) -> pd.DataFrame:
    """Read the mean prices: one row for each day, set of stations, fuel and hour.

    Raises OSError if the folder `state` has no database that can be read.
    """
    with snapshot(state) as db:
        return _frame(sums.hourly_prices(db), _HOURLY_PRICE_TYPES)


def read_events(state: str | os.PathLike[str]) -> pd.DataFrame:
    """Read the shifts and other events, as `reset-monitor events` lists them.

    Raises OSError if the folder `state` has no database that can be read.
    """
    with snapshot(state) as db, ExitStack() as stack:
        watches = all_watches(db)
        if not all(is_refreshed(db, watch) for watch in watches):  # As after an upgrade.
            db = stack.enter_context(copy_in_memory(db))
            refresh_results(db, watches, Progress())
        stories = current_stories(db, watches)
        simulated = notes.is_simulated(db)
        records = [event_record(story, simulated=simulated) for story in stories]
    return _frame(records, _EVENT_TYPES)


def _frame(records: Sequence[Mapping[str, object]], types: Mapping[str, str]) -> pd.DataFrame:
    """A table with these columns and types, even if there are no records."""
    columns = {}
    for name, dtype in types.items():
        columns[name] = pd.Series([record[name] for record in records], dtype=dtype)
    return pd.DataFrame(columns)
