"""Finding rows of several stations or fuels that were read as those of one.

A series is one station's prices for one fuel. Where a series really holds several stations, their
rows take turns, and so do the labels in some column that was left unused. Many harmless columns
take turns too, so the prices decide. These signs count at the rows where a label comes back:

- The series has another price within the same round of polls, which is a clash.
- The price is nearer to that label's last one than to the series' last one.
- The series seems to rise, or to repeat itself, while that label's price only goes on falling.

The last two do not count where the labels merely follow the price or the clock.
"""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from monitor._common.arrays import Bools, Floats, Ints
from monitor._common.fuels import FUELS
from monitor._profiles.completeness import ROUND_SECONDS
from monitor._profiles.rows import starts_of_runs
from monitor._readers.prices import headings
from monitor._readers.prices.blocks import is_possible_price
from monitor._readers.prices.columns import PriceLayout
from monitor._readers.prices.headings import column_option
from monitor._readers.prices.station_columns import Split, tells_fuels_apart
from monitor._readers.tables.table import Batch, Table, bare_heading, mostly
from monitor._readers.tables.times import DAY_SECONDS, is_clock, is_date, is_timestamp
from monitor._readers.tables.values import NO, NO_VALUE, YES, number_in, shown

# These two only bound the memory and time that a long table takes.
_MOST_ROWS = 200_000
_MOST_TEXTS = 1000
# Six steps in one direction is the shortest run that chance gives under one time in fifty.
_FEWEST_TURNS = 6
# Where a label comes back in a quarter of a day's rows, that is no mere change of day and night.
# A yes-or-no column is far more often a mark, such as "changed", than a station, so it needs more.
_LEAST_SHARE_OF_TURNS, _LEAST_SHARE_OF_YES_OR_NO_TURNS = 0.25, 0.35
# The scores are in standard errors. Chance passes a bar of z in about exp(-z² / 2) of all series,
# so `_bar` raises z² with the logarithm of their number. A steady price can get a table read apart
# and must pass about 2.5 errors. Fewer rises only ever get it refused, so about 1.6 will do.
_STEADY_SQUARED, _FEWER_RISES_SQUARED = 6, 2.5
_NO_LABEL = 0
_OF_A_LOCATION = headings.with_prefixes(
    [*headings.NAME_OR_ADDRESS, "str", *headings.LATITUDE, *headings.LONGITUDE]
)
_WHOLE_NUMBER = re.compile(r"\d+(\.0)?")
_DEGREES = re.compile(r"\d\d?[.,]\d{4,}")
_PRICE_IN_TENTHS = re.compile(r"[12]\d\d9(\.0)?")


class _Kind(IntEnum):
    """What a column seems to hold. The lower, the likelier it is to name stations."""

    LOCATION = 0
    NAME = 1
    CODE = 2
    DETAIL = 3
    YES_OR_NO = 4
    DERIVED = 5


@dataclass(frozen=True)
class _Suspect:
    """A column that seems to tell these `stations` apart.

    It `is_certain` if the rows cannot be those of one station, and `is_plain` if it can be taken
    for a station column without asking. The column of the lowest `rank` fits best.
    """

    column_index: int
    stations: Ints
    is_certain: bool
    is_plain: bool
    rank: tuple[bool, bool, float, _Kind]


