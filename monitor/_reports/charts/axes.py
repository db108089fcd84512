"""A chart's scales, the labels on its axes, and the marks on its time axis."""

from dataclasses import dataclass
from datetime import date
from math import ceil, floor, log10

from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import dated, hour, number
from monitor._common.language import gettext
from monitor._reports.charts.shapes import (
    LIGHT,
    LINE_HEIGHT,
    Areas,
    Lines,
    Shape,
    Text,
    rectangle,
    text_width,
)
from monitor._reports.charts.spec import Days, Mark

_POINTS_PER_DATE, _POINTS_PER_HOUR_LABEL = 55, 45


@dataclass(frozen=True)
class Scale:
    """A linear map from the values `low` and `high` to the points `start` and `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        """The point at which a value lies."""
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def day_scale(days: Days, left: float, right: float) -> Scale:
    """The scale of a time axis, by the days' ordinal numbers. It is at least a week long."""
    margin = max(0.5, (7 - (days.last - days.first).days) / 2)
    return Scale(days.first.toordinal() - margin, days.last.toordinal() + margin, left, right)


def hour_labels(x: Scale, *, offset: float = 0) -> dict[float, str]:
    """As many round hours as fit, each placed at its start plus `offset` hours."""
    step = next(n for n in (2, 3, 6, 12) if x(n) - x(0) >= _POINTS_PER_HOUR_LABEL)
    return {at + offset: hour(at) for at in range(0, HOURS, step)}


def day_labels(x: Scale) -> dict[float, str]:
    """The finest round dates that fit on a time axis."""
    # A label at the very end would run out of the picture.
    last = x.high - (x.high - x.low) * 14 / (x.end - x.start)
    every = days_between(date.fromordinal(ceil(x.low)), date.fromordinal(floor(last)))
    months = [day for day in every if day.day == 1]
    years = [day for day in months if day.month == 1]
    # Translators: date patterns for a chart's axis, in Unicode's notation. Keep them short.
    with_day, with_month = gettext("d MMM"), gettext("MMM y")
    choices = [([day for day in every if day.toordinal() % n == 1], with_day) for n in (2, 7, 14)]
    for n in (1, 2, 3, 6):
        choices.append(([day for day in months if (day.month - 1) % n == 0], with_month))
    for n in (1, 2, 5, 25):
        choices.append(([day for day in years if day.year % n == 0], "y"))
    most = (x.end - x.start) / _POINTS_PER_DATE
    days, pattern = next(choice for choice in choices if len(choice[0]) <= most)
    return {day.toordinal(): dated(day, pattern) for day in days}


def number_labels(low: float, high: float, *, most: int) -> dict[float, str]:
    """Round numbers between two different limits, at most `most` steps apart."""
    power = floor(log10((high - low) / most))
    factor = next(n for n in (1, 2, 5, 10) if n * 10.0**power * most >= high - low)
    step, decimals = factor * 10.0**power, max(-power - (factor == 10), 0)
    multiples = range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1)
    return {n * step: number(n * step, decimals) for n in multiples}


def x_axis(x: Scale, bottom: float, labels: dict[float, str]) -> list[Shape]:
    """A horizontal line with a tick and a label at each value."""
    lines = [[(x.start, bottom), (x.end, bottom)]]
    lines += [[(x(value), bottom), (x(value), bottom + 3.5)] for value in labels]
    texts = [Text(x(value), bottom + 16, label, 10, "middle") for value, label in labels.items()]
    return [Lines(lines, LIGHT["muted"], 0.8), *texts]


def y_axis(x: Scale, y: Scale, labels: dict[float, str]) -> list[Shape]:
    """A grid line and a label at each value. Zero stands out if there are values below it."""
    grid = [[(x.start, y(value)), (x.end, y(value))] for value in labels]
    texts = [Text(x.start - 4, y(value) + 3.5, label, 10, "end") for value, label in labels.items()]
    zero = [[(x.start, y(0)), (x.end, y(0))]] if min(labels) < 0 <= max(labels) else []
    return [Lines(grid, LIGHT["grid"], 0.8), Lines(zero, LIGHT["muted"], 0.8), *texts]


def label_rows(days: Days, x: Scale) -> list[list[tuple[Mark, float]]]:
    """Sort the rules and periods into rows above the plot, so that no label touches another.

    Each comes with the point at which its label starts.
    """
    rows: list[list[tuple[Mark, float]]] = []
    taken_until: list[float] = []
    for mark in sorted([*days.rules, *days.periods]):
        start, end = _edges(mark, x)
        length = text_width(mark.label)
        left = min(start, x.end - length)
        row = next((row for row, until in enumerate(taken_until) if until < left), len(rows))
        if row == len(rows):
            rows.append([])
            taken_until.append(x.start)
        rows[row].append((mark, left))
        taken_until[row] = max(end, left + length)
    return rows


def rule_shading(days: Days, x: Scale, y: Scale) -> Areas:
    """A tint behind the days under a rule."""
    edges = [_edges(rule, x) for rule in days.rules]
    return Areas([rectangle(start, y.end, end, y.start) for start, end in edges], LIGHT["shade"])


def period_marks(days: Days, x: Scale, y: Scale) -> list[Shape]:
    """A named line above each rule and period, with its first and last day dotted."""
    shapes: list[Shape] = []
    for row, labelled in enumerate(label_rows(days, x)):
        level = y.end - 2 - LINE_HEIGHT * row
        for mark, left in labelled:
            start, end = _edges(mark, x)
            sides = [[(at, y.start), (at, y.end)] for at in (start, end) if x.start < at < x.end]
            shapes += [
                Lines([[(start, level), (end, level)]], LIGHT["muted"], 1.5),
                Lines(sides, LIGHT["muted"], 1, (1, 1.7)),
                Text(left, level - 3, mark.label, colour=LIGHT["ink"]),
            ]
    return shapes


def _edges(mark: Mark, x: Scale) -> tuple[float, float]:
    start, end = x(mark.first.toordinal() - 0.5), x(mark.last.toordinal() + 0.5)
    return max(start, x.start), min(end, x.end)
