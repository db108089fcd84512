"""A map of the daily range by post-code area, drawn from the stations' own positions."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor._analysis.groupings import area_group
from monitor._common.arrays import Floats
from monitor._common.formats import number, span
from monitor._common.language import gettext
from monitor._model.groups import CLEAR_GAP_CT
from monitor._profiles.stations import EAST, NORTH, SOUTH, WEST, Listing, position_of
from monitor._reports import group_sentences
from monitor._reports.charts.of_groups import WindowGroups
from monitor._reports.charts.shapes import WIDTH, Box, Dot, Picture, ShapeChart, Words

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
    known = group_sentences.known_groups(areas.comparison)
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
    title = f"{days}: {group_sentences.swing_finding('area', areas.comparison)}"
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
