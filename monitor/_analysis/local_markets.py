"""What the site's page on local markets shows: the latest window and the baseline, by group."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import get_args

from monitor._analysis.comparing import Comparer
from monitor._analysis.groupings import OTHER_BRANDS, UNKNOWN
from monitor._analysis.membership import Membership
from monitor._analysis.timelines import window_between
from monitor._common.calendar import DAY, runs_of
from monitor._common.progress import Progress
from monitor._config.watches import Watch
from monitor._model.groups import Grouping
from monitor._model.windows import Window
from monitor._profiles.listings import Listing
from monitor._store import comparisons, days, stations
from monitor._store.comparisons import Comparisons
from monitor._store.database import Database
from monitor._store.row_files import DamagedRowsError, RowFiles

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SplitWindow:
    """A window with its comparisons. It has none without a result, or with `lacking_rows`."""

    window: Window
    comparisons: Comparisons = field(default_factory=dict)
    lacking_rows: Sequence[date] = ()


@dataclass(frozen=True)
class LocalMarkets:
    """One watch by group of stations. Without prices or `listings` there is no `latest`.

    `baseline` is None if it is the latest window itself, or if that has no comparisons.
    """

    listings: Mapping[str, Listing]
    latest: SplitWindow | None = None
    baseline: SplitWindow | None = None


def local_markets_inputs(db: Database) -> object:
    """What the page depends on besides sums and settings: station lists, and the rows at hand."""
    at_hand = [day for day, stored in days.load(db).items() if stored.has_rows_at_hand]
    return list(stations.lists(db).items()), runs_of(at_hand)


def local_markets(db: Database, files: RowFiles, watch: Watch, progress: Progress) -> LocalMarkets:
    """Split a watch's latest window and its baseline into groups, and remember the results."""
    stored = days.stored(db)
    listings = Membership(db).listings_with_positions(stored[-1] if stored else date.max)
    if not (stored and listings):
        return LocalMarkets(listings)
    last = stored[-1]
    splitter = _Splitter(db, files, watch, progress)
    latest = splitter.split(window_between(db, watch, last - (watch.window_days - 1) * DAY, last))
    baseline = None
    if latest.comparisons and (latest.window.first, last) != watch.baseline_span:
        window = window_between(db, watch, *watch.baseline_span)
        baseline = SplitWindow(window)
        if window.regime == "free":
            # With brands of its own, the baseline's rest would be another set of stations.
            baseline = splitter.split(window, brands=_brands_in(latest.comparisons))
    comparisons.put(db, splitter.made)
    return LocalMarkets(listings, latest, baseline)


def _brands_in(found: Comparisons) -> list[str]:
    names = {*(group.name for group in found["brand"].groups), *found["brand"].left_out}
    return sorted(names - {OTHER_BRANDS, UNKNOWN})


class _Splitter:
    """Reads a window's rows only if its comparisons are not remembered."""

    def __init__(self, db: Database, files: RowFiles, watch: Watch, progress: Progress) -> None:
        self._db, self._files, self._watch, self._progress = db, files, watch, progress
        self.made: dict[str, Comparisons] = {}

    def split(self, window: Window, brands: Sequence[str] | None = None) -> SplitWindow:
        if window.finding is None:
            return SplitWindow(window)
        comparer = Comparer(self._db, self._files, self._watch, window.first, window.last)
        fingerprint = comparer.fingerprint(brands)
        found = comparisons.get(self._db, fingerprint, self._watch.settings.weights)
        if found is None:
            if lacking := comparer.lacking_rows():
                return SplitWindow(window, lacking_rows=lacking)
            try:
                found = comparer.compare(get_args(Grouping), self._progress, brands)
            except DamagedRowsError as error:
                log.warning("The page on local markets lacks a day: %s", error)
                return SplitWindow(window, lacking_rows=[error.day])
        self.made[fingerprint] = found
        return SplitWindow(window, found)
