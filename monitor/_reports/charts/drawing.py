"""Draws a chart with matplotlib: SVG for the site, PNG for mail."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from html import escape
from typing import Literal

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.patches import Circle, Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Bbox, TransformedBbox

from monitor._common.arrays import Floats
from monitor._common.calendar import HOURS
from monitor._common.language import gettext
from monitor._reports.charts.axes import (
    COLOURS,
    LETTER_WIDTH,
    LIGHT,
    LINE_HEIGHT,
    draw_day_axis,
    draw_hour_axis,
    draw_y_axis,
    label_rows,
    moved,
    round_numbers,
)
from monitor._reports.charts.spec import AnyPlot, Bars, Chart, DotMap, Heat, Plot, Series, Values

_FONT_STYLE = "text{font-family:system-ui,sans-serif!important}"
_DARK_STYLE = (
    "@media(prefers-color-scheme:dark){"
    + "".join(
        f'[style*="{paint}: {light}"]{{{paint}:{dark}!important}}'
        for light, dark in COLOURS.values()
        for paint in ("fill", "stroke")
    )
    + "}"
)
_PICTURE = re.compile(r'<svg [^>]*viewBox="0 0 ([\d.]+) ([\d.]+)"[^>]*>(.*)</svg>', re.DOTALL)
# In inches. Fixed margins are several times faster than a layout engine.
_NARROW, _WIDE, _PLOT_HEIGHT = 4.5, 9.4, 2.0
_LEFT, _RIGHT, _ROW_NAMES = 0.6, 0.1, 1.8
_KEY_WIDTH, _BAR_STEP = 1.3, 0.14
_BAND_OPACITY = 0.28
# ColorBrewer's Blues, each with a colour for text on it.
_SHADES = (
    ("#eff3ff", "black"),
    ("#bdd7e7", "black"),
    ("#6baed6", "black"),
    ("#2171b5", "white"),
    ("#08306b", "white"),
)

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


def svg(plot: AnyPlot, *, simulated: bool, wide: bool) -> bytes:
    """Draw for a page. The picture follows the reader's light or dark setting."""
    image = _saved(_figure(plot, simulated, _WIDE if wide else _NARROW), "svg")
    return image.replace(b"</style>", f"{_FONT_STYLE}{_DARK_STYLE}</style>".encode(), 1)


def png(plot: AnyPlot, *, simulated: bool) -> bytes:
    """Draw for mail, on white."""
    return _saved(_figure(plot, simulated, _NARROW), "png")


def titled_svg(chart: Chart, picture: bytes) -> bytes:
    """Put a chart's SVG on white, under its title and source, which is quicker than redrawing."""
    match = _PICTURE.search(picture.decode().replace(_DARK_STYLE, ""))
    if match is None:
        raise ValueError("The picture is not an SVG with a view box.")
    width, height, content = float(match[1]), float(match[2]), match[3]
    origin = gettext("Reset-hour monitor, after Siemroth (2026).")
    paragraphs = (
        (chart.title, 12, f'font-weight="bold" fill="{LIGHT["ink"]}"'),
        (f"{chart.source} {origin}".strip(), 8.5, f'fill="{LIGHT["muted"]}"'),
    )
    margin = 10.0
    lines, top = [], margin
    for text, size, style in paragraphs:
        for line in _wrapped(text, size, width):
            top += 1.25 * size
            place = f'x="{margin + 2:g}" y="{top:g}"'
            lines.append(f'<text {place} font-size="{size}" {style}>{escape(line)}</text>\n')
    top += margin
    whole_width, whole_height = width + 2 * margin, top + height + margin
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{whole_width:g}pt" height="{whole_height:g}pt" '
        f'viewBox="0 0 {whole_width:g} {whole_height:g}">\n'
        f"<title>{escape(chart.title)}</title>\n<desc>{escape(chart.alt)}</desc>\n"
        '<rect width="100%" height="100%" fill="#ffffff"/>\n'
        f"{''.join(lines)}"
        f'<g transform="translate({margin:g} {top:g})">{content}</g>\n</svg>\n'
    ).encode()


def _saved(figure: Figure, kind: Literal["svg", "png"]) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # Users' labels may be in any script. SVG keeps them as text, for the reader's own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        if kind == "png":
            figure.savefig(image, format=kind, dpi=200, metadata={"Software": None})
        else:
            figure.patch.set_visible(False)
            metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
            figure.savefig(image, format=kind, metadata=metadata)
    return image.getvalue()


