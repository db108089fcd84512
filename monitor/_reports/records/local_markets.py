"""Comparisons of groups as JSON and CSV, always in English.

Users' scripts rely on these names: add, but never rename.
"""

from collections.abc import Iterable

from monitor._analysis.results import Result
from monitor._common.calendar import HOURS
from monitor._common.language import in_language
from monitor._model.groups import Comparison, Group, Grouping
from monitor._model.windows import Window
from monitor._reports.records.csv_text import as_csv
from monitor._reports.records.results import Record, pattern_record, settings_record
from monitor._reports.words import cautions, rule
from monitor._reports.words.local_markets import description_sentence

_PRICE_COLUMNS = [f"price_eur_{hour:02}" for hour in range(HOURS)]
_COLUMNS = [
    "by",
    "group",
    "from",
    "to",
    "regime",
    "legal_hour",
    "days_used",
    "mean_stations",
    "optimal_hour",
    "near_best_hours",
    "saving_ct",
    "cost",
    "range_ct",
    "above_cheapest_ct",
    "half_gone_hour",
    *_PRICE_COLUMNS,
    "note",
]


@in_language("en")
def comparison_record(
    whole: Result, grouping: Grouping, comparison: Comparison, *, simulated: bool
) -> Record:
    """One window by group. `whole` is its result for all of the watch's stations."""
    watch, window = whole.watch, whole.window
    return {
        "watch": watch.name,
        **_window_fields(whole, window, grouping),
        "days_used": window.days_used,
        "warnings": cautions.warnings(whole),
        "simulated": simulated,
        "groups": [
            _group_fields(group)
            | {"prices": group.solution.prices, "pattern": pattern_record(group.solution.pattern)}
            for group in comparison.groups
        ],
        "left_out": comparison.left_out,
        "settings": settings_record(watch),
    }


@in_language("en")
def comparisons_csv(
    whole: Result, compared: Iterable[tuple[Window, Grouping, Comparison]], *, simulated: bool
) -> str:
    """One row for each group of each comparison. `whole` is the latest window's, undivided."""
    watch = whole.watch
    rows = [
        _window_fields(whole, window, grouping)
        | _group_fields(group)
        | pattern_record(group.solution.pattern)
        | dict(zip(_PRICE_COLUMNS, group.solution.prices, strict=True))
        for window, grouping, comparison in compared
        for group in comparison.groups
    ]
    constant = {"watch": watch.name, **settings_record(watch), "simulated": simulated}
    return as_csv(_COLUMNS, rows, constant)


def _window_fields(whole: Result, window: Window, grouping: Grouping) -> Record:
    is_contradicted = whole.contradicts_law and window.last == whole.window.last
    regime = rule.regime_sentence(window.regime, window.legal_hour, is_contradicted=is_contradicted)
    return {
        "by": grouping,
        "from": window.first,
        "to": window.last,
        "regime": window.regime,
        "legal_hour": window.legal_hour,
        "note": f"{regime} {description_sentence()}",
    }


def _group_fields(group: Group) -> Record:
    solution = group.solution
    return {
        "group": group.name,
        "days_used": group.days_used,
        "mean_stations": group.mean_stations,
        "optimal_hour": solution.optimal_hour,
        "near_best_hours": solution.near_best_hours,
        "saving_ct": solution.saving_ct,
        "cost": solution.cost,
    }
