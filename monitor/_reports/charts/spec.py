"""What a chart shows, as plain data. Drawing is slow, so it happens only when this has changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

# None leaves a gap.
Values = Sequence[float | None]
YAxis = Literal["fit", "from zero", "hours"]


@dataclass(frozen=True)
class Series:
    """One value for each step of the x axis. A band runs from `values` to `upper`."""

    label: str
    values: Values
    style: Literal["line", "dashed", "steps", "ribbon", "dots", "crosses", "bars", "band"] = "line"
    colour: Literal["main", "accent", "muted"] = "main"
    upper: Values = ()


@dataclass(frozen=True)
class Heat:
    """One column of 24 values for every `days_per_column` days.

    A "price" map is bright where prices are high, a "loss" map where losses are small, and a
    "share" map where shares are large. A "band" is one pale colour behind the series, as strong
    as its value from 0 to 1, and `unit` is its entry in the legend.
    """

    columns: Sequence[Values]
    days_per_column: int
    unit: str
    kind: Literal["price", "loss", "share", "band"]


class Stretch(NamedTuple):
    """Days that a chart marks and names. Both ends are included."""

    first: date
    last: date
    label: str


@dataclass(frozen=True)
class Days:
    """A time axis with a value for each calendar day. `periods` are the user's own."""

    first: date
    last: date
    rules: Sequence[Stretch] = ()
    shifts: Sequence[date] = ()
    periods: Sequence[Stretch] = ()


@dataclass(frozen=True)
class Plot:
    """All that is drawn. Without `days`, the x axis is the 24 clock hours."""

    unit: str
    series: Sequence[Series] = ()
    days: Days | None = None
    heat: Heat | None = None
    y_axis: YAxis = "fit"
    caveat: str = ""


@dataclass(frozen=True)
class Chart:
    """A plot with its words.

    The title states the finding, and `alt` is for readers who cannot see the plot. `source` names
    the fuel, stations and days, so that a downloaded chart explains itself.
    """

    title: str
    alt: str
    plot: Plot
    source: str = ""
