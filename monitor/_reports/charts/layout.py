"""Lays a plot out as shapes, from the top down: its unit, legend, values, axes and credit."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from monitor._common.arrays import Floats
from monitor._common.calendar import HOURS
from monitor._common.formats import hour
from monitor._common.language import gettext
from monitor._reports.charts import axes
from monitor._reports.charts.axes import Scale
from monitor._reports.charts.shapes import (
    LIGHT,
    LINE_HEIGHT,
    Areas,
    Bitmap,
    Discs,
    Lines,
    Picture,
    Point,
    Shape,
    Text,
    rectangle,
    text_width,
)
from monitor._reports.charts.spec import AnyPlot, Bars, Days, DotMap, Heat, Plot, Series

NARROW, WIDE = 324, 677
_PLOT_HEIGHT, _LEFT, _RIGHT, _ROW_NAMES, _BAR_STEP = 144, 43, 7, 130, 10
_MOST_SHIFT_MARKS, _MOST_BAND_POINTS = 80, 700
# An axis of hours reaches this far beyond those that are drawn.
_HOURS_AROUND = 3
_BAND_OPACITY = 0.25
# A pale blue that shows on light and on dark pages, and five stops of the colour map viridis.
_BAND_RGBA = (86, 180, 233, 107)
_VIRIDIS = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))
# ColorBrewer's Blues, each with a colour for text on it.
_SHADES = (
    ("#eff3ff", "black"),
    ("#bdd7e7", "black"),
    ("#6baed6", "black"),
    ("#2171b5", "white"),
    ("#08306b", "white"),
)

# A label in the legend, and a function that draws its symbol around a point.
_Entry = tuple[str, Callable[[Point], Shape]]


class _Sheet:
    """A picture in the making. `top` is where the next part goes."""

    def __init__(self, width: float) -> None:
        self.width, self.top = width, 0.0
        self.shapes: list[Shape] = []

    def write(self, text: str, size: float) -> None:
        for line in wrapped(text, size, self.width):
            self.top += 1.3 * size
            self.shapes.append(Text(1.5, self.top - 2, line, size))

    def add_legend(self, entries: Sequence[_Entry]) -> None:
        """Add the entries in as many rows as they need."""
        left = self.width
        for label, symbol in entries:
            length = 16 + text_width(label)
            if left + length > self.width:
                left, self.top = 2, self.top + LINE_HEIGHT
            text = Text(left + 16, self.top - 1, label, colour=LIGHT["ink"])
            self.shapes += [symbol((left + 6, self.top - 4)), text]
            left += length + 7


def lay_out(plot: AnyPlot, width: float, *, simulated: bool) -> Picture:
    """The picture of a plot. It gets copied without its page, so it has its caveat and credit."""
    sheet = _Sheet(width)
    sheet.write(plot.unit, 10)
    match plot:
        case Plot():
            _add_plot(sheet, plot)
        case Bars():
            _add_bars(sheet, plot)
        case DotMap():
            _add_map(sheet, plot)
    credit = gettext("Data: Tankerkönig, MTS-K (CC BY-NC-SA 4.0)")
    sheet.write(plot.caveat, 8)
    sheet.write(gettext("SIMULATED DATA") if simulated else credit, 8)
    return Picture(width, sheet.top + 2, sheet.shapes)


@lru_cache(maxsize=64)
def wrapped(text: str, size: float, width: float) -> Sequence[str]:
    """A text in lines that fit a width. Most charts repeat the same few."""
    return textwrap.wrap(text, int(width / text_width("x", size)))


def _add_plot(sheet: _Sheet, plot: Plot) -> None:
    days, heat, right = plot.days, plot.heat, sheet.width - _RIGHT
    sheet.add_legend(_legend(plot))
    if heat and heat.kind == "share":
        _add_colour_key(sheet, heat)
    if days:
        x, first = axes.day_scale(days, _LEFT, right), float(days.first.toordinal())
        x_labels = axes.day_labels(x)
        sheet.top += LINE_HEIGHT * len(axes.label_rows(days, x))
    else:
        x, first = Scale(0, HOURS, _LEFT, right), 0.5
        # A bar stands for its hour, while a line runs through the hours.
        x_labels = axes.hour_labels(x, offset=0.5 if plot.series[0].style == "bars" else 0)
    low, high, y_labels = _y_range(plot)
    y = Scale(low, high, sheet.top + 9 + _PLOT_HEIGHT, sheet.top + 9)

    if days:
        sheet.shapes.append(axes.rule_shading(days, x, y))
    sheet.shapes += axes.y_axis(x, y, y_labels)
    if heat:
        end = first - 0.5 + len(heat.columns) * heat.days_per_column
        shown_hours = _heat_pixels(heat)[int(low + 0.5) : int(high + 0.5)]
        sheet.shapes.append(Bitmap(shown_hours[::-1], (x(first - 0.5), y.end, x(end), y.start)))
    for series in plot.series:
        sheet.shapes += _series_shapes(series, first, x, y)
    if days:
        sheet.shapes += axes.period_marks(days, x, y) + _day_marks(days, x, y)
    sheet.shapes += axes.x_axis(x, y.start, x_labels)
    sheet.top = y.start + 23


def _y_range(plot: Plot) -> tuple[float, float, dict[float, str]]:
    """The lowest and the highest value of the y axis, and its labels."""
    values = [v for each in plot.series for v in (*each.values, *each.upper) if v is not None]
    if plot.y_axis == "hours":
        first = int(max(min(values, default=0) - _HOURS_AROUND, 0))
        last = int(min(max(values, default=HOURS) + _HOURS_AROUND, HOURS - 1))
        step = 2 if last - first <= 18 else 4
        labels: dict[float, str] = {at: hour(at) for at in range(first, last + 1) if at % step == 0}
        return first - 0.5, last + 0.5, labels
    from_zero = plot.y_axis == "from zero" or any(each.style == "bars" for each in plot.series)
    if from_zero:
        values.append(0)
    low, high = min(values, default=0), max(values, default=0)
    # Differences that are only rounding must not fill the plot.
    margin = 0.06 * (high - low if high - low > 1e-6 else max(abs(high), 1))
    low, high = low - margin if low or not from_zero else 0, high + margin
    return low, high, axes.number_labels(low, high, most=8)


def _series_shapes(series: Series, first: float, x: Scale, y: Scale) -> list[Shape]:
    """The shapes of a series whose first value lies at `first`. None bridges a gap."""
    colour, step = LIGHT[series.colour], x(1) - x(0)
    is_dense, start = step < 1, x(first)
    runs = _runs(series.values, start, step, y)
    match series.style:
        case "bars":
            half = 0.4 * step
            points = [point for run in runs for point in run]
            return [Areas([rectangle(at - half, to, at + half, y(0)) for at, to in points], colour)]
        case "band":
            stride = len(series.values) // _MOST_BAND_POINTS + 1
            edges = zip(runs, _runs(series.upper, start, step, y), strict=True)
            outlines = [lower[::stride] + upper[::stride][::-1] for lower, upper in edges]
            return [Areas(outlines, colour, _BAND_OPACITY)]
        case "dots" if not is_dense:
            return [Discs([point for run in runs for point in run], colour, 1.6)]
        case "dots":  # One stroke for each run of days, in place of thousands of dots.
            strokes = [each for run in runs for each in _levels(run, 0.6)]
            return [Lines(strokes, colour, 1.6)]
        case "steps" | "dashed steps" | "ribbon":
            steps = [[end for each in _levels(run, step / 2) for end in each] for run in runs]
            # A ribbon is wide enough to show behind the dots that lie on it.
            width = 4.5 if series.style == "ribbon" else 1.2 if is_dense else 2
            return [Lines(steps, colour, width, _dashes(series))]
        case "line" | "dashed":
            lone_points = [run[0] for run in runs if len(run) == 1]
            lines = Lines(runs, colour, 1 if is_dense else 2, _dashes(series))
            return [lines, Discs(lone_points, colour, 1.6)]


def _dashes(series: Series) -> tuple[float, float] | None:
    return (5, 2) if series.style in ("dashed", "dashed steps") else None


def _runs(values: Iterable[float | None], start: float, step: float, y: Scale) -> list[list[Point]]:
    """The points of each stretch of values without a gap."""
    runs: list[list[Point]] = [[]]
    for index, value in enumerate(values):
        if value is not None:
            runs[-1].append((start + index * step, y(value)))
        elif runs[-1]:
            runs.append([])
    return [run for run in runs if run]


def _levels(run: list[Point], reach: float) -> list[list[Point]]:
    """A line through each stretch of points at one height, longer by `reach` at each end."""
    stretches = [list(points) for _, points in groupby(run, key=lambda point: point[1])]
    return [
        [(points[0][0] - reach, points[0][1]), (points[-1][0] + reach, points[0][1])]
        for points in stretches
    ]


def _day_marks(days: Days, x: Scale, y: Scale) -> list[Shape]:
    taxes = [x(day.toordinal() - 0.5) for day in days.tax_changes]
    shifts = days.shifts if len(days.shifts) <= _MOST_SHIFT_MARKS else ()
    return [
        *(_tax_line((at, (y.start + y.end) / 2), reach=_PLOT_HEIGHT / 2) for at in taxes),
        *(_shift_mark((x(day.toordinal()), y.start - 3.5)) for day in shifts),
    ]


def _tax_line(middle: Point, reach: float = 5) -> Shape:
    x, y = middle
    return Lines([[(x, y - reach), (x, y + reach)]], LIGHT["ink"], 0.8, (4, 2))


def _shift_mark(middle: Point) -> Shape:
    x, y = middle
    return Areas([[(x - 3, y + 3), (x, y - 3), (x + 3, y + 3)]], LIGHT["ink"])


def _swatch(colour: str, opacity: float, middle: Point) -> Shape:
    x, y = middle
    return Areas([rectangle(x - 6, y - 3.5, x + 6, y + 3.5)], colour, opacity)


def _symbol(series: Series, middle: Point) -> Shape:
    (x, y), colour = middle, LIGHT[series.colour]
    if series.style in ("bars", "band"):
        return _swatch(colour, _BAND_OPACITY if series.style == "band" else 1, middle)
    if series.style == "dots":
        return Discs([middle], colour, 2)
    width = 4.5 if series.style == "ribbon" else 2
    return Lines([[(x - 6, y), (x + 6, y)]], colour, width, _dashes(series))


def _legend(plot: Plot) -> list[_Entry]:
    labelled = [each for each in plot.series if each.label]
    shown = [each for each in labelled if any(value is not None for value in each.values)]
    entries: list[_Entry] = [(each.label, partial(_symbol, each)) for each in shown]
    if plot.heat and plot.heat.kind == "band":
        entries.append((plot.heat.unit, partial(_swatch, LIGHT["main"], _BAND_OPACITY)))
    if plot.days and 0 < len(plot.days.shifts) <= _MOST_SHIFT_MARKS:
        entries.append((gettext("Shift"), _shift_mark))
    if plot.days and plot.days.tax_changes:
        entries.append((gettext("Change of fuel tax"), _tax_line))
    return entries


def _heat_pixels(heat: Heat) -> NDArray[np.uint8]:
    """A row of pixels for each hour."""
    grid = np.array(heat.columns, dtype=np.float64).T
    if heat.kind == "band":
        pixels = np.full((*grid.shape, 4), _BAND_RGBA, dtype=np.uint8)
        pixels[..., 3] = _BAND_RGBA[3] * np.nan_to_num(grid)
        return pixels
    lowest = _lowest_share(heat)
    pixels = _viridis((np.nan_to_num(grid) - lowest) / (1 - lowest))
    pixels[np.isnan(grid)] = 0
    return pixels


def _lowest_share(heat: Heat) -> float:
    return min(0.99, *(value for column in heat.columns for value in column if value is not None))


def _viridis(fractions: Floats) -> NDArray[np.uint8]:
    stops = np.linspace(0, 1, len(_VIRIDIS))
    channels = [np.interp(fractions, stops, channel) for channel in np.transpose(_VIRIDIS)]
    return np.stack([*channels, np.full_like(fractions, 255)], axis=-1).astype(np.uint8)


def _add_colour_key(sheet: _Sheet, heat: Heat) -> None:
    """Add the colours of the shares up to 1, in the top right corner."""
    scale = Scale(_lowest_share(heat), 1, sheet.width - 108, sheet.width - 14)
    sheet.shapes += [
        Bitmap(_viridis(np.linspace(0, 1, 64)[None, :]), (scale.start, 4, scale.end, 11)),
        Text(scale.start - 4, 11, heat.unit, anchor="end"),
    ]
    for value, label in axes.number_labels(scale.low, 1, most=4).items():
        sheet.shapes.append(Text(scale(value), 21, label, 8, "middle"))
    sheet.top = max(sheet.top, 22)


def _add_bars(sheet: _Sheet, bars: Bars) -> None:
    # The last series is the baseline's, which has the main colour on every page.
    colours = [*[LIGHT["accent"]] * (len(bars.series) - 1), LIGHT["main"]]
    swatches = [partial(_swatch, colour, 1) for colour in colours]
    sheet.add_legend(list(zip(bars.series, swatches, strict=True)))
    top, row_height = sheet.top + 14, _BAR_STEP * (len(bars.series) + 0.7)
    bottom = top + row_height * len(bars.rows) - _BAR_STEP / 2
    if bars.x_axis == "hours":
        x = Scale(0, HOURS, _ROW_NAMES, sheet.width - _RIGHT)
        grid = [[(x(at), top - _BAR_STEP / 2), (x(at), bottom)] for at in range(0, HOURS + 1, 3)]
        sheet.shapes += [
            Lines(grid, LIGHT["grid"], 0.8),
            *axes.x_axis(x, bottom, axes.hour_labels(x)),
        ]
    else:
        ends = [bar.pieces[-1][1] for series in bars.series.values() for bar in series if bar]
        x = Scale(0, max(ends, default=0) or 1, _ROW_NAMES, sheet.width - 32)
    for row, name in enumerate(bars.rows):
        middle = top + row * row_height + _BAR_STEP * (len(bars.series) - 1) / 2
        sheet.shapes.append(Text(x.start - 5, middle + 3, name, anchor="end", colour=LIGHT["ink"]))
    for index, (series, colour) in enumerate(zip(bars.series.values(), colours, strict=True)):
        for row, bar in enumerate(series):
            if bar is None:
                continue
            y = top + row * row_height + index * _BAR_STEP
            pieces = [rectangle(x(start), y - 4, x(end), y + 4) for start, end in bar.pieces]
            sheet.shapes += [
                Areas(pieces, colour),
                Text(x(bar.pieces[-1][1]) + 3, y + 3, bar.note, 8, colour=LIGHT["ink"]),
                Discs([] if bar.dot is None else [(x(bar.dot), y)], LIGHT["paper"], 1.8),
            ]
    sheet.top = bottom + (23 if bars.x_axis == "hours" else 0)


def _add_map(sheet: _Sheet, plot: DotMap) -> None:
    scale, top = Scale(0, 1, 14, 50), sheet.top + 4
    for shade, (fill, _) in enumerate(_SHADES):
        sheet.shapes.append(Areas([rectangle(scale(shade), top, scale(shade + 1), top + 8)], fill))
    frame = rectangle(scale(0), top, scale(len(_SHADES)), top + 8)
    sheet.shapes.append(Lines([frame + frame[:1]], LIGHT["muted"], 0.5))
    for edge, label in enumerate(plot.scale):
        sheet.shapes.append(Text(scale(edge), top + 19, label, 8, "middle"))
    top += 30
    land = [rectangle(x1, top + y1, x2, top + y2) for x1, y1, x2, y2 in plot.ground]
    sheet.shapes.append(Areas(land, LIGHT["grid"]))
    for x, y, label, shade in plot.dots:
        fill, ink = _SHADES[shade]
        sheet.shapes += [
            Discs([(x, top + y)], LIGHT["muted"], plot.radius + 0.25),
            Discs([(x, top + y)], fill, plot.radius - 0.25),
            Text(x, top + y + 3.2, label, anchor="middle", colour=ink),
        ]
    sheet.top = top + plot.size[1] + 4
