"""Telling a log of polls from a record of price changes, and how often and when it polled.

A poll sees a change some time after it happened, so its times must not count as those of rises.
Any one of these marks a log:

- Its columns are the live API's, or its flags say that many rows changed nothing.
- Many rows repeat their station's last prices.
- Its times keep a beat of ten minutes or more, although rows come only with a change.
- Its rows come in rounds of many stations, with nothing in between.

The archive's own times are those of polls too, but a few minutes apart at the most.
"""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import BERLIN, midnight, seconds_in
from monitor._profiles.completeness import ONCE_A_DAY, ROUND_SECONDS, poll_interval
from monitor._profiles.rows import NOT_GIVEN, DayRows, starts_of_runs
from monitor._readers.prices.blocks import PriceBlock

_SAMPLE_ROWS = 200_000
# The archive has used steps of up to this length, and the beat of a log is longer.
_ARCHIVE_STEP = 300
_SHORTEST_BEAT = 540
_USUAL_BEATS = (600, 900, 1200, 1800, 3600, 7200, 10_800)
# Chance gives as many gaps on the beat in at most one file of e to this power: about a million.
_LEAST_EVIDENCE = 14
_FEWEST_GAPS = 8
_FEWEST_SIZES = 5
# Shares of rows that repeat the last prices. The archive has a row when any one fuel changes, so
# a table that was cut down to fewer fuels repeats itself without being a log. So, on rare days,
# does a station in the archive itself.
_SOME_REPEATS, _MANY_REPEATS = 0.2, 0.5


