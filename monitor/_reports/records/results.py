"""A solution, a window's result and an event as JSON.

Users' scripts rely on these names: add, but never rename.
"""

from monitor import __version__
from monitor._analysis.measured_week import Week
from monitor._analysis.results import Result
from monitor._common.language import in_language
from monitor._config.watches import Watch
from monitor._model.equilibrium import Solution
from monitor._model.pattern import Pattern
from monitor._model.settings import NOON
from monitor._reports.words import cautions, rule
from monitor._reports.words.events import Story

Record = dict[str, object]


def solution_record(solution: Solution) -> Record:
    """All that the model says about one price profile."""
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


@in_language("en")
def result_record(result: Result, week: Week | None, *, simulated: bool) -> Record:
    """All that is known about one window, and about the `week` that ends it."""
    window, uncertainty = result.window, result.finding.uncertainty
    return {
        "watch": result.watch.name,
        "from": window.first,
        "to": window.last,
        "days_used": window.days_used,
        "mean_stations": result.finding.mean_stations,
        "regime": window.regime,
        "legal_hour": window.legal_hour,
        "note": rule.result_note(result),
        "warnings": cautions.warnings(result),
        "simulated": simulated,
        "announced_hour": result.announced_hour,
        "pending_since": result.announcement.doubted_since,
        "accumulated_loss_ct": result.announcement.accumulated_loss_ct,
        **solution_record(result.solution),
        "probability": uncertainty and uncertainty.probability,
        "saving_interval_ct": uncertainty and uncertainty.saving_interval_ct,
        "cheapest_hour": result.finding.cheapest_hour,
        "dearest_hour": result.finding.dearest_hour,
        "rises": _rises_record(result),
        "poll_seconds": result.finding.poll_seconds,
        "baseline": _baseline_record(result),
        "paper_gap_ct": result.paper_gap_ct,
        "week": week and week_record(week),
        "settings": settings_record(result.watch),
        "version": __version__,
    }


def settings_record(watch: Watch) -> Record:
    """The settings that a watch's results depend on."""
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


def week_record(week: Week) -> Record:
    """A measured week's figures."""
    return {
        "from": week.first,
        "to": week.last,
        "days_used": week.days_used,
        "mean_price": week.mean_price,
        "pattern": pattern_record(week.pattern),
        "is_notable": week.is_notable,
    }


def _rises_record(result: Result) -> Record:
    """Polled prices get the same keys, with null for every figure."""
    rises, legal_hour = result.finding.rises, result.window.legal_hour
    return {
        "total": rises and rises.total,
        "outside": rises and rises.outside,
        "hour": NOON if legal_hour is None else legal_hour,
        "tolerance_minutes": result.watch.settings.tolerance_minutes,
        "within_minutes": rises and rises.inside,
        "mean_jump_ct": rises and rises.mean_jump_ct,
        "by_hour": rises and rises.by_hour,
    }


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


def event_record(story: Story, *, simulated: bool) -> Record:
    """An event's fields, as `events --json` and the site's download give them."""
    event = story.event
    shift = event.facts if event.kind == "shift" else None
    return {
        "day": event.day,
        "watch": event.watch,
        "kind": event.kind,
        "from_hour": event.from_hour,
        "to_hour": event.to_hour,
        "regime": event.regime,
        "since": shift.since if shift else None,
        "probability": shift.new_probability if shift else None,
        "loss_ct": shift.loss_ct if shift else None,
        "title": story.title,
        "text": story.text,
        "simulated": simulated,
        "held": event.held,
    }
