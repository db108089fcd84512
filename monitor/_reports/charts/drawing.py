"""Draws a plot: SVG for the site, PNG for mail."""

import io
from typing import Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm, to_rgb
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, TransformedBbox

from monitor._common.arrays import Floats
from monitor._common.calendar import HOURS
from monitor._common.language import gettext
from monitor._reports.charts.axes import (
    COLOURS,
    LIGHT,
    draw_day_axis,
    draw_hour_axis,
    draw_y_axis,
    round_numbers,
)
from monitor._reports.charts.spec import Heat, Plot, Series, Values

_SVG_STYLE = (
    "text{font-family:system-ui,sans-serif!important}@media(prefers-color-scheme:dark){"
    + "".join(
        f'[style*="{paint}: {light}"]{{{paint}:{dark}!important}}'
        for light, dark in COLOURS.values()
        for paint in ("fill", "stroke")
    )
    + "}"
)
# In inches. Fixed margins are several times faster than a layout engine.
_HEIGHT, _NARROW, _WIDE = 3.2, 4.5, 9.4
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.6, 0.1, 0.62, 0.56
_KEY_WIDTH = 1.3
_COLOUR_MAPS = {"price": "inferno", "loss": "viridis_r", "share": "viridis"}
_BAND_OPACITY = 0.28

matplotlib.rcdefaults()
matplotlib.rcParams.update(
    {
        "font.size": 10,
        "font.sans-serif": ["DejaVu Sans"],
        "text.color": LIGHT["ink"],
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "reset-hour-monitor",
    }
)


def svg(plot: Plot, *, simulated: bool, wide: bool) -> bytes:
    """Draw for a page. The picture follows the reader's light or dark setting."""
    image = _saved(_figure(plot, simulated, _WIDE if wide else _NARROW), "svg")
    return image.replace(b"</style>", _SVG_STYLE.encode() + b"</style>", 1)


def png(plot: Plot, *, simulated: bool) -> bytes:
    """Draw for mail, on white."""
    return _saved(_figure(plot, simulated, _NARROW), "png")


def _saved(figure: Figure, kind: Literal["svg", "png"]) -> bytes:
    image = io.BytesIO()
    if kind == "png":
        figure.savefig(image, format=kind, dpi=200, metadata={"Software": None})
    else:
        figure.patch.set_visible(False)
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(image, format=kind, metadata=metadata)
    return image.getvalue()


def _figure(plot: Plot, simulated: bool, width: float) -> Figure:
    figure = Figure(figsize=(width, _HEIGHT))
    size = ((width - _LEFT - _RIGHT) / width, (_HEIGHT - _BOTTOM - _TOP) / _HEIGHT)
    axes = figure.add_axes((_LEFT / width, _BOTTOM / _HEIGHT, *size))
    axes.set_axis_off()
    axes.set_title("", y=1)  # A fixed place spares matplotlib from measuring its unused ticks.
    if plot.days:
        x = np.arange(plot.days.first.toordinal(), plot.days.last.toordinal() + 1.0)
    else:
        x = np.arange(HOURS) + 0.5
    for series in plot.series:
        _draw_series(axes, x, series, is_dense=len(x) > 60 * width)
    if plot.heat:
        _draw_heat(figure, axes, x[0], plot.heat, width)
    is_covered = plot.heat is not None and plot.heat.kind != "band"
    draw_y_axis(axes, plot.y_axis, with_grid=not is_covered)
    if plot.days:
        draw_day_axis(axes, plot.days, width, shade_rules=not is_covered)
    else:
        draw_hour_axis(axes)

    figure.text(0.005, 0.99, plot.unit, va="top", color=LIGHT["muted"])
    _draw_legend(figure, axes, plot.heat)
    # A chart gets copied without its page, so it carries its own credit and caveat.
    credit = gettext("Data: Tankerkönig, MTS-K (CC BY-NC-SA 4.0)")
    lines = [gettext("SIMULATED DATA") if simulated else credit, plot.caveat]
    for place, line in enumerate(filter(None, lines)):
        figure.text(0.005, 0.012 + 0.048 * place, line, size=8, color=LIGHT["muted"])
    return figure


def _draw_legend(figure: Figure, axes: Axes, heat: Heat | None) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if heat and heat.kind == "band":
        handles.append(Patch(color=LIGHT["main"], alpha=_BAND_OPACITY, lw=0))
        labels.append(heat.unit)
    if len(handles) > 1:
        figure.legend(
            handles,
            labels,
            loc="upper left",
            bbox_to_anchor=(0, 0.935),
            ncols=4,
            fontsize=9,
            frameon=False,
            borderaxespad=0,
            borderpad=0.1,
            handlelength=1.3,
            handletextpad=0.4,
            columnspacing=0.9,
        )