@dataclass(frozen=True)
class PollLog:
    """A file of polls, which are `usual_seconds` apart.

    Some logs keep a row only if the price changed. Their rows show neither a day's own interval,
    nor whether an hour without a row was polled.
    """

    usual_seconds: int
    keeps_every_poll: bool = False

    def described(self, rows: DayRows) -> DayRows:
        """Add to one day's rows how often it was polled, and in which hours it was not."""
        if not self.keeps_every_poll:
            return replace(rows, poll_seconds=self.usual_seconds)
        start = midnight(rows.day)
        starts = range(start, start + seconds_in(rows.day), 3600)
        hours = np.array([datetime.fromtimestamp(each, BERLIN).hour for each in starts])
        unpolled = frozenset(np.setdiff1d(hours, hours[rows.second // 3600]).tolist())
        return replace(rows, poll_seconds=poll_interval(rows), unpolled_hours=unpolled)

    def __str__(self) -> str:
        if self.usual_seconds == ONCE_A_DAY:
            return "at most one poll a day, whose time is not that of the price changes"
        minutes = round(self.usual_seconds / 60)
        interval = f"{minutes} minutes" if minutes > 1 else "minute"
        text = f"polls about every {interval}, whose times are not those of the price changes"
        if self.keeps_every_poll:
            return text
        return f"{text}; an hour without a row was polled too, and had no change"


class PollEvidence:
    """Keeps the first rows of a file, and judges the file by them."""

    def __init__(self) -> None:
        self._blocks: list[PriceBlock] = []
        self._stations: list[Ints] = []
        self._rows = 0

    def add(self, block: PriceBlock, station: Ints) -> None:
        """Offer the next block. `station` numbers its rows' stations alike in all blocks."""
        if self._rows < _SAMPLE_ROWS:
            self._blocks.append(block)
            self._stations.append(station)
            self._rows += len(station)

    def poll_log(self, *, is_from_live_api: bool) -> PollLog | None:
        """Describe the log, or give None for a record of changes."""
        blocks = self._blocks
        flagged = [block.is_unchanged for block in blocks if block.is_unchanged is not None]
        has_flags, unchanged_rows = bool(flagged), sum(map(np.count_nonzero, flagged))
        is_log = is_from_live_api or (
            unchanged_rows >= _FEWEST_GAPS and unchanged_rows >= _MANY_REPEATS * self._rows
        )
        moments = np.unique(np.concatenate([block.moments for block in blocks]))
        starts = moments[np.diff(moments, prepend=0) > ROUND_SECONDS]
        gaps = np.diff(starts)
        if has_flags and not is_log and _usual(np.diff(moments)) <= _ARCHIVE_STEP:
            return None  # The archive's usual day ends here, before any work for each row.

        unix, station, price = self._columns()
        if has_flags and not is_log and _is_punctual(unix, 3600):
            return None
        if interval := _interval_of_repeats(unix, station, price, has_flags=has_flags):
            return PollLog(interval, keeps_every_poll=True)
        sizes = _stations_in_rounds(np.searchsorted(starts, unix, side="right") - 1, station)
        # Polls catch now few changes, now many. Stations that act as one give rounds of few sizes.
        may_act_as_one = has_flags and not is_log and len(set(sizes)) < _FEWEST_SIZES
        if may_act_as_one and _is_punctual(unix, 60):
            return None
        beat = _beat(gaps)
        in_rounds = _comes_in_rounds(sizes, int(station.max()) + 1, gaps, has_flags=has_flags)
        if not (beat or is_log or (in_rounds and not may_act_as_one)):
            return None
        series = station if sizes.max() > 1 else np.zeros_like(station)
        keeps_every_poll = not len(gaps) or bool(steady_interval(unix, series))
        return PollLog(beat or _usual(gaps), keeps_every_poll)

    def has_one_station_a_poll(self) -> bool:
        """Tell whether each poll of some fuel names just one station, such as the cheapest."""
        unix, station, price = self._columns()
        order = np.argsort(unix, kind="stable")
        by_fuel = (order[prices[order] > 0] for prices in price)
        return any(_take_over(unix[rows], station[rows]) for rows in by_fuel)

    def _columns(self) -> tuple[Ints, Ints, Ints]:
        unix = np.concatenate([np.array(block.moments)[block.moment] for block in self._blocks])
        price = np.concatenate([block.price for block in self._blocks], axis=1)
        return unix, np.concatenate(self._stations), price


def steady_interval(unix: Ints, station: Ints) -> int:
    """Give the time between a station's rows if they come at a steady pace, and otherwise 0."""
    order = np.lexsort((unix, station))
    pauses = np.diff(unix[order], prepend=0)[~starts_of_runs(station[order])]
    pauses = pauses[pauses > ROUND_SECONDS]
    usual = _usual(pauses)
    # Polls lag a little, and a few fail or are left out at night.
    is_steady = len(pauses) >= _FEWEST_GAPS and (abs(pauses - usual) <= usual / 4).mean() >= 0.8
    return usual if is_steady else 0


def _take_over(unix: Ints, station: Ints) -> bool:
    """Whether stations take each other's place from poll to poll, in rows sorted by time.

    Stations that are polled side by side come within one round, or between each other's polls.
    """
    pauses, is_same = np.diff(unix), np.diff(station) == 0
    returns = (~is_same).sum() + 1 - len(np.unique(station))
    if returns < 2 or is_same.sum() < _FEWEST_GAPS:
        return False
    if (pauses[~is_same] <= ROUND_SECONDS).mean() > 0.05:  # A few may be runs by hand.
        return False
    # The short pauses tell, as the long ones are nights and failed polls. A station that was
    # polled between another's polls would halve them at least.
    return bool(np.quantile(pauses[~is_same], 0.25) > 0.6 * np.quantile(pauses[is_same], 0.25))


def _usual(gaps: Ints) -> int:
    return int(np.median(gaps)) if len(gaps) else ONCE_A_DAY


def _is_punctual(unix: Ints, period: int) -> bool:
    """Changes at the same second of each period follow a timetable. Real polls lag unevenly."""
    return bool(np.bincount(unix % period).max() >= 0.8 * len(unix))


def _interval_of_repeats(unix: Ints, station: Ints, price: Ints, *, has_flags: bool) -> int | None:
    """The usual time between a station's readings, if many of them repeat the one before."""
    order = np.lexsort((unix, station))
    unix, station, price = unix[order], station[order], price[:, order]
    # A reading is all the rows of one station that come together, such as one for each fuel.
    is_same_station = np.diff(station, prepend=-1) == 0
    starts_reading = ~is_same_station | (np.diff(unix, prepend=0) > ROUND_SECONDS)
    reading = np.cumsum(starts_reading) - 1
    has_price, has_news = np.zeros((2, reading[-1] + 1), dtype=bool)
    for prices in price:
        given = np.flatnonzero(prices != NOT_GIVEN)
        is_new = np.diff(prices[given], prepend=-1) != 0
        is_new |= np.diff(station[given], prepend=-1) != 0
        has_price[reading[given]] = True
        has_news[reading[given[is_new]]] = True
    follows = is_same_station[starts_reading]
    repeats = (has_price & ~has_news).sum()
    has_all_fuels = (price > 0).any(axis=1).all()
    least_share = _SOME_REPEATS if has_all_fuels and not has_flags else _MANY_REPEATS
    if repeats < max(_FEWEST_GAPS, least_share * (has_price & follows).sum()):
        return None
    return _usual(np.diff(unix[starts_reading], prepend=0)[follows])


def _beat(gaps: Ints) -> int | None:
    """The interval of which most gaps are multiples, if there are too many for chance."""
    beats = [*_USUAL_BEATS, _usual(gaps)] if len(gaps) and _usual(gaps) >= _SHORTEST_BEAT else []
    evidence = {beat: _evidence_for(beat, gaps) for beat in beats}
    best = max(evidence, key=evidence.__getitem__, default=None)
    return best if best and evidence[best] >= _LEAST_EVIDENCE else None


def _evidence_for(beat: int, gaps: Ints) -> float:
    """Minus the logarithm of Chernoff's bound on the chance of so many gaps on the beat."""
    tolerance = min(beat / 15, 120)
    nearest = np.maximum(np.rint(gaps / beat), 1) * beat
    share = min(float((np.abs(gaps - nearest) <= tolerance).mean()), 0.999)
    chance = max(2 * tolerance, _ARCHIVE_STEP) / beat
    if share < (1 + chance) / 2:
        return 0
    on_beat = share * math.log(share / chance)
    off_beat = (1 - share) * math.log((1 - share) / (1 - chance))
    return len(gaps) * (on_beat + off_beat)


def _stations_in_rounds(round_of_row: Ints, station: Ints) -> Ints:
    stations = int(station.max()) + 1
    return np.bincount(np.unique(round_of_row * stations + station) // stations)


def _comes_in_rounds(sizes: Ints, stations: int, gaps: Ints, *, has_flags: bool) -> bool:
    """Stations of one brand change together too, but some of them always come a minute late."""
    if not has_flags and not len(gaps):
        return stations > 1
    if not has_flags and stations >= 3 and np.median(sizes) >= 0.9 * stations:
        return True
    if len(gaps) < _FEWEST_GAPS or (gaps < _ARCHIVE_STEP).mean() > 0.15:
        return False
    return bool(sizes[sizes >= 5].sum() >= 0.8 * sizes.sum())
