"""Charts of local markets: each group's swing and best hours, and the map of post-code areas."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor._analysis.groupings import area_group
from monitor._common.arrays import Floats
from monitor._common.calendar import HOURS
from monitor._common.formats import hour, number, span
from monitor._common.language import gettext
from monitor._model.groups import CLEAR_GAP_CT, Comparison, Group, Grouping
from monitor._model.windows import Window
from monitor._profiles.stations import EAST, NORTH, SOUTH, WEST, Listing, position_of
from monitor._reports.charts.shapes import WIDTH, Box, Dot, Picture, ShapeChart, Words
from monitor._reports.words import local_markets
from monitor._reports.words.local_markets import group_name
from monitor._reports.words.setting import regime_label

_LEFT = 122
_LONGEST_NAME = 24
_BAR, _BAR_STEP, _ROW_GAP = 8, 10, 7
_ROOM_FOR_VALUE = 26
# The latest window and the baseline, in the colours that they have in the site's other charts.
_PAINTS = ("main", "accent")


@dataclass(frozen=True)
class WindowGroups:
    """One window's groups in one grouping."""

    window: Window
    comparison: Comparison

    @property
    def label(self) -> str:
        """The days and the kind of pricing: "2 Feb 2026 to 20 Feb 2026, free pricing"."""
        window = self.window
        return (
            f"{span(window.first, window.last)}, {regime_label(window.regime, window.legal_hour)}"
        )


def swings(grouping: Grouping, windows: Sequence[WindowGroups]) -> ShapeChart:
    """Bars of each group's daily range. The latest window comes first, and gives the finding."""
    picture = _with_legend(gettext("Daily swing, ct/l"), windows)
    widest = max(group.range_ct for each in windows for group in each.comparison.groups)
    scale = (WIDTH - _LEFT - _ROOM_FOR_VALUE) / (widest or 1)
    for top, paint, group in _rows(picture, grouping, windows):
        length = scale * group.range_ct
        picture.boxes.append(Box(_LEFT, top, length, _BAR, paint))
        value = number(group.range_ct, 1)
        picture.words.append(Words(_LEFT + length + 3, top + _BAR / 2, value, size=8))
    title = local_markets.swing_finding(grouping, windows[0].comparison)
    alt = gettext("Bar chart of each group's daily swing. The table below has the numbers.")
    return ShapeChart(title, alt, picture)


def good_hours(
    grouping: Grouping, windows: Sequence[WindowGroups], legal_hour: int | None
) -> ShapeChart:
    """Each group's near-best hours along the day. The first free window gives the finding."""
    picture = _with_legend(gettext("Hours about as good as the best (dot)"), windows)
    step = (WIDTH - _LEFT) / HOURS
    for top, paint, group in _rows(picture, grouping, windows):
        near_best = group.solution.near_best_hours
        for at in range(HOURS):
            shown = paint if at in near_best else "grid"
            picture.boxes.append(Box(_LEFT + at * step, top, step - 0.8, _BAR, shown))
        if (best := group.solution.optimal_hour) is not None:
            picture.dots.append(Dot(_LEFT + (best + 0.5) * step - 0.4, top + _BAR / 2, 2, "paper"))
    for at in range(0, HOURS, 6):
        middle = _LEFT + (at + 0.5) * step - 0.4
        picture.boxes.append(Box(middle - 0.4, picture.height - _ROW_GAP, 0.8, 3, "muted"))
        picture.words.append(Words(middle, picture.height + 2, hour(at), "muted", anchor="middle"))
    picture.height += 12
    if windows[0].window.regime != "free":
        picture.add_text(gettext("Hours computed under a price rule largely echo that rule."))
    judged = next((each for each in windows if each.window.regime == "free"), windows[0])
    title = local_markets.hours_finding(judged.window, judged.comparison, legal_hour)
    alt = gettext("Chart of each group's best hours. The table below has the numbers.")
    return ShapeChart(title, alt, picture)


def _with_legend(unit: str, windows: Sequence[WindowGroups]) -> Picture:
    picture = Picture()
    picture.add_text(unit, size=10)
    for paint, each in zip(_PAINTS, windows, strict=False):
        picture.add_key(paint, each.label)
    picture.height += _ROW_GAP
    return picture


