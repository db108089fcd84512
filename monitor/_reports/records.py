"""Results as JSON and CSV. Users' scripts rely on these names: add, but never rename."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter

from monitor._analysis.results import History, Result
from monitor._config.watches import Watch
from monitor._model.equilibrium import Solution
from monitor._model.pattern import Pattern
from monitor._model.rises import SHOWN_TOLERANCES
from monitor._model.timeline import Step
from monitor._reports import sentences

Record = dict[str, object]

# A spreadsheet would run text that starts with one of these.
_FORMULA = tuple("=+-@\t\r")
_FINDING_COLUMNS = (
    *("optimal_hour", "saving_ct", "saving_low_ct", "saving_high_ct", "optimal_probability"),
    *("cost", "mean_stations", "cheapest_hour", "dearest_hour", "rises_total", "rises_outside"),
    *(f"rises_within_{minutes}_minutes" for minutes in SHOWN_TOLERANCES),
    *("mean_jump_ct", "baseline_optimal_hour", "baseline_saving_ct", "baseline_source"),
    *("predicted_range_ct", "observed_range_ct", "rms_gap_ct"),
)
HISTORY_COLUMNS = (
    *("day", "from", "days_used", "regime", "legal_hour", "announced_hour", "decision"),
    *_FINDING_COLUMNS,
    "note",
)


def solution_record(solution: Solution) -> Record:
    return {
        "optimal_hour": solution.optimal_hour,
        "saving_ct": solution.saving_ct,
        **quotable_record(solution),
        "unrestricted_ct": solution.unrestricted_ct,
        "equal_hour_unrestricted_ct": solution.equal_hour_unrestricted_ct,
        "cost": solution.cost,
        "tau": solution.tau,
        "prices": solution.prices,
        "lambda": solution.lambdas,
        "weights": solution.weights,
        "path": solution.ranking[0].path,
        "price_change_ct": solution.price_change_ct,
        "cost_band": [
            {
                "cost": case.cost,
                "optimal_hour": case.optimal_hour,
                "saving_ct": case.saving_ct,
                "lambda": case.lambdas,
            }
            for case in solution.cost_band
        ],
        "ranking": [
            {
                "hour": entry.hour,
                "price_ct": entry.price_ct,
                "saving_ct": entry.saving_ct,
                "loss_ct": entry.loss_ct,
                "blocks": len(entry.blocks),
                "equal_hour_price_ct": entry.equal_hour_price_ct,
            }
            for entry in solution.ranking
        ],
    }


def quotable_record(solution: Solution) -> Record:
    """The near-best hours, the pattern and the sensitivity of a solution."""
    return {
        "near_best_hours": solution.near_best_hours,
        "pattern": pattern_record(solution.pattern),
        "sensitivity": [
            {
                "case": case.case,
                "optimal_hour": case.optimal_hour,
                "saving_ct": case.saving_ct,
                "near_best_hours": case.near_best_hours,
            }
            for case in solution.sensitivity
        ],
    }


def pattern_record(pattern: Pattern) -> Record:
    """The pattern's three figures."""
    return {
        "range_ct": pattern.range_ct,
        "above_cheapest_ct": pattern.above_cheapest_ct,
        "half_gone_hour": pattern.half_gone_hour,
    }


def result_record(result: Result, *, simulated: bool) -> Record:
    window, uncertainty, rises = result.window, result.finding.uncertainty, result.finding.rises
    return {
        "watch": result.watch.name,
        "from": window.first,
        "to": window.last,
        "days_used": window.days_used,
        "mean_stations": result.finding.mean_stations,
        "regime": window.regime,
        "legal_hour": window.legal_hour,
        "note": sentences.regime_sentence(window.regime, window.legal_hour),
        "warnings": sentences.warnings(result),
        "simulated": simulated,
        "announced_hour": result.announced_hour,
        "pending_since": result.standing.doubted_since,
        **solution_record(result.solution),
        "probability": uncertainty and uncertainty.probability,
        "saving_interval_ct": uncertainty and uncertainty.saving_interval_ct,
        "cheapest_hour": result.finding.cheapest_hour,
        "dearest_hour": result.finding.dearest_hour,
        "rises": {
            "total": rises.total,
            "outside": rises.outside,
            "hour": rises.hour,
            "tolerance_minutes": rises.tolerance_minutes,
            "within_minutes": rises.inside,
            "mean_jump_ct": rises.mean_jump_ct,
            "by_hour": rises.by_hour,
        },
        "baseline": _baseline_record(result),
        "settings": settings_record(result.watch),
    }


