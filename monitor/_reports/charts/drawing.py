"""The one place that draws: SVG for the site, PNG for mail."""

import io
from datetime import date
from math import ceil
from typing import Literal

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from monitor._common.arrays import Floats
from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import hour
from monitor._reports.charts.spec import Days, Heat, Plot, Series, Values

# For light and for dark pages. Blue and orange are Okabe and Ito's, safe for colour blindness.
_COLOURS = {
    "main": ("#0072b2", "#56b4e9"),
    "accent": ("#d55e00", "#e69f00"),
    "muted": ("#66727e", "#a3aeb9"),
    "ink": ("#1d262f", "#e7ecf1"),
    "grid": ("#dde2e7", "#333d47"),
    "shade": ("#f7ecd4", "#352e1d"),
}
_LIGHT = {role: light for role, (light, _) in _COLOURS.items()}
_SVG_STYLE = (
    "text{font-family:system-ui,sans-serif!important}@media(prefers-color-scheme:dark){"
    + "".join(
        f'[style*="{paint}: {light}"]{{{paint}:{dark}!important}}'
        for light, dark in _COLOURS.values()
        for paint in ("fill", "stroke")
    )
    + "}"
)
# In inches. Fixed margins are several times faster than a layout engine.
_HEIGHT, _NARROW, _WIDE = 3.2, 4.5, 9.4
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.56, 0.2, 0.62, 0.56
_MOST_SHIFT_MARKS = 80

matplotlib.rcdefaults()
matplotlib.rcParams.update(
    {
        "font.size": 10,
        "font.sans-serif": ["DejaVu Sans"],
        "text.color": _LIGHT["ink"],
        "text.parse_math": False,
        "axes.edgecolor": _LIGHT["muted"],
        "axes.spines.left": False,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "xtick.color": _LIGHT["muted"],
        "ytick.color": _LIGHT["muted"],
        "ytick.major.size": 0,
        "svg.fonttype": "none",
        "svg.hashsalt": "reset-hour-monitor",
    }
)


def svg(plot: Plot, *, simulated: bool, wide: bool) -> bytes:
    image = _saved(_figure(plot, simulated, _WIDE if wide else _NARROW), "svg")
    return image.replace(b"</style>", _SVG_STYLE.encode() + b"</style>", 1)


def png(plot: Plot, *, simulated: bool) -> bytes:
    return _saved(_figure(plot, simulated, _NARROW), "png")


def _saved(figure: Figure, kind: Literal["svg", "png"]) -> bytes:
    image = io.BytesIO()
    if kind == "png":
        figure.savefig(image, format=kind, dpi=200, metadata={"Software": None})
    else:
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(image, format=kind, transparent=True, metadata=metadata)
    return image.getvalue()


def _figure(plot: Plot, simulated: bool, width: float) -> Figure:
    figure = Figure(figsize=(width, _HEIGHT))
    size = ((width - _LEFT - _RIGHT) / width, (_HEIGHT - _BOTTOM - _TOP) / _HEIGHT)
    axes = figure.add_axes((_LEFT / width, _BOTTOM / _HEIGHT, *size))
    if plot.days:
        x = np.arange(_number(plot.days.first), _number(plot.days.last) + 1)
    else:
        x = np.arange(HOURS) + 0.5
    for series in plot.series:
        _draw_series(axes, x, series, is_dense=len(x) > 60 * width)
    if plot.heat:
        _draw_heat(figure, axes, x[0], plot.heat, width)
    if plot.days:
        _day_axis(axes, plot.days, width, is_covered=plot.heat is not None)
    else:
        axes.set_xlim(0, HOURS)
        axes.set_xticks(range(0, HOURS + 1, 6), [hour(at) for at in range(0, HOURS + 1, 6)])
    _y_axis(axes, plot)

    figure.text(0.005, 0.99, plot.unit, va="top", color=_LIGHT["muted"])
    if len(axes.get_legend_handles_labels()[0]) > 1:
        figure.legend(
            loc="upper left",
            bbox_to_anchor=(0, 0.935),
            ncols=4,
            frameon=False,
            borderaxespad=0,
            borderpad=0.1,
            handlelength=1.3,
            handletextpad=0.4,
            columnspacing=1,
        )
    # A chart gets copied without its page, so it carries its own credit and caveat.
    credit = "SIMULATED DATA" if simulated else "Data: Tankerkönig, MTS-K (CC BY-NC-SA 4.0)"
    for place, line in enumerate(filter(None, (credit, plot.caveat))):
        figure.text(0.005, 0.012 + 0.048 * place, line, size=8, color=_LIGHT["muted"])
    return figure


