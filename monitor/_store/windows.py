"""Each watch's stored windows, how far it is analysed, and what readers were told of it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import from_json

from monitor._common.calendar import DayKind
from monitor._model.shifts import Step
from monitor._model.windows import (
    CostTooHigh,
    Finding,
    NoResultCause,
    TooFewDays,
    UnpricedHour,
    Window,
)
from monitor._store.database import Database

_FINDING = TypeAdapter(Finding)
_CAUSE: TypeAdapter[NoResultCause] = TypeAdapter(NoResultCause)


@dataclass(frozen=True)
class AnalysisState:
    """The state of a watch's stored windows: their inputs, and the hour that they end on."""

    settings_key: str
    revision: int
    last_day: date | None
    announced_hour: int | None
    legal_hour: int | None


@dataclass(frozen=True)
class KnownHour:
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
    """A watch's name and description in the database, which does not hold its settings."""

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


def analysis_state(db: Database, watch: str) -> AnalysisState | None:
    """The state of a watch's analysis, or None if it was never analysed."""
    for row in db.query("SELECT * FROM watches WHERE name = ?", [watch]):
        return AnalysisState(
            settings_key=row["settings_key"],
            revision=row["revision"],
            last_day=date.fromisoformat(row["last_day"]) if row["last_day"] else None,
            announced_hour=row["announced_hour"],
            legal_hour=row["legal_hour"],
        )
    return None


def put_analysis_state(db: Database, watch: str, description: str, state: AnalysisState) -> None:
    """Store the state of a watch's analysis. `description` is for people who browse the table."""
    row = {
        "name": watch,
        "description": description,
        "settings_key": state.settings_key,
        "revision": state.revision,
        "last_day": state.last_day.isoformat() if state.last_day else None,
        "announced_hour": state.announced_hour,
        "legal_hour": state.legal_hour,
    }
    db.table("watches").upsert(row, pk="name")


def format_1_span(db: Database, watch: str, format_1_key: str | None) -> tuple[date, date] | None:
    """The first and last window that database format 1 held for a watch with these settings."""
    rows = db.query(
        "SELECT * FROM earlier_rule_spans WHERE watch = ? AND format_1_key = ?",
        [watch, format_1_key],
    )
    for row in rows:
        return date.fromisoformat(row["first_day"]), date.fromisoformat(row["last_day"])
    return None


def known_hours(db: Database) -> dict[str, KnownHour]:
    """The hour that readers know, for each watch that a cycle has followed."""
    return {
        row["watch"]: KnownHour(
            hour=row["hour"],
            legal_hour=row["legal_hour"],
            newest_event=row["newest_event"],
            was_alerted=bool(row["was_alerted"]),
            settings_key=row["settings_key"],
            last_day=date.fromisoformat(row["last_day"]) if row["last_day"] else None,
        )
        for row in db.query("SELECT * FROM told_hours")
    }


def put_known_hour(db: Database, watch: str, known: KnownHour) -> None:
    """Store what readers now know of a watch."""
    row = {
        "watch": watch,
        "hour": known.hour,
        "legal_hour": known.legal_hour,
        "newest_event": known.newest_event,
        "was_alerted": known.was_alerted,
        "settings_key": known.settings_key,
        "last_day": known.last_day.isoformat() if known.last_day else None,
    }
    db.table("told_hours").upsert(row, pk="watch")


def limit_known_hours_to(db: Database, last_day: date) -> None:
    """Let no watch seem to have been followed beyond the newest day, as after `forget`."""
    db.execute(
        "UPDATE told_hours SET last_day = :day WHERE last_day > :day", {"day": str(last_day)}
    )


def last_days(db: Database, watch: str) -> set[date]:
    """The days on which the watch's stored windows end."""
    rows = db.execute("SELECT day FROM windows WHERE watch = ?", [watch])
    return {date.fromisoformat(day) for (day,) in rows}


def last_change(db: Database, watch: str, before: date) -> date | None:
    """The last day of the latest stored window before a day that set the announced hour."""
    query = """SELECT day FROM windows WHERE watch = ? AND day < ?
        AND decision IN ('first', 'shift', 'rule') ORDER BY day DESC LIMIT 1"""
    row = db.execute(query, [watch, str(before)]).fetchone()
    return date.fromisoformat(row[0]) if row else None


def load(db: Database, watch: str, since: date = date.min) -> dict[date, Window]:
    """A watch's stored windows that end on `since` or later, by their last day, oldest first."""
    rows = db.execute(
        """SELECT first_day, day, days_used, days_possible, regime, legal_hour, finding, problem,
        problem_facts FROM windows WHERE watch = ? AND day >= ? ORDER BY day""",
        [watch, str(since)],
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
                "problem_facts": window.cause and _CAUSE.dump_json(window.cause).decode(),
                "finding": window.finding and finding_json(window.finding),
            }
            for window in windows
        ),
    )


def put_decisions(db: Database, watch: str, steps: Sequence[Step]) -> None:
    """Store each window's decision, for people who browse the database and for `last_change`."""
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


def _window(row: tuple[Any, ...]) -> Window:
    first, last, used, possible, regime, legal_hour, finding, problem, problem_facts = row
    cause = None
    if problem_facts:
        cause = _CAUSE.validate_json(problem_facts)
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
    """Write a finding for storage. Its evidence is left out where it repeats the finding."""
    repeated = set()
    if evidence := finding.evidence:
        if evidence.loss_ct == finding.loss_ct:
            repeated.add("loss_ct")
        if evidence.probability == (finding.uncertainty and finding.uncertainty.probability):
            repeated.add("probability")
    return _FINDING.dump_json(finding, exclude={"evidence": repeated}).decode()


# A window that ends on a weekend repeats Friday's finding.
@lru_cache(maxsize=1)
def read_finding(text: str) -> Finding:
    """Read a stored finding. Fields that an earlier release did not write get their defaults."""
    fields = from_json(text)
    if evidence := fields["evidence"]:
        uncertainty = fields["uncertainty"]
        evidence.setdefault("loss_ct", fields["loss_ct"])
        evidence.setdefault("probability", uncertainty and uncertainty["probability"])
    return _FINDING.validate_python(fields)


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
