"""A chart as a file to download: the page's picture on white, under its title and source."""

import re
import textwrap
from html import escape

from monitor._common.language import gettext
from monitor._reports.charts.spec import Chart

# In points.
_MARGIN = 10
_TITLE_SIZE, _SOURCE_SIZE = 12, 8.5
# A generous mean, as the reader's font is unknown.
_LETTER_WIDTH = 0.62
_DARK_STYLE = re.compile(r"@media\(prefers-color-scheme:dark\).*?(?=</style>)")
_PICTURE = re.compile(r'<svg [^>]*viewBox="0 0 ([\d.]+) ([\d.]+)"[^>]*>(.*)</svg>', re.DOTALL)


def titled_svg(chart: Chart, picture: bytes) -> bytes:
    """Put the title and source above the chart's SVG. Wrapping it is far quicker than redrawing."""
    match = _PICTURE.search(_DARK_STYLE.sub("", picture.decode()))
    if match is None:
        raise ValueError("The picture is not an SVG with a view box.")
    width, height, content = float(match[1]), float(match[2]), match[3]
    origin = gettext("Reset-hour monitor, after Siemroth (2026).")
    paragraphs = (
        (chart.title, _TITLE_SIZE, 'font-weight="bold" fill="#1d262f"'),
        (f"{chart.source} {origin}".strip(), _SOURCE_SIZE, 'fill="#56626e"'),
    )
    lines, top = [], float(_MARGIN)
    for text, size, style in paragraphs:
        for line in textwrap.wrap(text, int(width / (_LETTER_WIDTH * size))):
            top += 1.25 * size
            place = f'x="{_MARGIN + 2}" y="{top:g}"'
            lines.append(f'<text {place} font-size="{size}" {style}>{escape(line)}</text>\n')
    top += _MARGIN
    whole_width, whole_height = width + 2 * _MARGIN, top + height + _MARGIN
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{whole_width:g}pt" height="{whole_height:g}pt" '
        f'viewBox="0 0 {whole_width:g} {whole_height:g}">\n'
        f"<title>{escape(chart.title)}</title>\n<desc>{escape(chart.alt)}</desc>\n"
        '<rect width="100%" height="100%" fill="#ffffff"/>\n'
        f"{''.join(lines)}"
        f'<g transform="translate({_MARGIN} {top:g})">{content}</g>\n</svg>\n'
    ).encode()