def _draw_series(axes: Axes, x: Floats, series: Series, *, is_dense: bool) -> None:
    y, colour, label = _floats(series.values), _LIGHT[series.colour], series.label
    if series.style == "band":
        stride = len(x) // 700 + 1  # Filled shapes are not simplified as lines are.
        low, high = y[::stride], _floats(series.upper)[::stride]
        axes.fill_between(x[::stride], low, high, color=colour, alpha=0.25, lw=0, label=label)
    elif series.style == "bars":
        axes.bar(x, y, width=0.8, color=colour, label=label)
    elif series.style == "ribbon":  # Wide enough to show behind the dots that lie on it.
        axes.step(
            x, y, where="mid", color=colour, lw=6, alpha=0.5, solid_capstyle="butt", label=label
        )
    elif series.style in ("dots", "crosses"):
        if is_dense:  # One stroke for each run of days, in place of thousands of markers.
            ends = np.column_stack([x - 0.5, x + 0.5, x]).ravel()
            levels = np.column_stack([y, y, y]).ravel()
            levels[2::3][np.append(y[1:] != y[:-1], True)] = np.nan
            axes.plot(ends, levels, color=colour, lw=2, solid_capstyle="round", label=label)
        else:
            marker = "o" if series.style == "dots" else "x"
            axes.plot(x, y, marker, color=colour, markersize=3, label=label)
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
    grid = np.array([_floats(column) for column in heat.columns]).T
    right = first - 0.5 + len(heat.columns) * heat.days_per_column
    # The root spreads out small losses, which are the ones that tell the leading hours apart.
    norm = PowerNorm(0.5, 0, max(np.nanmax(grid), 1e-3)) if heat.best == "low" else None
    image = axes.imshow(
        grid,
        cmap="viridis_r" if heat.best == "low" else "viridis",
        norm=norm,
        extent=(first - 0.5, right, -0.5, HOURS - 0.5),
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    key_axes = figure.add_axes((1 - (_RIGHT + 1.5) / width, 0.945, 1.5 / width, 0.035))
    key = figure.colorbar(image, key_axes, orientation="horizontal")
    key.set_ticks(ticker.MaxNLocator(2))
    key_axes.tick_params(labelsize=9, length=2, pad=1)
    key_axes.text(-0.05, 0.4, heat.unit, ha="right", va="center", transform=key_axes.transAxes)


def _day_axis(axes: Axes, days: Days, width: float, *, is_covered: bool) -> None:
    margin = max(0.5, (7 - (days.last - days.first).days) / 2)
    left, right = _number(days.first) - margin, _number(days.last) + margin
    axes.set_xlim(left, right)
    ticks, text = _day_ticks(date.fromordinal(ceil(left)), date.fromordinal(int(right)), width)
    axes.set_xticks(list(map(_number, ticks)), [f"{tick:{text}}".lstrip("0") for tick in ticks])
    along_top = axes.get_xaxis_transform()
    for first, last, label in days.rules:
        start, end = max(_number(first) - 0.5, left), min(_number(last) + 0.5, right)
        if not is_covered:
            axes.axvspan(start, end, color=_LIGHT["shade"], lw=0, zorder=0)
        if start > left:
            axes.axvline(start, color=_LIGHT["ink"], lw=1, ls=":")
        is_late = (start - left) / (right - left) > 1 - 0.8 / width
        place, side = (end, "right") if is_late else (start, "left")
        axes.text(place, 1.015, label, size=9, ha=side, transform=along_top)
    if 0 < len(days.shifts) <= _MOST_SHIFT_MARKS:
        marks = [_number(shift) for shift in days.shifts]
        axes.plot(
            marks,
            [0.025] * len(marks),
            "^",
            color=_LIGHT["ink"],
            markersize=5,
            transform=along_top,
            clip_on=False,
            label="Shift",
        )


def _day_ticks(first: date, last: date, width: float) -> tuple[list[date], str]:
    """The finest round dates whose labels fit, and their format."""
    every = days_between(first, last)
    firsts = [day for day in every if day.day == 1]
    choices = (
        *(([day for day in every if day.toordinal() % n == 1], "%d %b") for n in (2, 7, 14)),
        *(([day for day in firsts if (day.month - 1) % n == 0], "%b %Y") for n in (1, 2, 3, 6)),
        *(([d for d in firsts if d.month == 1 and d.year % n == 0], "%Y") for n in (1, 2, 5, 25)),
    )
    return next(choice for choice in choices if len(choice[0]) <= 1.15 * width)


def _y_axis(axes: Axes, plot: Plot) -> None:
    if plot.y_axis == "hours":
        axes.set_ylim((-0.5, HOURS - 0.5) if plot.heat else (-1.5, HOURS))
        axes.set_yticks(range(0, HOURS, 4), [hour(at) for at in range(0, HOURS, 4)])
    else:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    if plot.y_axis == "from zero":
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    if plot.y_axis == "from zero" and axes.get_ylim()[1] > 5000:
        axes.yaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    if not plot.heat:
        axes.grid(axis="y", color=_LIGHT["grid"])


def _number(day: date) -> float:
    return float(day.toordinal())


def _floats(values: Values) -> Floats:
    return np.array(values, dtype=np.float64)