def _figure(plot: AnyPlot, simulated: bool, width: float) -> Figure:
    # A chart gets copied without its page, so it carries its own credit and caveat.
    credit = gettext("Data: Tankerkönig, MTS-K (CC BY-NC-SA 4.0)")
    notes = _wrapped(plot.caveat, 8, 72 * width)
    notes.append(gettext("SIMULATED DATA") if simulated else credit)
    figure = Figure(figsize=(width, 1))
    below = 0.32 + 0.15 * len(notes)
    match plot:
        case Plot():
            _draw_plot(figure, plot, below)
        case Bars():
            _draw_bars(figure, plot, below)
        case DotMap():
            _draw_map(figure, plot, below)
    _write(figure, 0.02, figure.get_figheight() - 0.15, plot.unit, size=10)
    for place, note in enumerate(reversed(notes)):
        _write(figure, 0.02, 0.04 + 0.15 * place, note, size=8)
    return figure


def _add_axes(
    figure: Figure, *, left: float, right: float, below: float, height: float, lines_above: int
) -> Axes:
    """Add bare axes, with room for the unit and more lines above. This sets the figure's height."""
    width, whole = figure.get_figwidth(), below + height + 0.12 + LINE_HEIGHT * (1 + lines_above)
    figure.set_figheight(whole)
    axes = figure.add_axes(
        (left / width, below / whole, 1 - (left + right) / width, height / whole)
    )
    axes.set_axis_off()
    axes.set_title("", y=1)  # A fixed place spares matplotlib from measuring its unused ticks.
    return axes


def _draw_plot(figure: Figure, plot: Plot, below: float) -> None:
    inches = figure.get_figwidth() - _LEFT - _RIGHT
    lines = 1 + (len(label_rows(plot.days, inches)) if plot.days else 0)
    axes = _add_axes(
        figure, left=_LEFT, right=_RIGHT, below=below, height=_PLOT_HEIGHT, lines_above=lines
    )
    if plot.days:
        x = np.arange(plot.days.first.toordinal(), plot.days.last.toordinal() + 1.0)
    else:
        x = np.arange(HOURS) + 0.5
    for series in plot.series:
        _draw_series(axes, x, series, is_dense=len(x) > 70 * inches)
    if plot.heat:
        _draw_heat(figure, axes, x[0], plot.heat)
    is_covered = plot.heat is not None and plot.heat.kind != "band"
    draw_y_axis(axes, plot.y_axis, with_grid=not is_covered)
    if plot.days:
        draw_day_axis(axes, plot.days, inches, shade_rules=not is_covered)
    else:
        draw_hour_axis(axes)
    handles, labels = axes.get_legend_handles_labels()
    if plot.heat and plot.heat.kind == "band":
        handles.append(Patch(color=LIGHT["main"], alpha=_BAND_OPACITY, lw=0))
        labels.append(plot.heat.unit)
    if len(handles) > 1:
        _draw_legend(figure, handles, labels, columns=len(labels))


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
    elif series.style == "dots":
        if is_dense:  # One stroke for each run of days, in place of thousands of markers.
            ends = np.column_stack([x - 0.5, x + 0.5, x]).ravel()
            levels = np.column_stack([y, y, y]).ravel()
            levels[2::3][np.append(y[1:] != y[:-1], True)] = np.nan
            axes.plot(ends, levels, color=colour, lw=2, solid_capstyle="round", label=label)
        else:
            axes.plot(x, y, "o", color=colour, markersize=2.5, label=label)
    else:
        dashes = "--" if series.style == "dashed" else "-"
        axes.plot(x, y, dashes, color=colour, lw=1.2 if is_dense else 2, label=label)
        beside = np.pad(np.isnan(y), 1, constant_values=True)
        alone = ~np.isnan(y) & beside[:-2] & beside[2:]
        if alone.any():  # A line would not show a day between two gaps.
            axes.plot(x[alone], y[alone], "s", color=colour, markersize=3)


def _draw_heat(figure: Figure, axes: Axes, first: float, heat: Heat) -> None:
    grid = np.array(heat.columns, dtype=np.float64).T
    if heat.kind == "band":
        pixels = np.empty((*grid.shape, 4))
        pixels[..., :3] = to_rgb(COLOURS["main"][1])
        pixels[..., 3] = 1.5 * _BAND_OPACITY * np.nan_to_num(grid)
    else:
        lowest = min(float(np.nanmin(grid)), 0.99)
        pixels = matplotlib.colormaps["viridis"](Normalize(lowest, 1)(np.nan_to_num(grid)))
        pixels[np.isnan(grid)] = 0
        _draw_key(figure, heat.unit, lowest)
    right = first - 0.5 + len(heat.columns) * heat.days_per_column
    extent = (first - 0.5, right, -0.5, HOURS - 0.5)
    axes.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="none")


