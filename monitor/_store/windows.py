"""Each watch's stored windows."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from monitor._model.timeline import Step
from monitor._model.windows import Window
from monitor._store import findings
from monitor._store.database import Database


def last_days(db: Database, watch: str) -> set[date]:
    """The days on which the watch's stored windows end."""
    rows = db.execute("SELECT day FROM windows WHERE watch = ?", [watch])
    return {date.fromisoformat(day) for (day,) in rows}


def load(db: Database, watch: str) -> dict[date, Window]:
    """A watch's stored windows by their last day, oldest first."""
    rows = db.query("SELECT * FROM windows WHERE watch = ? ORDER BY day", [watch])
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
                "problem_facts": window.cause and findings.problem_json(window.cause),
                "finding": window.finding and findings.finding_json(window.finding),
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


def _window(row: dict[str, Any]) -> Window:
    cause = None
    if row["problem_facts"]:
        cause = findings.read_problem(row["problem_facts"])
    elif row["problem"]:
        cause = findings.read_format_1_problem(row["problem"])
    return Window(
        first=date.fromisoformat(row["first_day"]),
        last=date.fromisoformat(row["day"]),
        days_used=row["days_used"],
        days_possible=row["days_possible"],
        regime=row["regime"],
        legal_hour=row["legal_hour"],
        finding=row["finding"] and findings.read_finding(row["finding"]),
        cause=cause,
    )