def settings_record(watch: Watch) -> Record:
    settings = watch.settings
    return {
        "fuel": watch.fuel,
        "days": settings.days,
        "stations": watch.scope.key,
        "weights": watch.weights_name,
        "window_days": watch.window_days,
        "fixed_cost": settings.cost,
        "margin": settings.margin if settings.cost is None else None,
        "tolerance_minutes": settings.tolerance_minutes,
    }


def history_records(history: History, *, simulated: bool, with_empty: bool = False) -> list[Record]:
    return [
        _history_record(step, history.result_of(step)) | {"simulated": simulated}
        for step in history.steps
        if step.window.finding or with_empty
    ]


def history_csv(watch: Watch, records: Iterable[Record]) -> str:
    """Every row carries the settings and the licence: comment lines would trip CSV readers."""
    constant = {"watch": watch.name, **settings_record(watch)}
    return as_csv((*HISTORY_COLUMNS, "simulated"), records, constant)


def as_csv(columns: Sequence[str], rows: Iterable[Record], constant: Mapping[str, object]) -> str:
    (header, ending), pick = csv_frame(columns, constant), itemgetter(*columns)
    return header + "".join(_csv_line(pick(row), ",") + ending for row in rows)


def csv_frame(columns: Sequence[str], constant: Mapping[str, object]) -> tuple[str, str]:
    """The header line, and the cells that end every row."""
    constant = {**constant, "licence": "Tankerkoenig and MTS-K, CC BY-NC-SA 4.0"}
    return _csv_line([*columns, *constant], "\n"), _csv_line(constant.values(), "\n")


def _csv_line(values: Iterable[object], end: str) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(
        [f"'{each}" if type(each) is str and each.startswith(_FORMULA) else each for each in values]
    )
    return text.getvalue().removesuffix("\r\n") + end


def _history_record(step: Step, result: Result | None) -> Record:
    window = step.window
    caveat = sentences.regime_sentence(window.regime, window.legal_hour)
    values = (
        *(window.last, window.first, window.days_used, window.regime, window.legal_hour),
        *(step.announced_hour, step.decision.reason),
        *(_finding_values(result) if result else [None] * len(_FINDING_COLUMNS)),
        window.problem or (None if window.regime == "free" else caveat),
    )
    return dict(zip(HISTORY_COLUMNS, values, strict=True))


def _finding_values(result: Result) -> tuple[object, ...]:
    finding, baseline, check = result.finding, result.baseline, result.check
    return (
        finding.optimal_hour,
        finding.saving_ct,
        *(finding.uncertainty.saving_interval_ct if finding.uncertainty else (None, None)),
        result.probability(finding.optimal_hour),
        *(finding.cost, finding.mean_stations, finding.cheapest_hour, finding.dearest_hour),
        *(finding.rises.total, finding.rises.outside),
        *(finding.rises.inside[minutes] for minutes in SHOWN_TOLERANCES),
        finding.rises.mean_jump_ct,
        baseline and baseline.solution.optimal_hour,
        baseline and baseline.solution.saving_ct,
        baseline and baseline.source,
        check and check.predicted_range_ct,
        check and check.observed_range_ct,
        check and check.rms_gap_ct,
    )


def _baseline_record(result: Result) -> Record | None:
    baseline, check, legal_hour = result.baseline, result.check, result.window.legal_hour
    if baseline is None or legal_hour is None:
        return None
    solution = baseline.solution
    return {
        "source": baseline.source,
        "from": baseline.first,
        "to": baseline.last,
        "mean_stations": baseline.mean_stations,
        "optimal_hour": solution.optimal_hour,
        "saving_ct": solution.saving_ct,
        **quotable_record(solution),
        "legal_hour_rank": solution.rank(legal_hour),
        "legal_hour_saving_ct": solution.candidate(legal_hour).saving_ct,
        "legal_hour_loss_ct": solution.candidate(legal_hour).loss_ct,
        "predicted_range_ct": check and check.predicted_range_ct,
        "observed_range_ct": check and check.observed_range_ct,
        "rms_gap_ct": check and check.rms_gap_ct,
        "predicted_ct": check and check.predicted_ct,
        "observed_ct": check and check.observed_ct,
    }
