"""Each watch's stored windows, how far it is analysed, and what readers were told of it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

from pydantic_core import from_json, to_json

from monitor._common.calendar import DayKind
from monitor._model.rises import Rises
from monitor._model.shifts import Step
from monitor._model.uncertainty import Uncertainty
from monitor._model.windows import (
    CostTooHigh,
    Evidence,
    Finding,
    NoResultCause,
    TooFewDays,
    UnpricedHour,
    Window,
)
from monitor._store.database import Database

Fields = dict[str, Any]


@dataclass(frozen=True)
class Analysed:
    """What a watch's stored windows were made from, and the announcement that they end on."""

    settings_key: str
    revision: int
    last_day: date | None
    announced_hour: int | None
    legal_hour: int | None


@dataclass(frozen=True)
class Told:
    """The announced hour as readers know it, and the legal hour under which it was set.

    Events with an id above `newest_event` were found since the last cycle. `was_alerted` is false
    where the hour was taken as known, as on the first cycle. `settings_key` and `last_day` are
    those of that cycle's analysis. The key is None while an alert is owed under any settings.
    """

    hour: int | None
    legal_hour: int | None
    newest_event: int
    was_alerted: bool
    settings_key: str | None
    last_day: date | None


@dataclass(frozen=True)
class StoredWatch:
    """A watch as the database knows it without its settings."""

    name: str
    description: str
    settings_key: str


def latest_watches(db: Database) -> list[StoredWatch]:
    """The watches that have a window on the newest day, in the order in which they got it."""
    rows = db.query(
        """SELECT name, description, settings_key FROM watches JOIN windows ON watch = name
        WHERE day = (SELECT max(day) FROM windows) ORDER BY windows.rowid"""
    )
    return [StoredWatch(**row) for row in rows]


def analysed(db: Database, watch: str) -> Analysed | None:
    """The state of a watch's analysis, or None if it was never analysed."""
    for row in db.query("SELECT * FROM watches WHERE name = ?", [watch]):
        return Analysed(
            settings_key=row["settings_key"],
            revision=row["revision"],
            last_day=date.fromisoformat(row["last_day"]) if row["last_day"] else None,
            announced_hour=row["announced_hour"],
            legal_hour=row["legal_hour"],
        )
    return None


def put_analysed(db: Database, watch: str, description: str, analysed: Analysed) -> None:
    """Store the state of a watch's analysis. `description` is for people who browse the table."""
    row = {
        "name": watch,
        "description": description,
        "settings_key": analysed.settings_key,
        "revision": analysed.revision,
        "last_day": analysed.last_day.isoformat() if analysed.last_day else None,
        "announced_hour": analysed.announced_hour,
        "legal_hour": analysed.legal_hour,
    }
    db.table("watches").upsert(row, pk="name")


def earlier_rule_span(
    db: Database, watch: str, format_1_key: str | None
) -> tuple[date, date] | None:
    """The first and last window that database format 1 held for a watch with these settings."""
    rows = db.query(
        "SELECT * FROM earlier_rule_spans WHERE watch = ? AND format_1_key = ?",
        [watch, format_1_key],
    )
    for row in rows:
        return date.fromisoformat(row["first_day"]), date.fromisoformat(row["last_day"])
    return None


def told(db: Database) -> dict[str, Told]:
    """What readers know of each watch that a cycle has followed."""
    return {
        row["watch"]: Told(
            hour=row["hour"],
            legal_hour=row["legal_hour"],
            newest_event=row["newest_event"],
            was_alerted=bool(row["was_alerted"]),
            settings_key=row["settings_key"],
            last_day=date.fromisoformat(row["last_day"]) if row["last_day"] else None,
        )
        for row in db.query("SELECT * FROM told_hours")
    }


def put_told(db: Database, watch: str, told: Told) -> None:
    """Store what readers now know of a watch."""
    row = {
        "watch": watch,
        "hour": told.hour,
        "legal_hour": told.legal_hour,
        "newest_event": told.newest_event,
        "was_alerted": told.was_alerted,
        "settings_key": told.settings_key,
        "last_day": told.last_day.isoformat() if told.last_day else None,
    }
    db.table("told_hours").upsert(row, pk="watch")


def limit_told_to(db: Database, last_day: date) -> None:
    """Let no watch seem to have been followed beyond the newest day, as after `forget`."""
    db.execute(
        "UPDATE told_hours SET last_day = :day WHERE last_day > :day", {"day": str(last_day)}
    )


def last_days(db: Database, watch: str) -> set[date]:
    """The days on which the watch's stored windows end."""
    rows = db.execute("SELECT day FROM windows WHERE watch = ?", [watch])
    return {date.fromisoformat(day) for (day,) in rows}


def load(db: Database, watch: str) -> dict[date, Window]:
    """A watch's stored windows by their last day, oldest first."""
    rows = db.execute(
        """SELECT first_day, day, days_used, days_possible, regime, legal_hour, finding, problem,
        problem_facts FROM windows WHERE watch = ? ORDER BY day""",
        [watch],
    )
    return {window.last: window for window in map(_window, rows)}


def put(db: Database, watch: str, windows: Iterable[Window]) -> None:
    """Store windows, in place of any that end on the same days."""
    db.conn.executemany(
        """REPLACE INTO windows (watch, day, first_day, days_used, days_possible, regime,
            legal_hour, problem, problem_facts, finding)
        VALUES (:watch, :day, :first_day, :days_used, :days_possible, :regime,
            :legal_hour, :problem, :problem_facts, :finding)""",
        (
            {
                "watch": watch,
                "day": str(window.last),
                "first_day": str(window.first),
                "days_used": window.days_used,
                "days_possible": window.days_possible,
                "regime": window.regime,
                "legal_hour": window.legal_hour,
                "problem": window.problem,
                "problem_facts": window.cause and problem_json(window.cause),
                "finding": window.finding and finding_json(window.finding),
            }
            for window in windows
        ),
    )


def put_decisions(db: Database, watch: str, steps: Sequence[Step]) -> None:
    """Note each window's decision for people who browse the database. The monitor replays them."""
    db.conn.executemany(
        """UPDATE windows SET announced_hour = :hour, decision = :reason
        WHERE watch = :watch AND day = :day
        AND (announced_hour IS NOT :hour OR decision IS NOT :reason)""",
        (
            {
                "hour": step.announced_hour,
                "reason": step.decision.reason,
                "watch": watch,
                "day": str(step.window.last),
            }
            for step in steps
        ),
    )


# The analysis, the digest and the site each read every window of every watch.
@lru_cache(maxsize=1 << 15)
def _window(row: tuple[Any, ...]) -> Window:
    first, last, used, possible, regime, legal_hour, finding, problem, problem_facts = row
    cause = None
    if problem_facts:
        cause = read_problem(problem_facts)
    elif problem:
        cause = read_format_1_problem(problem)
    return Window(
        first=date.fromisoformat(first),
        last=date.fromisoformat(last),
        days_used=used,
        days_possible=possible,
        regime=regime,
        legal_hour=legal_hour,
        finding=finding and read_finding(finding),
        cause=cause,
    )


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
        "thin_days": finding.thin_days,
        "dropped_share": finding.dropped_share,
        "unpolled_hours": finding.unpolled_hours,
    }
    return to_json(fields).decode()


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
        thin_days=tuple(map(date.fromisoformat, fields.get("thin_days", ()))),
        dropped_share=fields.get("dropped_share", 0.0),
        unpolled_hours=frozenset(fields.get("unpolled_hours", ())),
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