class _Series:
    """The possible prices of some rows, sorted by series and time. `row` leads back to the rows."""

    def __init__(self, unix: Ints, station: Ints, price: Ints) -> None:
        fuel, row = np.nonzero(is_possible_price(price))
        number = station[row] * len(FUELS) + fuel
        order = np.lexsort((unix[row], number))
        self.row, self.number = row[order], number[order]
        self.unix, self.price = unix[self.row], price[fuel[order], self.row]
        self.step = np.diff(self.price, prepend=0)
        is_first = starts_of_runs(self.number)
        self.starts_day = is_first | starts_of_runs(self.unix // DAY_SECONDS)
        self.starts_round = is_first | (np.diff(self.unix, prepend=0) > ROUND_SECONDS)
        self.day, self.round = np.cumsum(self.starts_day) - 1, np.cumsum(self.starts_round) - 1
        # Some logs write the old price once more just before the new one. That is no clash.
        starts_anew = (is_first | (self.step != 0))[self.starts_round][self.round]
        self.is_clash = (self.step != 0) & ~self.starts_round & starts_anew

    def total(self, values: Ints | Bools) -> Ints:
        """Add up a value of each price for each series."""
        return np.bincount(self.number, values).astype(np.int64)


class _Labelled:
    """The series with each price's label in one column. A method's result is by series."""

    def __init__(self, series: _Series, labels: Ints) -> None:
        self._series, self._labels = series, labels
        order = np.lexsort((labels, series.number))
        is_first = starts_of_runs(series.number[order]) | starts_of_runs(labels[order])
        # For each price, the last one of its series with its label, or else itself.
        self._last = np.empty_like(order)
        self._last[order] = np.where(is_first, order, np.roll(order, 1))
        self._rows_back = np.arange(len(labels)) - self._last
        self._follows, self._comes_back = self._rows_back > 0, self._rows_back > 1
        self._is_other = starts_of_runs(labels)
        self._step = step = series.price - series.price[self._last]
        # A price falls far more often than it rises, and a log of changes never repeats it.
        repeats, follows = series.total(self._follows & (step == 0)), series.total(self._follows)
        # Even a log of changes has an odd repeat, as when another fuel changed.
        least_odd = np.where(repeats <= 0.02 * follows, 0, 1)[series.number]
        self._fewer_odd = (series.step >= least_odd).astype(int) - (step >= least_odd)

    def clashes(self, fewest: float) -> Bools:
        """Whether labels often come back with a clash."""
        series, total = self._series, self._series.total
        if np.ptp(series.unix) <= 60:  # In a single poll, no label can come back.
            return total(series.is_clash & self._is_other) > 0
        clashes = total(series.is_clash & self._comes_back)
        # Neighbours often charge the same, so one clash in five turns is enough.
        return (clashes >= fewest) & (5 * clashes >= total(self._comes_back))

    def overlaps(self) -> Bools:
        """Whether two labels, neither of them empty, are in use at the same time."""
        is_filled = self._labels != _NO_LABEL
        is_at_once = self._comes_back | (self._is_other & ~self._series.starts_round)
        return self._series.total(is_at_once & is_filled & np.roll(is_filled, 1)) > 0

    def rotates(self) -> Bools:
        """Whether the labels mostly follow each other in one order, as in rounds of polls."""
        rows_back, total = self._rows_back, self._series.total
        is_in_turn = self._comes_back & (rows_back == np.roll(rows_back, 1))
        # Labels in random order are in turn for under half the rows. Failed polls cost a few.
        return total(is_in_turn) > 0.7 * total(self._follows)

    def differs_within_day(self) -> Bools:
        """Whether the label changes within a day, unless it does so just once in a longer log."""
        total = self._series.total
        return total(self._is_other & ~self._series.starts_day) > total(self._follows).clip(max=1)

    def explained_rises(self) -> Floats:
        """How many rises and repeats vanish by label, in standard errors. Below zero, more come."""
        return self._score(self._fewer_odd * self._comes_back)

    def follows_price_or_clock(self) -> Bools:
        """Whether labels come back out of turn, and mostly dearer or always at the same price."""
        step, total = self._step * self._comes_back, self._series.total
        # A station's price falls more often than it rises. Half as many rises again is no chance.
        is_odd: Bools = (total(step > 0) > 1.5 * total(step < 0)) | (total(self._step != 0) == 0)
        return is_odd & (total(self._comes_back) >= _FEWEST_TURNS) & ~self.rotates()

    def steadiness(self, least_share: float) -> Floats:
        """How much more like a station's the prices move by label, in standard errors.

        Stations take turns all day, unlike day and night. So only those days count on which a
        label comes back in `least_share` of the rows. Gives NaN if that is too rare.
        """
        series, total, step = self._series, self._series.total, self._step
        is_turn = self._comes_back & (series.day[self._last] == series.day)
        share = np.bincount(series.day, is_turn) / np.bincount(series.day)
        is_turn &= share[series.day] >= least_share
        nearer = np.abs(series.step) - np.abs(step)
        best = np.maximum(self._score(self._fewer_odd * is_turn), self._score(nearer * is_turn))
        return np.where(total(is_turn) >= _FEWEST_TURNS, best, np.nan)

    def _score(self, gain: Ints) -> Floats:
        spread: Floats = np.sqrt(self._series.total(gain**2).clip(1))
        return self._series.total(gain) / spread

    @property
    def ends_clashes(self) -> bool:
        """Whether hardly any clash is left among the prices of one label."""
        series = self._series
        is_left = (series.round[self._last] == series.round) & (self._step != 0)
        # A station does now and then correct its price within seconds.
        return bool(is_left.sum() <= 0.05 * series.is_clash.sum())

    @property
    def mean_step(self) -> float:
        """How far a label's price moves from row to row. Infinite if it never does."""
        return float(np.abs(self._step[self._follows]).mean()) if self._step.any() else np.inf


class StationCheck:
    """Keeps rows from all over a table, with their unused columns, and judges the table by them."""

    def __init__(self, table: Table, layout: PriceLayout) -> None:
        self._table, self._layout = table, layout
        self.warning: str | None = None
        taken = {*layout.indexes, *layout.unread}
        if layout.station.series not in layout.station.all_indexes:
            taken.discard(layout.station.series)  # Only its fuel was used.
        self.unused = [
            index
            for index, cells in enumerate(table.sample)
            if index not in taken and not mostly(cells, _is_time)
        ]
        self._parts: list[Ints] = []
        self._stride = 1
        may_name_fuels = (
            [*self.unused, *layout.station.all_indexes] if layout.is_fuel_assumed else []
        )
        self._texts: dict[int, set[str]] = {index: set() for index in may_name_fuels}

    def refuse_mixed_fuels(self, batch: Batch) -> None:
        """Raise InputError once a column shows that prices taken for one fuel's are of several."""
        for index, known in self._texts.items():
            new = set(batch.columns[index].texts[:_MOST_TEXTS]) - known
            if new and len(known) < _MOST_TEXTS:
                known |= new
                if tells_fuels_apart(known):
                    raise self._table.refusal(
                        f"has rows for several fuels, as the column {self._table.label(index)} "
                        f"shows. Instead, give {self._fuel_options(index)}"
                    )

    def labels_in(self, batch: Batch) -> Ints:
        """Give a line of numbers for each unused column. Equal cells get equal numbers."""
        labels = [batch.array(index, _label_of) for index in self.unused]
        return np.array(labels, dtype=np.int64).reshape(len(labels), len(batch.lines))

    def add(self, unix: Ints, station: Ints, price: Ints, labels: Ints) -> None:
        """Offer some rows. Of a long table, only every so many days of each station are kept."""
        self._parts.append(self._thinned(np.vstack([unix, station, price, labels])))
        while sum(part.shape[1] for part in self._parts) > _MOST_ROWS:
            self._stride += self._stride
            self._parts = [self._thinned(np.hstack(self._parts))]

    def split(self, names: list[str]) -> Split | None:
        """Give the column that plainly tells stations apart, so that the table can be read again.

        Raises InputError if that column would be a guess. Sets `warning` for any lesser doubt.
        """
        if not self._parts:
            return None
        rows = np.hstack(self._parts)
        (unix, station), price, labels = np.split(rows, [2, 2 + len(FUELS)])
        series = _Series(unix, station, price)
        if not len(series.row):
            return None
        judged = (
            self._judge(index, _Labelled(series, line[series.row]), len(names))
            for index, line in zip(self.unused, labels, strict=True)
        )
        suspect = min(filter(None, judged), key=lambda each: each.rank, default=None)
        if suspect is None:
            self._warn_of_clashes(series, names)
            return None
        columns = self._layout.station
        if suspect.is_plain and not columns.is_named_by_user:
            ids = frozenset(names[number] for number in suspect.stations.tolist())
            return Split(suspect.column_index, ids if self._stride == 1 else None)
        doubt = self._doubt(suspect.column_index, names[suspect.stations[0]])
        if columns.is_named_by_user and not (suspect.is_certain and columns.indexes):
            self.warning = doubt
            return None
        raise self._table.refusal(doubt + self._way_out(suspect))

    def _thinned(self, rows: Ints) -> Ints:
        unix, station = rows[:2]
        return rows[:, (unix // DAY_SECONDS + station) % self._stride == 0]

    def _judge(self, index: int, labelled: _Labelled, stations: int) -> _Suspect | None:
        columns, kind = self._layout.station, _kind_of(self._table, index)
        has_ids = columns.are_ids and stations > 1
        is_elsewhere = labelled.overlaps() & (kind == _Kind.LOCATION and not has_ids)
        # One clash can be a corrected price. The more stations there are, the more chance can do.
        chance = np.log(stations)
        clashes = labelled.clashes(fewest=2 + 2 * chance)
        steadiness = labelled.steadiness(
            _LEAST_SHARE_OF_YES_OR_NO_TURNS if kind == _Kind.YES_OR_NO else _LEAST_SHARE_OF_TURNS
        )
        is_steady = steadiness > _bar(_STEADY_SQUARED, stations)
        explained = labelled.explained_rises()

        seems_mixed = np.zeros_like(clashes)
        if kind != _Kind.DERIVED and not has_ids:
            # Labels in strict turns are evidence in themselves, so the prices need only agree.
            seems_mixed |= is_steady | (labelled.rotates() & (steadiness > chance / 2))
            seems_mixed |= explained > _bar(_FEWER_RISES_SQUARED, stations)
        # If nothing else tells stations apart, the customary two standard errors are enough.
        if kind <= _Kind.CODE and stations == 1:
            seems_mixed |= steadiness > 2
        # Names that change within a day are suspect, unless the prices speak against it.
        if kind <= _Kind.NAME and not columns.indexes and index not in columns.numbering:
            seems_mixed |= labelled.differs_within_day() & ((explained >= -1) | labelled.rotates())
        is_mixed = is_elsewhere | clashes | (seems_mixed & ~labelled.follows_price_or_clock())
        if not is_mixed.any():
            return None

        is_certain = bool((clashes & (is_steady | is_elsewhere)).any())
        # If the table does not name the fuel, the column may as well tell fuels apart.
        may_name = kind <= _Kind.CODE and not has_ids and not self._layout.is_fuel_assumed
        is_plain = bool(is_elsewhere.any()) or (is_certain and may_name and labelled.ends_clashes)
        rank = (not is_elsewhere.any(), kind > _Kind.CODE, labelled.mean_step, kind)
        mixed = np.unique(np.flatnonzero(is_mixed) // len(FUELS))
        return _Suspect(index, mixed, is_certain, is_plain, rank)

    def _doubt(self, index: int, station: str) -> str:
        table, indexes = self._table, [*self._layout.station.all_indexes, index]
        options = " ".join(column_option(table, "station", each) for each in indexes)
        whose = f"the rows of {shown(station)}" if indexes[1:] else "its rows"
        return (
            f"{whose} seem to be of several stations, which the column {table.label(index)} "
            f"tells apart. If so, give {options}"
        )

    def _way_out(self, suspect: _Suspect) -> str:
        table, indexes = self._table, self._layout.station.all_indexes
        advice = ""
        if self._layout.is_fuel_assumed:
            advice += f". If it names fuels, give {self._fuel_options(suspect.column_index)}"
        if not (suspect.is_certain and indexes):
            options = " ".join(column_option(table, "station", each) for each in indexes)
            advice += f". If not, give {options or '--column station='}"
        return advice

    def _fuel_options(self, index: int) -> str:
        price = column_option(self._table, "price", self._layout.prices[0].column_index)
        return f"{price} {column_option(self._table, 'fuel', index)}"

    def _warn_of_clashes(self, series: _Series, names: list[str]) -> None:
        clashes, prices = series.total(series.is_clash), np.bincount(series.number)
        # Two stations in one series clash in up to half its prices, and corrections in a handful.
        if len(mixed := np.flatnonzero(clashes >= np.maximum(8, 0.25 * prices))):
            self.warning = (
                f"the rows of {shown(names[mixed[0] // len(FUELS)])} often give two prices at "
                "once, as if they were of several stations, but no column tells them apart"
            )


def _bar(squared: float, stations: int) -> float:
    """Give the score to pass. A factor of 2 would only hold false alarms level; 3 has room."""
    return float(np.sqrt(squared + 3 * np.log(stations)))


def _label_of(text: str) -> int:
    label = text.lower()
    if _DEGREES.fullmatch(label):  # Within ten metres, positions differ only by rounding.
        label = str(round(float(label.replace(",", ".")), 4))
    return _NO_LABEL if label in NO_VALUE else hash(label)


def _is_time(text: str) -> bool:
    return not text.isdigit() and (is_timestamp(text) or is_date(text) or is_clock(text))


def _kind_of(table: Table, index: int) -> _Kind:
    heading, cells = bare_heading(table.headings[index]), table.sample[index]
    texts = {cell.lower() for cell in cells} - NO_VALUE
    if heading in _OF_A_LOCATION:
        return _Kind.LOCATION
    if headings.DERIVED.search(heading):
        return _Kind.DERIVED
    details = (headings.PERHAPS_POSITION, headings.REMARK, headings.OF_A_POLL)
    if heading in headings.DISTANCE or any(each.search(heading) for each in details):
        return _Kind.DETAIL
    if len(texts) > 1 and texts <= YES | NO:
        return _Kind.NAME if headings.NUMBERING.search(heading) else _Kind.YES_OR_NO
    if any(number_in(text) is None for text in texts):
        is_filled = mostly([cell or "-" for cell in cells], lambda cell: cell.lower() in texts)
        return _Kind.NAME if is_filled else _Kind.CODE
    if texts and all(map(_DEGREES.fullmatch, texts)):
        return _Kind.DETAIL
    if not all(map(_WHOLE_NUMBER.fullmatch, texts)) or all(map(_PRICE_IN_TENTHS.fullmatch, texts)):
        return _Kind.DERIVED
    return _Kind.NAME if headings.NUMBERING.search(heading) else _Kind.CODE
