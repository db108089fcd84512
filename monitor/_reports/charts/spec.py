"""Charts as plain data. The site draws a chart again only when this has changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

# None leaves a gap.
Values = Sequence[float | None]
YAxis = Literal["fit", "from zero", "hours"]


@dataclass(frozen=True)
class Series:
    """A line, dots, bars or a band, with one value for each step of the x axis.

    A band runs from `values` to `upper`. Without a `label`, it is not in the legend.
    """

    label: str
    values: Values
    style: Literal["line", "dashed", "steps", "dashed steps", "ribbon", "dots", "bars", "band"] = (
        "line"
    )
    colour: Literal["main", "accent", "muted", "pale"] = "main"
    upper: Values = ()


@dataclass(frozen=True)
class Heat:
    """A heat map, with a column of 24 values for every `days_per_column` days.

    A "share" map is bright where shares are large. A "band" is one pale colour behind the series,
    as strong as its value from 0 to 1, and `unit` is its entry in the legend.
    """

    columns: Sequence[Values]
    days_per_column: int
    unit: str
    kind: Literal["share", "band"]


class Mark(NamedTuple):
    """A named stretch of days on a time axis. Both ends are included."""

    first: date
    last: date
    label: str


@dataclass(frozen=True)
class Days:
    """A time axis with a value for each calendar day. `periods` are the user's own."""

    first: date
    last: date
    rules: Sequence[Mark] = ()
    shifts: Sequence[date] = ()
    periods: Sequence[Mark] = ()
    tax_changes: Sequence[date] = ()


@dataclass(frozen=True)
class Plot:
    """Values along an x axis. Without `days`, the x axis is the 24 clock hours."""

    unit: str
    series: Sequence[Series] = ()
    days: Days | None = None
    heat: Heat | None = None
    y_axis: YAxis = "fit"
    caveat: str = ""


class Bar(NamedTuple):
    """A horizontal bar in pieces, each a start and an end, with a note after it or a dot on it."""

    pieces: Sequence[tuple[float, float]]
    note: str = ""
    dot: float | None = None


@dataclass(frozen=True)
class Bars:
    """Named rows of horizontal bars. Each series, by its label, has a bar or None for each row."""

    unit: str
    rows: Sequence[str]
    series: Mapping[str, Sequence[Bar | None]]
    x_axis: Literal["from zero", "hours"]
    caveat: str = ""


class Dot(NamedTuple):
    """A labelled dot on a map. Its `shade` counts from 0, the palest."""

    x: float
    y: float
    label: str
    shade: int


@dataclass(frozen=True)
class DotMap:
    """Dots on a grey ground, in points from the top left corner.

    The `ground` is made of boxes: left, top, right and bottom. `scale` names the shades' edges.
    """

    unit: str
    size: tuple[float, float]
    ground: Sequence[tuple[float, float, float, float]]
    dots: Sequence[Dot]
    radius: float
    scale: Sequence[str]
    caveat: str = ""


AnyPlot = Plot | Bars | DotMap


@dataclass(frozen=True)
class Chart:
    """A plot with its words.

    The title states the finding, and `alt` is for readers who cannot see the plot. `source` names
    the fuel, stations and days, so that a downloaded chart explains itself. `name` is its file's.
    """

    title: str
    alt: str
    plot: AnyPlot
    source: str = ""
    name: str = ""


def file_name(slug: str, subject: str, first: date, last: date) -> str:
    """A chart's name from its watch, subject and days: e5_swing_2026-02-02_2026-04-26."""
    return f"{slug}_{subject}_{first}_{last}"
