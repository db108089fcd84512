"""A chart's colours, scales and marks on its time axis.

Ticks are drawn as plain lines and text. Matplotlib's own take most of a chart's time, and know
neither the reader's language nor which dates are round.
"""

from datetime import date
from math import ceil

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import ScaledTranslation, Transform

from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import dated, hour, number
from monitor._common.language import gettext
from monitor._reports.charts.spec import Days, Mark, YAxis

# For light and for dark pages. Blue and orange are Okabe and Ito's, safe for colour blindness.
COLOURS = {
    "main": ("#0072b2", "#56b4e9"),
    "accent": ("#d55e00", "#e69f00"),
    "muted": ("#66727e", "#a3aeb9"),
    "ink": ("#1d262f", "#e7ecf1"),
    "grid": ("#dde2e7", "#333d47"),
    "shade": ("#f7ecd4", "#352e1d"),
    "paper": ("#fefefe", "#14191f"),
}
LIGHT = {role: light for role, (light, _) in COLOURS.items()}
# As a share of the font's size. It is a generous mean, as the reader's font is unknown.
LETTER_WIDTH = 0.62
# In inches.
LINE_HEIGHT = 0.19
_MOST_SHIFT_MARKS = 80
_DATES_PER_INCH = 1.3


def draw_hour_axis(axes: Axes) -> None:
    """Label the x axis with the hours of the day."""
    axes.set_xlim(0, HOURS)
    _x_ticks(axes, {at: hour(at) for at in range(0, HOURS, 6)})


def label_rows(days: Days, inches: float) -> list[list[tuple[Mark, float]]]:
    """Sort the rules and periods into rows above the plot, so that no label touches another.

    Each comes with the place on the axis, which is so many `inches` long, where its label starts.
    """
    left, right = _limits(days)
    days_per_letter = (right - left) / inches * LETTER_WIDTH * 9 / 72
    rows: list[list[tuple[Mark, float]]] = []
    taken_until: list[float] = []
    for mark in sorted([*days.rules, *days.periods]):
        start, end = _ends(mark, days)
        length = len(mark.label) * days_per_letter
        place = min(start, right - length)
        row = next((row for row, until in enumerate(taken_until) if until < place), len(rows))
        if row == len(rows):
            rows.append([])
            taken_until.append(left)
        rows[row].append((mark, place))
        taken_until[row] = max(end, place + length)
    return rows


def draw_day_axis(axes: Axes, days: Days, inches: float, *, shade_rules: bool) -> None:
    """Label the x axis with dates, and mark rules, shifts and the user's periods on it."""
    left, right = _limits(days)
    axes.set_xlim(left, right)
    ticks, pattern = _round_dates(
        date.fromordinal(ceil(left)), date.fromordinal(int(right)), inches
    )
    # A label at the very end would run out of the picture.
    ticks = [tick for tick in ticks if tick.toordinal() <= right - 0.03 * (right - left)]
    _x_ticks(axes, {tick.toordinal(): dated(tick, pattern) for tick in ticks})
    along_x = axes.get_xaxis_transform()
    for row, labelled in enumerate(label_rows(days, inches)):
        above = moved(axes, along_x, 0, 2 + 72 * LINE_HEIGHT * row)
        for mark, place in labelled:
            start, end = _ends(mark, days)
            axes.plot([start, end], [1, 1], color=LIGHT["muted"], transform=above, clip_on=False)
            axes.text(place, 1, mark.label, size=9, va="bottom", transform=above)
            edges = [edge for edge in (start, end) if left < edge < right]
            axes.vlines(edges, 0, 1, color=LIGHT["muted"], lw=1, ls=":", transform=along_x)
    for rule in days.rules if shade_rules else ():
        axes.axvspan(*_ends(rule, days), color=LIGHT["shade"], lw=0, zorder=-1)
    if 0 < len(days.shifts) <= _MOST_SHIFT_MARKS:
        axes.plot(
            [shift.toordinal() for shift in days.shifts],
            [0.025] * len(days.shifts),
            "^",
            color=LIGHT["ink"],
            markersize=5,
            transform=along_x,
            clip_on=False,
            label=gettext("Shift"),
        )


def draw_y_axis(axes: Axes, kind: YAxis, *, with_grid: bool) -> None:
    """Scale and label the y axis. The series must be drawn by now."""
    if kind == "hours":
        axes.set_ylim(-0.5, HOURS - 0.5)
        labels: dict[float, str] = {at: hour(at) for at in range(0, HOURS, 4)}
    else:
        if kind == "from zero":
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        labels = round_numbers(*axes.get_ylim(), most=5)
    along_y = axes.get_yaxis_transform()
    beside = moved(axes, along_y, -4, 0)
    for place, label in labels.items():
        axes.text(0, place, label, ha="right", va="center", color=LIGHT["muted"], transform=beside)
    if with_grid:
        lines = [[(0, place), (1, place)] for place in labels]
        grid = LineCollection(lines, color=LIGHT["grid"], lw=0.8, transform=along_y, zorder=0.5)
        axes.add_collection(grid, autolim=False)


def round_numbers(low: float, high: float, *, most: int) -> dict[float, str]:
    """Round values between two limits, each with its label."""
    places = ticker.MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    step = round(float(places[1] - places[0]), 9)
    decimals = next((count for count in range(9) if round(step, count) == step), 9)
    return {float(place): number(place, decimals) for place in places if low <= place <= high}


def _x_ticks(axes: Axes, labels: dict[int, str]) -> None:
    along_x = axes.get_xaxis_transform()
    left, right = axes.get_xlim()
    lines = [[(left, 0), (right, 0)]] + [[(place, 0), (place, -0.025)] for place in labels]
    axis = LineCollection(lines, color=LIGHT["muted"], lw=0.8, transform=along_x, clip_on=False)
    axes.add_collection(axis, autolim=False)
    below = moved(axes, along_x, 0, -16)
    for place, label in labels.items():
        axes.text(place, 0, label, ha="center", color=LIGHT["muted"], transform=below)


def _limits(days: Days) -> tuple[float, float]:
    """The ends of the axis, which is at least a week long."""
    margin = max(0.5, (7 - (days.last - days.first).days) / 2)
    return days.first.toordinal() - margin, days.last.toordinal() + margin


def _ends(mark: Mark, days: Days) -> tuple[float, float]:
    left, right = _limits(days)
    return max(mark.first.toordinal() - 0.5, left), min(mark.last.toordinal() + 0.5, right)


def _round_dates(first: date, last: date, inches: float) -> tuple[list[date], str]:
    """The finest round dates whose labels fit, and the pattern to write them in."""
    every = days_between(first, last)
    months = [day for day in every if day.day == 1]
    years = [day for day in months if day.month == 1]
    # Translators: date patterns for a chart's axis, in Unicode's notation. Keep them short.
    with_day, with_month = gettext("d MMM"), gettext("MMM y")
    choices = [([day for day in every if day.toordinal() % n == 1], with_day) for n in (2, 7, 14)]
    for n in (1, 2, 3, 6):
        choices.append(([day for day in months if (day.month - 1) % n == 0], with_month))
    for n in (1, 2, 5, 25):
        choices.append(([day for day in years if day.year % n == 0], "y"))
    return next(choice for choice in choices if len(choice[0]) <= _DATES_PER_INCH * inches)


def moved(axes: Axes, transform: Transform, right: float, up: float) -> Transform:
    """A transform moved by so many points."""
    return transform + ScaledTranslation(right / 72, up / 72, axes.figure.dpi_scale_trans)
