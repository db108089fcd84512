"""Charts with a row for each group of stations: its daily range, and its near-best hours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from monitor._common.calendar import HOURS
from monitor._common.formats import hour, number, span
from monitor._common.language import gettext
from monitor._model.groups import Comparison, Group, Grouping
from monitor._model.windows import Window
from monitor._reports import group_sentences
from monitor._reports.charts.shapes import WIDTH, Box, Dot, Picture, ShapeChart, Words
from monitor._reports.group_names import group_name
from monitor._reports.sentences import regime_label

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
    title = group_sentences.swing_finding(grouping, windows[0].comparison)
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
    title = group_sentences.hours_finding(judged.window, judged.comparison, legal_hour)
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
