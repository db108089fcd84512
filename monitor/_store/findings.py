"""A window's finding, or its problem, as stored JSON. The keys here are the stored format."""

import re
from datetime import date
from functools import lru_cache
from typing import Any

from pydantic_core import from_json, to_json

from monitor._common.calendar import DayKind
from monitor._model.problems import CostTooHigh, NoResultCause, TooFewDays, UnpricedHour
from monitor._model.rises import Rises
from monitor._model.shifts import Evidence
from monitor._model.uncertainty import Uncertainty
from monitor._model.windows import Finding

Fields = dict[str, Any]


def finding_json(finding: Finding) -> str:
    """Write a finding for storage."""
    uncertainty, rises = finding.uncertainty, finding.rises
    fields = {
        "prices": finding.prices,
        "mean_stations": finding.mean_stations,
        "cost": finding.cost,
        "optimal_hour": finding.optimal_hour,
        "saving_ct": finding.saving_ct,
        "loss_ct": finding.loss_ct,
        "uncertainty": uncertainty and _uncertainty_fields(uncertainty),
        "rises": rises and _rises_fields(rises),
        "tax_changes": finding.tax_changes,
        "evidence": finding.evidence and _evidence_fields(finding.evidence, finding),
        "poll_seconds": finding.poll_seconds,
        "station_range": finding.station_range,
    }
    return to_json(fields).decode()


# The analysis, the digest and the site each read every window of every watch.
@lru_cache(maxsize=1 << 15)
def read_finding(text: str) -> Finding:
    """Read a stored finding. Format 1's lack `poll_seconds` and `station_range`."""
    fields = from_json(text)
    loss_ct = tuple(fields["loss_ct"])
    uncertainty = fields["uncertainty"] and _uncertainty(fields["uncertainty"])
    station_range = fields.get("station_range")
    return Finding(
        prices=tuple(fields["prices"]),
        mean_stations=fields["mean_stations"],
        cost=fields["cost"],
        optimal_hour=fields["optimal_hour"],
        saving_ct=fields["saving_ct"],
        loss_ct=loss_ct,
        uncertainty=uncertainty,
        rises=fields["rises"] and _rises(fields["rises"]),
        tax_changes=tuple(map(date.fromisoformat, fields["tax_changes"])),
        evidence=fields["evidence"] and _evidence(fields["evidence"], loss_ct, uncertainty),
        poll_seconds=fields.get("poll_seconds"),
        station_range=station_range and tuple(station_range),
    )


def problem_json(problem: NoResultCause) -> str:
    """Write a problem for storage, as a code and its values."""
    fields: Fields
    match problem:
        case TooFewDays(used=used, possible=possible, kind=kind):
            fields = {"code": "too-few-days", "used": used, "possible": possible, "days": kind}
        case UnpricedHour(hour=hour):
            fields = {"code": "unpriced-hour", "hour": hour}
        case CostTooHigh(cost=cost, cheapest=cheapest):
            fields = {"code": "cost-too-high", "cost": cost, "cheapest": cheapest}
    return to_json(fields).decode()


def read_problem(text: str) -> NoResultCause:
    """Read a stored problem."""
    fields = from_json(text)
    if fields["code"] == "too-few-days":
        return TooFewDays(fields["used"], fields["possible"], fields["days"])
    if fields["code"] == "unpriced-hour":
        return UnpricedHour(fields["hour"])
    return CostTooHigh(fields["cost"], fields["cheapest"])


def read_format_1_problem(sentence: str) -> NoResultCause:
    """Recover a problem from the English sentence that format 1 stored in its place."""
    numbers = re.findall(r"[\d.]*\d", sentence)
    if sentence.startswith("No station"):
        return UnpricedHour(int(numbers[0]))
    if sentence.startswith("The cost"):
        return CostTooHigh(float(numbers[0]), float(numbers[1]))
    kind: DayKind = "all"
    if "weekdays" in sentence:
        kind = "weekdays"
    elif "weekend days" in sentence:
        kind = "weekends"
    used, possible = map(int, numbers) if numbers else (0, 0)
    return TooFewDays(used, possible, kind)


def _uncertainty_fields(uncertainty: Uncertainty) -> Fields:
    return {
        "probability": uncertainty.probability,
        "saving_interval_ct": uncertainty.saving_interval_ct,
    }


def _uncertainty(fields: Fields) -> Uncertainty:
    return Uncertainty(tuple(fields["probability"]), tuple(fields["saving_interval_ct"]))


def _rises_fields(rises: Rises) -> Fields:
    return {
        "hour": rises.hour,
        "tolerance_minutes": rises.tolerance_minutes,
        "total": rises.total,
        "inside": rises.inside,
        "mean_jump_ct": rises.mean_jump_ct,
        "by_hour": rises.by_hour,
    }


def _rises(fields: Fields) -> Rises:
    return Rises(
        hour=fields["hour"],
        tolerance_minutes=fields["tolerance_minutes"],
        total=fields["total"],
        inside={int(minutes): count for minutes, count in fields["inside"].items()},
        mean_jump_ct=fields["mean_jump_ct"],
        by_hour=tuple(fields["by_hour"]),
    )


def _evidence_fields(evidence: Evidence, finding: Finding) -> Fields:
    """Encode the evidence where it differs from the finding, which is around a tax change."""
    fields: Fields = {"best_hour": evidence.best_hour, "newest_day": evidence.newest_day}
    if evidence.loss_ct != finding.loss_ct:
        fields["loss_ct"] = evidence.loss_ct
    if evidence.probability != (finding.uncertainty and finding.uncertainty.probability):
        fields["probability"] = evidence.probability
    return fields


def _evidence(
    fields: Fields, loss_ct: tuple[float, ...], uncertainty: Uncertainty | None
) -> Evidence:
    probability = fields.get("probability", uncertainty and uncertainty.probability)
    return Evidence(
        best_hour=fields["best_hour"],
        probability=probability and tuple(probability),
        loss_ct=tuple(fields.get("loss_ct", loss_ct)),
        newest_day=date.fromisoformat(fields["newest_day"]),
    )
