"""Reading stored days again from the files at hand, and saying how to get the rest."""

import logging
from collections import defaultdict
from collections.abc import Collection
from datetime import date

from monitor._common.calendar import runs_of, spans
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._pipeline import recipes
from monitor._pipeline.loading import Job, parse_ahead
from monitor._pipeline.workspace import Workspace
from monitor._store import days, stations
from monitor._store.days import Origin

log = logging.getLogger(__name__)

_RANGES_NAMED = 3


def at_hand(workspace: Workspace, wanted: Collection[date]) -> dict[date, Origin]:
    """The days whose file is still where it was, at the size it had."""
    origins = days.origins(workspace.db) if wanted else {}
    return {
        day: origins[day]
        for day in sorted(wanted)
        if day in origins and _exists(workspace, origins[day])
    }


def refill(workspace: Workspace) -> None:
    """Reading one day again can show that the days before it are needed too."""
    tried: set[date] = set()
    while found := at_hand(workspace, recipes.to_read_again(workspace) - tried):
        tried |= set(found)
        by_file: defaultdict[Origin, list[date]] = defaultdict(list)
        for day, origin in found.items():
            by_file[origin].append(day)
        log.info("Reading stored days again from their files: %s.", spans(list(found)))
        jobs = [Job(workspace.state.root / o.path, None, frozenset(d)) for o, d in by_file.items()]
        files = workspace.progress.track(parse_ahead(workspace, jobs), "Reading again", len(jobs))
        for parsed, origin in zip(files, by_file, strict=True):
            if parsed.error:
                log.warning("%s", parsed.error)
            else:
                parsed.store(workspace, origin)
    for scope in workspace.scopes:
        warn_of_lack(workspace, scope)


def warn_of_lack(workspace: Workspace, scope: Scope) -> None:
    """If the scope lacks something, say what, and how to get it."""
    names = ", ".join(watch.name for watch in workspace.watches if watch.scope == scope)
    if scope != NATIONWIDE and not stations.lists(workspace.db):
        log.warning(
            "Watch %s needs a station list. `run` and `backfill` fetch one from the source; "
            "`reset-monitor ingest STATIONS.csv` takes one from a file.",
            names,
        )
    elif scope != NATIONWIDE and not recipes.Recipes(workspace).members(scope, date.max):
        log.warning("Watch %s (%s) matches no station in the newest list.", names, scope.key)
    elif lacking := recipes.lacking(workspace, scope):
        ranges = runs_of(sorted(lacking))
        if len(ranges) > _RANGES_NAMED:
            ranges = [(ranges[0][0], ranges[-1][1])]
        log.warning(
            "Some stored days must be read again for %s. Run %s, or ingest their files.",
            names or scope.key,
            " and ".join(f"`reset-monitor backfill --from {a} --to {b}`" for a, b in ranges),
        )


def _exists(workspace: Workspace, origin: Origin) -> bool:
    try:
        return (workspace.state.root / origin.path).stat().st_size == origin.size
    except OSError:
        return False
