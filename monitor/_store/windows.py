"""Each watch's windows, and how far they have been brought up to date."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

from pydantic_core import from_json

from monitor._model.rises import Rises
from monitor._model.shifts import Evidence
from monitor._model.timeline import Step
from monitor._model.uncertainty import Uncertainty
from monitor._model.windows import Finding, Window
from monitor._store.database import Database


@dataclass(frozen=True)
class Mark:
    """The settings and the profiles that the stored windows were made from, and where they end."""

    settings_key: str
    revision: int
    last_day: date | None
    announced_hour: int | None


def mark(db: Database, watch: str) -> Mark | None:
    query = "SELECT settings_key, revision, last_day, announced_hour FROM watches WHERE name = ?"
    row = db.execute(query, [watch]).fetchone()
    return row and Mark(row[0], row[1], row[2] and date.fromisoformat(row[2]), row[3])


def put_mark(db: Database, watch: str, description: str, new: Mark) -> None:
    row = {"name": watch, "description": description, **vars(new)}
    db.table("watches").upsert(row, pk="name")


def last_days(db: Database, watch: str) -> set[date]:
    rows = db.execute("SELECT day FROM windows WHERE watch = ?", [watch])
    return {date.fromisoformat(day) for (day,) in rows}


def load(db: Database, watch: str) -> dict[date, Window]:
    rows = db.execute(
        """SELECT first_day, day, days_used, days_possible, regime, legal_hour, finding, problem
        FROM windows WHERE watch = ? ORDER BY day""",
        [watch],
    )
    windows = (
        Window(
            date.fromisoformat(first),
            date.fromisoformat(last),
            used,
            possible,
            regime,
            legal_hour,
            finding and _finding(finding),
            problem,
        )
        for first, last, used, possible, regime, legal_hour, finding, problem in rows
    )
    return {window.last: window for window in windows}


def put(db: Database, watch: str, windows: Iterable[Window]) -> None:
    rows = (
        (
            watch,
            str(window.last),
            str(window.first),
            window.days_used,
            window.days_possible,
            window.regime,
            window.legal_hour,
            window.problem,
            window.finding and _as_json(window.finding),
        )
        for window in windows
    )
    db.conn.executemany(
        """REPLACE INTO windows (watch, day, first_day, days_used, days_possible, regime,
        legal_hour, problem, finding) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)""",
        rows,
    )


def put_decisions(db: Database, watch: str, steps: Sequence[Step]) -> None:
    """For people who browse the database. The monitor itself replays the decisions."""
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


def _as_json(finding: Finding) -> str:
    fields = dict(vars(finding))
    if finding.evidence:
        same = _usual_evidence(finding.loss_ct, finding.uncertainty)
        evidence = vars(finding.evidence).items()
        fields["evidence"] = {key: value for key, value in evidence if same.get(key, ()) != value}
    return json.dumps(
        fields,
        separators=(",", ":"),
        default=lambda value: str(value) if isinstance(value, date) else vars(value),
    )


# The analysis, the digest and the site each read every window of every watch.
@lru_cache(maxsize=1 << 15)
def _finding(text: str) -> Finding:
    fields = _with_tuples(from_json(text))
    uncertainty = fields["uncertainty"] and Uncertainty(**_with_tuples(fields["uncertainty"]))
    rises = _with_tuples(fields["rises"])
    rises["inside"] = {int(minutes): count for minutes, count in rises["inside"].items()}
    if evidence := fields["evidence"]:
        same = _usual_evidence(fields["loss_ct"], uncertainty)
        evidence["newest_day"] = date.fromisoformat(evidence["newest_day"])
        evidence = Evidence(**same | _with_tuples(evidence))
    fields |= {
        "uncertainty": uncertainty,
        "rises": Rises(**rises),
        "evidence": evidence,
        "tax_changes": tuple(map(date.fromisoformat, fields["tax_changes"])),
    }
    return Finding(**fields)


def _usual_evidence(loss_ct: tuple[float, ...], uncertainty: Uncertainty | None) -> dict[str, Any]:
    """Except around a tax change, the evidence repeats the finding's own numbers."""
    return {"loss_ct": loss_ct, "probability": uncertainty.probability if uncertainty else None}


def _with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(each) if type(each) is list else each for key, each in fields.items()}
