"""What a chart shows, as plain data. Drawing is slow, so it happens only when this has changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

# None leaves a gap.
Values = Sequence[float | None]


@dataclass(frozen=True)
class Series:
    """A band runs from `values` to `upper`."""

    label: str
    values: Values
    style: Literal["line", "dashed", "steps", "ribbon", "dots", "crosses", "bars", "band"] = "line"
    colour: Literal["main", "accent", "muted"] = "main"
    upper: Values = ()


@dataclass(frozen=True)
class Heat:
    """One column of 24 values for every `days_per_column` days. Bright is `best`."""

    columns: Sequence[Values]
    days_per_column: int
    unit: str
    best: Literal["low", "high"]


@dataclass(frozen=True)
class Days:
    """A time axis with a value for each calendar day."""

    first: date
    last: date
    rules: Sequence[tuple[date, date, str]] = ()
    shifts: Sequence[date] = ()


@dataclass(frozen=True)
class Plot:
    """Without `days`, the x axis is the 24 clock hours."""

    unit: str
    series: Sequence[Series] = ()
    days: Days | None = None
    heat: Heat | None = None
    y_axis: Literal["fit", "from zero", "hours"] = "fit"
    caveat: str = ""


@dataclass(frozen=True)
class Chart:
    """The title states the finding. `alt` is for readers who cannot see the plot."""

    title: str
    alt: str
    plot: Plot
