"""The comparisons that the site shows, remembered so that no window's rows are read twice."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from monitor._model.equilibrium import solve
from monitor._model.groups import Comparison, Group, Grouping
from monitor._store import notes
from monitor._store.database import Database

# One window's comparisons.
Comparisons = Mapping[Grouping, Comparison]

# More than the site's two, so that a setting which is tried and undone loses nothing.
_MOST_WINDOWS = 4


def get(db: Database, fingerprint: str, weights: Sequence[float]) -> Comparisons | None:
    """The comparisons that were made from the inputs with this fingerprint, if remembered."""
    stored = _load(db).get(fingerprint)
    if stored is None:
        return None
    return {
        grouping: Comparison([_group(each, weights) for each in found["groups"]], found["left_out"])
        for grouping, found in stored.items()
    }


def put(db: Database, by_fingerprint: Mapping[str, Comparisons]) -> None:
    """Remember these comparisons, and forget the oldest of the others."""
    stored = {key: each for key, each in _load(db).items() if key not in by_fingerprint}
    for fingerprint, comparisons in by_fingerprint.items():
        stored[fingerprint] = {
            grouping: {"groups": list(map(_fields, found.groups)), "left_out": found.left_out}
            for grouping, found in comparisons.items()
        }
    with db.atomic():
        notes.put(db, "local_markets", json.dumps(dict(list(stored.items())[-_MOST_WINDOWS:])))


def _load(db: Database) -> dict[str, Any]:
    stored: dict[str, Any] = json.loads(notes.get(db, "local_markets") or "{}")
    return stored


def _fields(group: Group) -> dict[str, object]:
    return {
        "name": group.name,
        "mean_stations": group.mean_stations,
        "days_used": group.days_used,
        "prices": group.solution.prices,
        "cost": group.solution.cost,
        "range_by_day_ct": {str(day): gap for day, gap in group.range_by_day_ct.items()},
    }


def _group(fields: dict[str, Any], weights: Sequence[float]) -> Group:
    by_day = fields["range_by_day_ct"]
    return Group(
        name=fields["name"],
        mean_stations=fields["mean_stations"],
        days_used=fields["days_used"],
        solution=solve(fields["prices"], weights, cost=fields["cost"]),
        range_by_day_ct={date.fromisoformat(day): gap for day, gap in by_day.items()},
    )