def _draw_series(axes: Axes, x: Floats, series: Series, *, is_dense: bool) -> None:
    y, colour, label = _floats(series.values), LIGHT[series.colour], series.label
    if series.style == "band":
        stride = len(x) // 700 + 1  # Filled shapes are not simplified as lines are.
        low, high = y[::stride], _floats(series.upper)[::stride]
        axes.fill_between(x[::stride], low, high, color=colour, alpha=0.25, lw=0, label=label)
    elif series.style == "bars":  # One outline draws much faster than a rectangle each.
        edges = np.column_stack([x - 0.4, x - 0.4, x + 0.4, x + 0.4]).ravel()
        heights = np.outer(np.nan_to_num(y), [0, 1, 1, 0]).ravel()
        axes.fill(edges, heights, color=colour, lw=0, label=label)
    elif series.style == "ribbon":  # Wide enough to show behind the dots that lie on it.
        axes.step(x, y, where="mid", color=colour, lw=4.5, solid_capstyle="butt", label=label)
    elif series.style in ("dots", "crosses"):
        if is_dense:  # One stroke for each run of days, in place of thousands of markers.
            ends = np.column_stack([x - 0.5, x + 0.5, x]).ravel()
            levels = np.column_stack([y, y, y]).ravel()
            levels[2::3][np.append(y[1:] != y[:-1], True)] = np.nan
            axes.plot(ends, levels, color=colour, lw=2, solid_capstyle="round", label=label)
        else:
            marker = "o" if series.style == "dots" else "x"
            axes.plot(x, y, marker, color=colour, markersize=2.5, label=label)
    else:
        axes.plot(
            x,
            y,
            "--" if series.style == "dashed" else "-",
            color=colour,
            lw=1.2 if is_dense else 2,
            drawstyle="steps-mid" if series.style == "steps" else "default",
            label=label,
        )
        beside = np.pad(np.isnan(y), 1, constant_values=True)
        alone = ~np.isnan(y) & beside[:-2] & beside[2:]
        if alone.any():  # A line would not show a day between two gaps.
            axes.plot(x[alone], y[alone], "s", color=colour, markersize=3)


def _draw_heat(figure: Figure, axes: Axes, first: float, heat: Heat, width: float) -> None:
    grid = np.array(heat.columns, dtype=np.float64).T
    if heat.kind == "band":
        pixels = np.empty((*grid.shape, 4))
        pixels[..., :3] = to_rgb(COLOURS["main"][1])
        pixels[..., 3] = 1.5 * _BAND_OPACITY * np.nan_to_num(grid)
    else:
        scale = _colour_scale(grid[~np.isnan(grid)], heat)
        colours = matplotlib.colormaps[_COLOUR_MAPS[heat.kind]]
        pixels = colours(scale(np.nan_to_num(grid)))
        pixels[np.isnan(grid)] = 0
        _draw_key(figure, heat, scale, width)
    right = first - 0.5 + len(heat.columns) * heat.days_per_column
    extent = (first - 0.5, right, -0.5, HOURS - 0.5)
    axes.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="none")


def _colour_scale(values: Floats, heat: Heat) -> Normalize:
    # A few wild days would otherwise leave all others in one colour.
    top = max(float(np.quantile(values, 0.995)), 1e-3) if values.size else 1.0
    if heat.kind == "loss":  # The root spreads out small losses, which tell the leaders apart.
        return PowerNorm(0.5, 0, top, clip=True)
    if heat.kind == "share":
        return Normalize(min(float(values.min()), 0.99), 1)
    return Normalize(0, top, clip=True)


def _draw_key(figure: Figure, heat: Heat, scale: Normalize, width: float) -> None:
    left, length = 1 - (_RIGHT + 0.1 + _KEY_WIDTH) / width, _KEY_WIDTH / width
    box = TransformedBbox(Bbox.from_bounds(left, 0.955, length, 0.03), figure.transFigure)
    key = BboxImage(box, cmap=_COLOUR_MAPS[heat.kind])
    key.set_data(np.linspace(0, 1, 64)[None, :])
    figure.add_artist(key)
    figure.text(left - 0.01, 0.955, heat.unit, ha="right", size=9)
    for value, label in round_numbers(scale.vmin or 0, scale.vmax or 1, most=3).items():
        figure.text(left + length * float(scale(value)), 0.91, label, ha="center", size=8)


def _floats(values: Values) -> Floats:
    return np.array(values, dtype=np.float64)
