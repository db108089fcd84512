"""Writes a chart as SVG for the site, or as PNG for mail.

A site has hundreds of charts, so their few kinds of shape are written as SVG directly. Matplotlib
takes thirty times as long, and is loaded only for a PNG, which needs its fonts.
"""

import io
import warnings
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from monitor._common.language import gettext
from monitor._reports.charts.layout import NARROW, WIDE, lay_out, wrapped
from monitor._reports.charts.shapes import (
    COLOURS,
    LIGHT,
    Areas,
    Bitmap,
    Discs,
    Lines,
    Point,
    Shape,
    Text,
)
from monitor._reports.charts.spec import AnyPlot, Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DARK_STYLE = (
    "<style>@media(prefers-color-scheme:dark){"
    + "".join(
        f'[{paint}="{light}"]{{{paint}:{dark}}}'
        for light, dark in COLOURS.values()
        for paint in ("fill", "stroke")
    )
    + "}</style>\n"
)


def svg(plot: AnyPlot, *, simulated: bool, wide: bool) -> bytes:
    """Draw for a page. The picture follows the reader's light or dark setting."""
    picture = lay_out(plot, WIDE if wide else NARROW, simulated=simulated)
    return _document(picture.width, picture.height, _DARK_STYLE + _elements(picture.shapes))


def download(chart: Chart, *, simulated: bool, wide: bool) -> bytes:
    """Draw an SVG that can go into an article: on white, under its title and source."""
    picture = lay_out(chart.plot, WIDE if wide else NARROW, simulated=simulated)
    origin = gettext("Reset-hour monitor, after Siemroth (2026).")
    title = wrapped(chart.title, 13.5, picture.width)  # Bold letters are wider.
    source = wrapped(f"{chart.source} {origin}".strip(), 8.5, picture.width)
    margin, title_height, source_height = 10, 15 * len(title), 11 * len(source)
    bold = [Text(1.5, 15 * n, line, 12, colour=LIGHT["ink"]) for n, line in enumerate(title, 1)]
    small = [Text(1.5, title_height + 11 * n, line, 8.5) for n, line in enumerate(source, 1)]
    top = title_height + source_height + margin
    return _document(
        picture.width + 2 * margin,
        picture.height + top + 2 * margin,
        f"<title>{escape(chart.title)}</title>\n<desc>{escape(chart.alt)}</desc>\n"
        '<rect width="100%" height="100%" fill="#ffffff"/>\n'
        f'<g transform="translate({margin} {margin})">\n'
        f'<g font-weight="bold">{_elements(bold)}</g>\n{_elements(small)}'
        f'<g transform="translate(0 {top})">\n{_elements(picture.shapes)}</g></g>\n',
    )


def png(plot: AnyPlot, *, simulated: bool) -> bytes:
    """Draw for mail, on white."""
    from matplotlib import style
    from matplotlib.figure import Figure

    picture, image = lay_out(plot, NARROW, simulated=simulated), io.BytesIO()
    with style.context("default"), warnings.catch_warnings():
        # Users' labels may be in any script.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure(figsize=(picture.width / 72, picture.height / 72))
        axes = figure.add_axes((0, 0, 1, 1))
        for order, shape in enumerate(picture.shapes):
            _paint(axes, shape, order)
        axes.set(xlim=(0, picture.width), ylim=(picture.height, 0))
        axes.set_axis_off()
        figure.savefig(image, format="png", dpi=200, metadata={"Software": None})
    return image.getvalue()


def _paint(axes: "Axes", shape: Shape, order: int) -> None:
    match shape:
        case Lines(lines, colour, width, dashes):
            # Matplotlib counts dashes in line widths.
            pattern = (0, [length / width for length in dashes]) if dashes else "-"
            for line in lines:
                axes.plot(*zip(*line, strict=True), c=colour, lw=width, ls=pattern, zorder=order)
        case Areas(outlines, colour, opacity):
            for outline in outlines:
                axes.fill(*zip(*outline, strict=True), fc=colour, alpha=opacity, zorder=order)
        case Discs(centres, colour, radius):
            for x, y in centres:
                axes.plot(x, y, "o", c=colour, ms=2 * radius, mew=0, zorder=order)
        case Text(x, y, text, size, anchor, colour):
            side = {"start": "left", "middle": "center", "end": "right"}[anchor]
            axes.text(x, y, text, size=size, ha=side, c=colour, zorder=order, parse_math=False)
        case Bitmap(pixels, (left, top, right, bottom)):
            axes.imshow(pixels, extent=(left, right, bottom, top), aspect="auto", zorder=order)


def _document(width: float, height: float, content: str) -> bytes:
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}" '
        f'font-family="system-ui, sans-serif" stroke-linejoin="round">\n{content}</svg>\n'
    ).encode()


def _elements(shapes: Iterable[Shape]) -> str:
    return "".join(f"{element}\n" for element in map(_element, shapes) if element)


def _element(shape: Shape) -> str | None:
    """A shape in SVG, or None if it is empty."""
    match shape:
        case Lines(lines, colour, width, dashes) if lines:
            pattern = f' stroke-dasharray="{dashes[0]} {dashes[1]}"' if dashes else ""
            stroke = f'stroke="{colour}" stroke-width="{width}"{pattern}'
            return f'<path d="{_path(lines)}" fill="none" {stroke}/>'
        case Areas(outlines, colour, opacity) if outlines:
            return f'<path d="{_path(outlines)}" fill="{colour}" opacity="{opacity}"/>'
        case Discs(centres, colour, radius) if centres:
            circles = (f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>' for x, y in centres)
            return f'<g fill="{colour}">{"".join(circles)}</g>'
        case Text(x, y, text, size, anchor, colour) if text:
            style = f'font-size="{size}" text-anchor="{anchor}" fill="{colour}"'
            return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(text, quote=False)}</text>'
        case Bitmap(pixels, (left, top, right, bottom)):
            from PIL import Image

            Image.fromarray(pixels).save(image := io.BytesIO(), "png")
            return (
                f'<image x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" '
                f'height="{bottom - top:.1f}" preserveAspectRatio="none" '
                'style="image-rendering:pixelated" '
                f'xlink:href="data:image/png;base64,{b64encode(image.getvalue()).decode()}"/>'
            )
    return None


def _path(lines: Iterable[Sequence[Point]]) -> str:
    return "".join("M" + " ".join([f"{x:.1f},{y:.1f}" for x, y in line]) for line in lines)
