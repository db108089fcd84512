"""What the site's page on local markets shows: the latest window and the baseline, by group."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import get_args

from monitor._analysis.comparing import compare_groups, largest_brands
from monitor._analysis.group_summing import GroupSumming
from monitor._analysis.timelines import window_between
from monitor._common.calendar import DAY, days_between, runs_of
from monitor._common.progress import Progress
from monitor._config.watches import Watch
from monitor._model.groups import Comparison, Grouping
from monitor._model.windows import Window
from monitor._profiles.listings import Listing
from monitor._store import days, group_sums, stations
from monitor._store.database import Database
from monitor._store.row_files import DamagedRowsError, RowFiles

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SplitWindow:
    """A window with its comparisons. It has none without a result, or with `lacking_rows`.

    `brands` are those that have a group of their own.
    """

    window: Window
    comparisons: Mapping[Grouping, Comparison] = field(default_factory=dict)
    brands: Sequence[str] = ()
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
    """Split a watch's latest window and its baseline into groups, and store their days' sums."""
    stored = days.complete(db)
    summing = GroupSumming(db, files, watch)
    listings = summing.membership.listings_with_positions(stored[-1] if stored else date.max)
    if not (stored and listings):
        return LocalMarkets(listings)
    span = (stored[-1] - (watch.window_days - 1) * DAY, stored[-1])
    latest = _split(summing, window_between(db, watch, *span), watch, progress)
    baseline = None
    if latest.comparisons and span != watch.baseline_span:
        window = window_between(db, watch, *watch.baseline_span)
        baseline = SplitWindow(window)
        if window.regime == "free":
            # With brands of its own, the baseline's rest would be another set of stations.
            baseline = _split(summing, window, watch, progress, latest.brands)
    with db.atomic():
        group_sums.keep_only(db, {*days_between(*span), *days_between(*watch.baseline_span)})
    return LocalMarkets(listings, latest, baseline)


def _split(
    summing: GroupSumming,
    window: Window,
    watch: Watch,
    progress: Progress,
    brands: Sequence[str] | None = None,
) -> SplitWindow:
    if window.finding is None:
        return SplitWindow(window)
    try:
        sums = summing.sums(window, progress)
    except DamagedRowsError as error:
        log.warning("The page on local markets lacks a day: %s", error)
        return SplitWindow(window, lacking_rows=[error.day])
    # Even part of a window is stored: where rows are soon dropped, it fills up day by day.
    summing.store(sums)
    if lacking := summing.lacking_rows(window):
        return SplitWindow(window, lacking_rows=lacking)
    if brands is None:
        brands = largest_brands(sums)
    comparisons = {
        grouping: compare_groups(sums, grouping, brands, window.days_possible, watch.settings)
        for grouping in get_args(Grouping)
    }
    return SplitWindow(window, comparisons, brands)