def _rows(
    picture: Picture, grouping: Grouping, windows: Sequence[WindowGroups]
) -> Iterator[tuple[float, str, Group]]:
    """Name each group on the left, and yield the top and the paint of each bar that it has."""
    by_name = [{group.name: group for group in each.comparison.groups} for each in windows]
    for name in dict.fromkeys(name for groups in by_name for name in groups):
        label = group_name(grouping, name)
        if len(label) > _LONGEST_NAME:
            label = label[: _LONGEST_NAME - 1] + "…"
        middle = picture.height + (len(windows) * _BAR_STEP - 2) / 2
        picture.words.append(Words(_LEFT - 6, middle, label, anchor="end"))
        for paint, groups in zip(_PAINTS, by_name, strict=False):
            if name in groups:
                yield picture.height, paint, groups[name]
            picture.height += _BAR_STEP
        picture.height += _ROW_GAP


# Points for each degree. In Germany a degree of longitude is about 0.63 of one of latitude.
_PER_LONGITUDE = WIDTH / (EAST - WEST)
_PER_LATITUDE = _PER_LONGITUDE / math.cos(math.radians((NORTH + SOUTH) / 2))
_RADIUS = 9.5
_CELL = 6
_SHADES = 5
_SPREADING_ROUNDS = 60


@dataclass(frozen=True)
class Ground:
    """Where things lie on the map, in points: each area's middle, and where there are stations."""

    middles: dict[str, tuple[float, float]]
    land: list[Box]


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


def _land(points: Iterable[tuple[float, float]]) -> list[Box]:
    """The cells of a grid that hold a point. Neighbours in a row are joined, for a small file."""
    boxes: list[Box] = []
    for top, left in sorted({(y // _CELL * _CELL, x // _CELL * _CELL) for x, y in points}):
        if boxes and (boxes[-1].top, boxes[-1].left + boxes[-1].width) == (top, left):
            boxes[-1] = replace(boxes[-1], width=boxes[-1].width + _CELL)
        else:
            boxes.append(Box(left, top, _CELL, _CELL, "land"))
    return boxes


def swing_map(ground: Ground, areas: WindowGroups) -> ShapeChart | None:
    """A dot for each area, shaded by its daily range. None if no area can be placed."""
    known = local_markets.known_groups(areas.comparison)
    groups = [group for group in known if group.name in ground.middles]
    if not groups:
        return None
    picture = Picture()
    picture.add_text(gettext("Daily swing, ct/l"), size=10)
    picture.add_text(areas.label, size=9)
    lowest, step = shade_scale([group.range_ct for group in groups])
    _add_scale(picture, lowest, step)

    top = picture.height
    picture.boxes += [replace(box, top=top + box.top) for box in ground.land]
    middles = _spread(np.array([ground.middles[group.name] for group in groups]))
    for group, (x, y) in zip(groups, middles.tolist(), strict=True):
        shade = int((group.range_ct - lowest) / step)
        picture.dots.append(Dot(x, top + y, _RADIUS, f"shade-{shade}"))
        picture.words.append(Words(x, top + y, group.name, f"on-{shade}", anchor="middle"))
    picture.height += (NORTH - SOUTH) * _PER_LATITUDE + _CELL
    alt = gettext(
        "Map of Germany with a dot for each post-code area, darker where the daily swing is "
        "larger. The table below has the numbers."
    )
    # Each window has a map of its own, so a title that is quoted must say which it speaks of.
    days = span(areas.window.first, areas.window.last)
    title = f"{days}: {local_markets.swing_finding('area', areas.comparison)}"
    return ShapeChart(title, alt, picture)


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


def _add_scale(picture: Picture, lowest: float, step: float) -> None:
    left, width, top = 12, 36, picture.height + 3
    for shade in range(_SHADES):
        picture.boxes.append(Box(left + shade * width, top, width, 8, f"shade-{shade}"))
    for edge in range(_SHADES + 1):
        label = number(lowest + edge * step, 1)
        picture.words.append(Words(left + edge * width, top + 15, label, size=8, anchor="middle"))
    picture.height += 26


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
        points[:, 0] = points[:, 0].clip(_RADIUS + 1, WIDTH - _RADIUS - 1)
    return points
