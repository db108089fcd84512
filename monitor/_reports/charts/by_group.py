"""Charts of local markets: each group's swing and best hours, and the map of post-code areas."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from monitor._analysis.groupings import area_group
from monitor._common.arrays import Floats
from monitor._common.formats import number, span
from monitor._common.language import gettext
from monitor._model.groups import CLEAR_GAP_CT, Comparison, Group, Grouping
from monitor._model.windows import Window
from monitor._profiles.stations import EAST, NORTH, SOUTH, WEST, Listing, position_of
from monitor._reports.charts.spec import Bar, Bars, Chart, Dot, DotMap, file_name
from monitor._reports.words import local_markets
from monitor._reports.words.local_markets import group_name
from monitor._reports.words.rule import regime_label

_LONGEST_NAME = 24
# The map's measures, in points. In Germany a degree of longitude is about 0.63 of one of latitude.
_WIDTH, _RADIUS, _CELL = 324, 9.5, 6
_PER_LONGITUDE = _WIDTH / (EAST - WEST)
_PER_LATITUDE = _PER_LONGITUDE / math.cos(math.radians((NORTH + SOUTH) / 2))
_SHADES = 5
_SPREADING_ROUNDS = 60

_Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class WindowGroups:
    """One window's groups in one grouping."""

    window: Window
    comparison: Comparison
    slug: str = ""
    is_contradicted: bool = False

    def file_name(self, subject: str) -> str:
        """The name of a chart that leads with these groups."""
        return file_name(self.slug, subject, self.window.first, self.window.last)

    @property
    def label(self) -> str:
        """The days and the kind of pricing: "2 Feb 2026 to 20 Feb 2026, free pricing"."""
        window = self.window
        law = regime_label(window.regime, window.legal_hour, is_contradicted=self.is_contradicted)
        return f"{span(window.first, window.last)}, {law}"


def swings(grouping: Grouping, windows: Sequence[WindowGroups], source: str) -> Chart:
    """Bars of each group's swing. The latest window comes first, and gives the finding."""

    def bar(group: Group) -> Bar:
        return Bar([(0, group.range_ct)], note=number(group.range_ct, 1))

    return Chart(
        local_markets.swing_finding(grouping, windows[0].comparison),
        gettext("Bar chart of each group's daily swing. The table below has the numbers."),
        _bars(gettext("Daily swing, ct/l"), grouping, windows, bar, "from zero"),
        source,
        windows[0].file_name(f"swing-by-{grouping}"),
    )


def good_hours(
    grouping: Grouping, windows: Sequence[WindowGroups], legal_hour: int | None, source: str
) -> Chart:
    """Each group's near-best hours along the day. The first free window gives the finding."""

    def bar(group: Group) -> Bar:
        best = group.solution.optimal_hour
        pieces = [(at + 0.05, at + 0.95) for at in group.solution.near_best_hours]
        return Bar(pieces, dot=None if best is None else best + 0.5)

    bars = _bars(gettext("Hours about as good as the best (dot)"), grouping, windows, bar, "hours")
    if windows[0].window.regime != "free":
        limit = gettext("A price rule distorts the best hours.")
        bars = replace(bars, caveat=f"{limit} {bars.caveat}")
    judged = next((each for each in windows if each.window.regime == "free"), windows[0])
    return Chart(
        local_markets.hours_finding(judged.window, judged.comparison, legal_hour),
        gettext("Chart of each group's best hours. The table below has the numbers."),
        bars,
        source,
        windows[0].file_name(f"best-hour-by-{grouping}"),
    )


def _bars(
    unit: str,
    grouping: Grouping,
    windows: Sequence[WindowGroups],
    bar: Callable[[Group], Bar],
    x_axis: Literal["from zero", "hours"],
) -> Bars:
    """A row for each group, with a bar for each window that has the group."""
    bars = {
        each.label: {group.name: bar(group) for group in each.comparison.groups} for each in windows
    }
    names = list(dict.fromkeys(name for by_name in bars.values() for name in by_name))
    series = {label: [by_name.get(name) for name in names] for label, by_name in bars.items()}
    rows = [_shortened(group_name(grouping, name)) for name in names]
    return Bars(unit, rows, series, x_axis, _no_cause())


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _no_cause() -> str:
    return gettext("This describes groups of stations, and shows no cause.")


