"""Whether the monitor is doing its job."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from monitor._analysis.causes import StaleCause
from monitor._analysis.coverage import check_coverage
from monitor._common.calendar import DAY
from monitor._common.language import in_language
from monitor._store import notes, outbox
from monitor._store.database import Database
from monitor._store.notes import SourceTrouble

STALE_AFTER_DAYS = 2
RECHECKED_DAYS = 14
UNFINISHED_CYCLE = (
    "The cycle that began then did not finish. It was killed, as for lack of memory or by the "
    "watchdog, or it could not use the database. The log says which."
)


@dataclass(frozen=True)
class Health:
    """The state of the prices, the mail and the last cycle. The lists of days are `Coverage`'s."""

    today: date
    first_day: date | None
    last_day: date | None
    days_stored: int
    gaps: list[date]
    waiting_days: list[date]
    incomplete_days: list[date]
    unpriced_days: list[date]
    unsent_mail: int
    source_trouble: SourceTrouble | None
    is_failing: bool
    last_error: str | None
    last_error_at: str | None

    @property
    def age_days(self) -> int | None:
        """Days since the newest stored day: 1 when all is well."""
        return (self.today - self.last_day).days if self.last_day else None

    @property
    def is_stale(self) -> bool:
        """Whether the newest valid prices are over two days old, or there are none."""
        return self.stale_cause is not None

    @property
    def last_priced_day(self) -> date | None:
        """The newest stored day that is complete and has valid prices."""
        if self.first_day is None or self.last_day is None:
            return None
        unusable = {*self.unpriced_days, *self.incomplete_days, *self.gaps}
        day = self.last_day
        while day in unusable:
            day -= DAY
        return day if day >= self.first_day else None

    @property
    def stale_cause(self) -> StaleCause | None:
        """Why the prices are stale, if they are."""
        priced = self.last_priced_day
        if priced and (self.today - priced).days <= STALE_AFTER_DAYS:
            return None
        if unpriced_since := [day for day in self.unpriced_days if not priced or day > priced]:
            return StaleCause("invalid_prices", min(unpriced_since))
        return StaleCause("old_prices", priced) if priced else StaleCause("no_prices")

    @property
    def staleness(self) -> str | None:
        """Why readers lack the newest prices, in the current language.

        Trouble with the source is left out while it has cost them no day.
        """
        if self.age_days == 1 and not self.is_stale:
            return None
        return self._causes_in_words()

    @property
    def problems(self) -> list[str]:
        """What makes `status` unhealthy, in English. Old days do not: they may never be mended."""
        with in_language("en"):
            causes = self._causes_in_words()
        found = [causes] if causes else []
        if missing := self._recent(day for day in self.gaps if day not in self.incomplete_days):
            found.append(f"Recent days are missing: {missing}.")
        if incomplete := self._recent(self.incomplete_days):
            found.append(f"Recent days are incomplete: {incomplete}.")
        if unpriced := self._recent(self.unpriced_days):
            found.append(f"Recent days give no prices: {unpriced}.")
        if self.unsent_mail:
            found.append(f"Unsent mail: {self.unsent_mail}.")
        if self.is_failing:
            found.append("The last cycle failed.")
        return found

    def _causes_in_words(self) -> str | None:
        causes = [self.stale_cause] if self.stale_cause else []
        if self.source_trouble:
            causes.append(StaleCause(self.source_trouble.kind))
        return " ".join(cause.sentence for cause in causes) or None

    def _recent(self, days: Iterable[date]) -> str:
        return ", ".join(str(day) for day in days if (self.today - day).days <= RECHECKED_DAYS)


def check_health(db: Database, today: date, unfinished_at: datetime | None = None) -> Health:
    """Survey the database. `unfinished_at` is the start of a later cycle that died, if any."""
    coverage = check_coverage(db, today)
    if unfinished_at:
        last_error: str | None = UNFINISHED_CYCLE
        last_error_at: str | None = unfinished_at.isoformat(timespec="seconds")
    else:
        last_error, last_error_at = notes.get(db, "last_error"), notes.get(db, "last_error_at")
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
        source_trouble=notes.source_trouble(db),
        is_failing=unfinished_at is not None or notes.get(db, "is_failing") is not None,
        last_error=last_error,
        last_error_at=last_error_at,
    )
