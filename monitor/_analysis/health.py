"""Whether the monitor is doing its job."""

from dataclasses import dataclass
from datetime import date

from monitor._analysis.coverage import check_coverage
from monitor._store import notes, outbox
from monitor._store.database import Database

STALE_AFTER_DAYS = 2
RECHECKED_DAYS = 14


@dataclass(frozen=True)
class Health:
    today: date
    first_day: date | None
    last_day: date | None
    days_stored: int
    gaps: dict[date, str]
    waiting_days: list[date]
    incomplete_days: list[date]
    unpriced_days: list[date]
    unsent_mail: int
    login_problem: str | None
    source_problem: str | None
    is_failing: bool
    last_error: str | None
    last_error_at: str | None

    @property
    def age_days(self) -> int | None:
        return (self.today - self.last_day).days if self.last_day else None

    @property
    def is_stale(self) -> bool:
        return self.age_days is None or self.age_days > STALE_AFTER_DAYS

    @property
    def staleness(self) -> str | None:
        """Why readers cannot count on fresh data."""
        if self.last_day is None:
            age = "No prices are stored yet."
        else:
            age = f"The newest prices are from {self.last_day}, over two days ago."
        causes = [age] if self.is_stale else []
        if self.login_problem:
            causes.append("The portal does not accept the login.")
        elif self.source_problem:
            causes.append("The price source could not be reached at the last attempt.")
        return " ".join(causes) or None

    @property
    def problems(self) -> list[str]:
        """An old gap is listed, but may never fill, so it is not one of these."""
        found = [self.staleness] if self.staleness else []
        if recent := [str(day) for day in self.gaps if (self.today - day).days <= RECHECKED_DAYS]:
            found.append(f"Recent days are missing: {', '.join(recent)}.")
        if self.unsent_mail:
            found.append(f"Unsent mail: {self.unsent_mail}.")
        if self.is_failing:
            found.append("The last cycle failed.")
        return found


def check_health(db: Database, today: date) -> Health:
    coverage = check_coverage(db, today)
    return Health(
        today=today,
        first_day=coverage.first_day,
        last_day=coverage.last_day,
        days_stored=coverage.days_stored,
        gaps=coverage.gaps,
        waiting_days=coverage.waiting_days,
        incomplete_days=coverage.incomplete_days,
        unpriced_days=coverage.unpriced_days,
        unsent_mail=len(outbox.unsent(db)),
        login_problem=notes.get(db, "login_problem"),
        source_problem=notes.get(db, "source_problem"),
        is_failing=notes.get(db, "is_failing") is not None,
        last_error=notes.get(db, "last_error"),
        last_error_at=notes.get(db, "last_error_at"),
    )