@dataclass(frozen=True)
class Ground:
    """A map's layout, in points: each area's middle, and the cells that hold a station."""

    middles: dict[str, tuple[float, float]]
    land: list[_Box]


def ground_of(listings: Iterable[Listing]) -> Ground:
    """Place each area at the median of its stations, which a few wrong positions do not move."""
    by_area = defaultdict(list)
    for listing in listings:
        if position := position_of(listing):
            latitude, longitude = position
            point = (longitude - WEST) * _PER_LONGITUDE, (NORTH - latitude) * _PER_LATITUDE
            by_area[area_group(listing)].append(point)
    return Ground(
        {area: tuple(np.median(points, axis=0).tolist()) for area, points in by_area.items()},
        _land(point for points in by_area.values() for point in points),
    )


def _land(points: Iterable[tuple[float, float]]) -> list[_Box]:
    """The cells of a grid that hold a point. Neighbours in a row are joined, for a small file."""
    boxes: list[_Box] = []
    for top, left in sorted({(y // _CELL * _CELL, x // _CELL * _CELL) for x, y in points}):
        is_neighbour = boxes and boxes[-1][1:3] == (top, left)
        start = boxes.pop()[0] if is_neighbour else left
        boxes.append((start, top, left + _CELL, top + _CELL))
    return boxes


def swing_map(ground: Ground, areas: WindowGroups, source: str) -> Chart | None:
    """A dot for each area, shaded by its swing. None if no area can be placed."""
    known = local_markets.known_groups(areas.comparison)
    groups = [group for group in known if group.name in ground.middles]
    if not groups:
        return None
    lowest, step = shade_scale([group.range_ct for group in groups])
    middles = _spread(np.array([ground.middles[group.name] for group in groups])).tolist()
    dot_map = DotMap(
        gettext("Daily swing, ct/l"),
        size=(_WIDTH, (NORTH - SOUTH) * _PER_LATITUDE + _CELL),
        ground=ground.land,
        dots=[
            Dot(x, y, group.name, int((group.range_ct - lowest) / step))
            for group, (x, y) in zip(groups, middles, strict=True)
        ],
        radius=_RADIUS,
        scale=[number(lowest + edge * step, 1) for edge in range(_SHADES + 1)],
        caveat=f"{areas.label}. {_no_cause()}",
    )
    alt = gettext(
        "Map of Germany with a dot for each post-code area, darker where the daily swing is "
        "larger. The table below has the numbers."
    )
    # Each window has a map of its own, so a title that is quoted must say which it speaks of.
    days = span(areas.window.first, areas.window.last)
    title = f"{days}: {local_markets.swing_finding('area', areas.comparison)}"
    return Chart(title, alt, dot_map, source, areas.file_name("swing-map"))


def shade_scale(ranges_ct: Sequence[float]) -> tuple[float, float]:
    """The lower end of the palest shade, and the width of each shade, as round numbers.

    A shade is never narrower than a clear gap, so that like areas do not look worlds apart.
    """
    step = CLEAR_GAP_CT
    while True:
        lowest = step * math.floor(min(ranges_ct) / step)
        if max(ranges_ct) < lowest + _SHADES * step:
            return lowest, step
        step += CLEAR_GAP_CT


def _spread(points: Floats) -> Floats:
    """Push dots apart until none hides another, as they would in Berlin and on the Ruhr."""
    # Dots at one spot would have no direction to part in.
    points = points + 0.001 * np.arange(len(points))[:, None]
    for _ in range(_SPREADING_ROUNDS):
        apart = points[:, None] - points[None, :]
        distance = np.linalg.norm(apart, axis=2)
        np.fill_diagonal(distance, np.inf)
        overlap = np.maximum(2 * _RADIUS + 0.5 - distance, 0)
        points += 0.4 * (apart * (overlap / distance)[:, :, None]).sum(axis=1)
        points[:, 0] = points[:, 0].clip(_RADIUS + 1, _WIDTH - _RADIUS - 1)
    return points