def _draw_key(figure: Figure, unit: str, lowest: float) -> None:
    """The colours of the shares from `lowest` to 1, in the top right corner."""
    left, bottom = figure.get_figwidth() - 0.2 - _KEY_WIDTH, figure.get_figheight() - 0.15
    box = Bbox.from_bounds(left, bottom, _KEY_WIDTH, 0.1)
    key = BboxImage(TransformedBbox(box, figure.dpi_scale_trans), cmap="viridis")
    key.set_data(np.linspace(0, 1, 64)[None, :])
    figure.add_artist(key)
    _write(figure, left - 0.05, bottom, unit, size=9, side="right")
    for value, label in round_numbers(lowest, 1, most=3).items():
        place = left + _KEY_WIDTH * (value - lowest) / (1 - lowest)
        _write(figure, place, bottom - 0.14, label, size=8, side="center")


def _draw_bars(figure: Figure, bars: Bars, below: float) -> None:
    steps_a_row = len(bars.series) + 0.7
    steps = steps_a_row * len(bars.rows)
    axes = _add_axes(
        figure,
        left=_ROW_NAMES,
        right=_RIGHT if bars.x_axis == "hours" else 0.45,
        below=below,
        height=_BAR_STEP * steps,
        lines_above=len(bars.series),
    )
    along_y = axes.get_yaxis_transform()
    for row, name in enumerate(bars.rows):
        middle = row * steps_a_row + (len(bars.series) - 1) / 2
        axes.text(-0.03, middle, name, size=9, ha="right", va="center", transform=along_y)
    handles, longest, beside = [], 0.0, moved(axes, axes.transData, 3, 0)
    for step, series in enumerate(bars.series.values()):
        boxes = []
        for row, bar in enumerate(series):
            if bar is None:
                continue
            y, end = row * steps_a_row + step, bar.pieces[-1][1]
            boxes += [(start, y - 0.4, stop, y + 0.4) for start, stop in bar.pieces]
            longest = max(longest, end)
            axes.text(end, y, bar.note, size=8, va="center", transform=beside)
            if bar.dot is not None:
                axes.plot(bar.dot, y, "o", color=LIGHT["paper"], markersize=3)
        handles.append(_draw_boxes(axes, boxes, LIGHT["accent" if step else "main"]))
    axes.set(xlim=(0, longest or 1), ylim=(steps - 0.5, -0.5))
    if bars.x_axis == "hours":
        draw_hour_axis(axes)
        axes.vlines(range(0, HOURS + 1, 3), -0.5, steps, color=LIGHT["grid"], lw=0.8, zorder=0)
    _draw_legend(figure, handles, list(bars.series), columns=1)


def _draw_map(figure: Figure, plot: DotMap, below: float) -> None:
    width, height = plot.size
    axes = _add_axes(figure, left=0, right=0, below=below - 0.25, height=height / 72, lines_above=2)
    axes.set(xlim=(0, width), ylim=(height, 0))
    _draw_boxes(axes, plot.ground, LIGHT["grid"])
    for x, y, label, shade in plot.dots:
        fill, ink = _SHADES[shade]
        axes.add_artist(Circle((x, y), plot.radius, fc=fill, ec=LIGHT["muted"], lw=0.5))
        axes.text(x, y, label, size=9, ha="center", va="center_baseline", color=ink)
    left, bottom, step = 0.2, figure.get_figheight() - 0.36, 0.5
    for shade, (fill, _) in enumerate(_SHADES):
        swatch = Rectangle((left + shade * step, bottom), step, 0.11, fc=fill, ec=LIGHT["muted"])
        swatch.set(transform=figure.dpi_scale_trans, linewidth=0.5)
        figure.add_artist(swatch)
    for edge, label in enumerate(plot.scale):
        _write(figure, left + edge * step, bottom - 0.15, label, size=8, side="center")


def _draw_boxes(
    axes: Axes, boxes: Sequence[tuple[float, float, float, float]], colour: str
) -> Patch:
    """Draw many rectangles as one shape. Each is given by its left, top, right and bottom."""
    corners = np.reshape(boxes, (-1, 4))[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    shape = PathPatch(Path.make_compound_path_from_polys(corners), fc=colour, lw=0)
    axes.add_artist(shape)
    return shape


def _draw_legend(
    figure: Figure, handles: Sequence[Artist], labels: Sequence[str], *, columns: int
) -> None:
    figure.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=(0, 1 - 0.21 / figure.get_figheight()),
        ncols=columns,
        fontsize=9,
        frameon=False,
        borderaxespad=0,
        borderpad=0.1,
        handlelength=1.3,
        handletextpad=0.4,
        columnspacing=0.9,
    )


def _write(
    figure: Figure, x: float, y: float, text: str, *, size: float, side: str = "left"
) -> None:
    """Write in the muted colour, so many inches from the bottom left corner."""
    inches = figure.dpi_scale_trans
    figure.text(x, y, text, size=size, ha=side, color=LIGHT["muted"], transform=inches)


def _wrapped(text: str, size: float, points: float) -> list[str]:
    return textwrap.wrap(text, int(points / (LETTER_WIDTH * size)))


def _floats(values: Values) -> Floats:
    return np.array(values, dtype=np.float64)
