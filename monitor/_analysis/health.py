"""Whether the monitor is doing its job: which days are stored, and why prices are stale."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from typing import Literal

from monitor._analysis.summing import Summing
from monitor._common import formats
from monitor._common.calendar import DAY, days_between, runs_of, spans
from monitor._common.fuels import FUELS
from monitor._common.language import gettext, in_language
from monitor._config.scopes import NATIONWIDE
from monitor._config.watches import watches_from_json
from monitor._profiles.completeness import LONGEST_GAP_DAYS, Flaw, Origin
from monitor._store import days, fetches, notes, outbox, sums
from monitor._store.database import Database
from monitor._store.notes import SourceTrouble
from monitor._store.row_files import RowFiles

STALE_AFTER_DAYS = 2
RECHECKED_DAYS = 14
# Maintenance and outages mostly end by themselves, and cost nothing if they end within hours.
PATIENCE_SECONDS = 6 * 3600
UNFINISHED_CYCLE = (
    "The cycle that began then did not finish. It was killed, as for lack of memory or by the "
    "watchdog, or it could not use the database. The log says which."
)


Code = Literal[
    "no_prices",
    "old_prices",
    "old_source",
    "invalid_prices",
    "broken_files",
    "login_refused",
    "login_unreadable",
    "source_down",
    "source_down_since",
    "first_fill",
    "prices_arriving",
]
# These need an operator's hand, so waiting does not help.
LOGIN_CODES: tuple[Code, ...] = ("login_refused", "login_unreadable")
# With these, files come and do not count.
UNUSABLE_CODES: tuple[Code, ...] = ("invalid_prices", "broken_files")
# Database format 1 stored one or two of these sentences in place of codes.
_FORMAT_1_SENTENCES: dict[Code, str] = {
    "no_prices": r"No prices are stored yet",
    "old_prices": r"The newest prices are from (?P<day>[\d-]{10})",
    "login_refused": r"The portal does not accept the login",
    "source_down": r"The price source could not be reached",
    "prices_arriving": r"Prices are arriving again\.( The newest are from (?P<day>[\d-]{10}))?",
}


@dataclass(frozen=True)
class StaleCause:
    """One reason why prices are stale, or fresh again. It is stored as a code, and worded later."""

    code: Code
    day: date | None = None

    @property
    def sentence(self) -> str:
        """The reason in the current language."""
        day = formats.day(self.day) if self.day else formats.UNKNOWN
        match self.code:
            case "no_prices":
                return gettext("No prices are stored yet.")
            case "old_prices":
                return gettext("The newest prices are from %(day)s, over two days ago.", day=day)
            case "old_source":
                return gettext(
                    "The source's newest prices are from %(day)s. Later ones come from exports.",
                    day=day,
                )
            case "invalid_prices":
                return gettext("The files from %(day)s on hold no valid prices.", day=day)
            case "broken_files":
                return gettext(
                    "The files from %(day)s on have come, but are empty, cut short or unreadable.",
                    day=day,
                )
            case "login_refused":
                return gettext("The portal does not accept the login.")
            case "login_unreadable":
                return gettext("The portal's user name or key is missing or cannot be read.")
            case "source_down":
                return gettext("The price source could not be reached at the last attempt.")
            case "source_down_since":
                return gettext(
                    "The price source has been unavailable for six hours or more, since %(day)s. "
                    "The missed days are fetched when it is back.",
                    day=day,
                )
            case "first_fill":
                return gettext("Alerts and digests begin once the prices have been up to date.")
            case "prices_arriving":
                return gettext("Prices are arriving again. The newest are from %(day)s.", day=day)


@dataclass(frozen=True)
class Health:
    """The state of the prices, the mail and the last cycle.

    Each missing day between stored ones is either in `gaps` or in one of the (first, last) ranges
    of `not_loaded`, which are long and were never asked for. `unpriced_days` are stored, but no
    station has a valid price on them. `last_day` is never in the future.
    `last_source_day` is the source's newest day that counts, if cycles get prices from it, and
    `bad_file_days` are those for which its file came and does not count.
    """

    today: date
    first_day: date | None
    last_day: date | None
    last_source_day: date | None
    days_stored: int
    gaps: list[date]
    not_loaded: list[tuple[date, date]]
    waiting_days: list[date]
    incomplete_days: list[date]
    unpriced_days: list[date]
    bad_file_days: list[date]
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
    def has_fresh_prices(self) -> bool:
        """Whether valid prices of the last two days are stored, if only from exports."""
        priced = self.last_priced_day
        return priced is not None and is_fresh(priced, self.today)

    @property
    def last_priced_day(self) -> date | None:
        """The newest stored day that is complete and has valid prices."""
        if self.first_day is None or self.last_day is None:
            return None
        unusable = {*self.unpriced_days, *self.incomplete_days, *self.gaps}
        unusable.update(*(days_between(*hole) for hole in self.not_loaded))
        day = self.last_day
        while day in unusable:
            day -= DAY
        return day if day >= self.first_day else None

    @property
    def stale_cause(self) -> StaleCause | None:
        """Why the prices are stale, if they are."""
        priced, from_source = self.last_priced_day, self.last_source_day
        newest = (from_source or priced) if self.has_fresh_prices else priced
        if newest and is_fresh(newest, self.today):
            return None
        bad = [day for day in self.bad_file_days if (newest or date.min) < day <= self.today]
        if bad and is_fresh(bad[-1], self.today):
            is_unpriced = set(bad) <= set(self.unpriced_days)
            return StaleCause("invalid_prices" if is_unpriced else "broken_files", bad[0])
        if self.has_fresh_prices:
            return StaleCause("old_source", from_source)
        return StaleCause("old_prices", priced) if priced else StaleCause("no_prices")

    @property
    def staleness(self) -> str | None:
        """Why readers lack the newest prices, in the current language.

        Trouble with the source is left out while it has cost them no day.
        """
        if self.age_days == 1 and not self.stale_cause:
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
        if incomplete := self._recent(sorted({*self.incomplete_days} - {*self.unpriced_days})):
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


def is_fresh(day: date, today: date) -> bool:
    """Whether prices that end on this day are up to date."""
    return (today - day).days <= STALE_AFTER_DAYS


def check_health(db: Database, today: date, unfinished_at: datetime | None = None) -> Health:
    """Survey the database. `unfinished_at` is the start of a later cycle that died, if any."""
    stored, incomplete = days.complete(db), days.incomplete(db)
    past = [day for day in stored if day <= today]
    known, asked = days.load(db), fetches.load(db, "prices")
    gaps, not_loaded = _holes(past, {*incomplete, *asked})
    unpriced = {day for day in incomplete if known[day].flaw is Flaw.NO_PRICE} | _unpriced(db, past)
    bad_files = {day for day in asked if asked[day].was_file_bad}
    bad_files |= {day for day in {*incomplete, *unpriced} if known[day].origin is Origin.SOURCE}
    if unfinished_at:
        last_error: str | None = UNFINISHED_CYCLE
        last_error_at: str | None = unfinished_at.isoformat(timespec="seconds")
    else:
        last_error, last_error_at = notes.get(db, "last_error"), notes.get(db, "last_error_at")
    return Health(
        today=today,
        first_day=stored[0] if stored else None,
        last_day=past[-1] if past else None,
        last_source_day=days.newest_from_source(db, today)
        if fetches.is_source_in_use(db)
        else None,
        days_stored=len(stored),
        gaps=gaps,
        not_loaded=runs_of(not_loaded),
        waiting_days=sorted({day for day, _ in days.waiting(db, date.min, date.max)}),
        incomplete_days=incomplete,
        unpriced_days=sorted(unpriced),
        bad_file_days=sorted(bad_files),
        unsent_mail=len(outbox.unsent(db)),
        source_trouble=notes.source_trouble(db),
        is_failing=unfinished_at is not None or notes.get(db, "is_failing") is not None,
        last_error=last_error,
        last_error_at=last_error_at,
    )


def latest_window_problems(db: Database, files: RowFiles, health: Health) -> list[str]:
    """Why the latest window lacks days that the source could give, under the stored settings."""
    settings = notes.get(db, "result_settings")
    if settings is None or health.last_day is None:
        return []
    watches = watches_from_json(settings)
    first = health.last_day - (watches[0].window_days - 1) * DAY
    summing = Summing(db, files, watches[0].price_limits)
    lacking = {day for watch in watches for day in summing.lacking_rows(watch.scope, first)}
    if health.last_source_day:
        # The more recent gaps are a problem whatever the source has said of them.
        older = {day for day in health.gaps if first <= day < health.today - RECHECKED_DAYS * DAY}
        lacking |= older - fetches.load(db, "prices").keys()
    return [f"The latest window needs the rows of {spans(sorted(lacking))}."] if lacking else []


def encode_causes(causes: Sequence[StaleCause]) -> str:
    """The text that a `stale` or `recovered` event stores as its cause."""
    return json.dumps(
        [{"code": cause.code, "day": cause.day} for cause in causes], default=date.isoformat
    )


def decode_causes(stored: str | None) -> list[StaleCause]:
    """The causes of a stored event."""
    if not stored:
        return []
    if stored.startswith("["):
        return [_cause(each["code"], each["day"]) for each in json.loads(stored)]
    return [
        _cause(code, found.groupdict().get("day"))
        for code, sentence in _FORMAT_1_SENTENCES.items()
        if (found := re.search(sentence, stored))
    ]


def cause_sentences(stored: str | None) -> tuple[str, ...]:
    """A stored cause in the current language."""
    return tuple(cause.sentence for cause in decode_causes(stored))


def stale_title(stored: str | None) -> str:
    """The title of a `stale` event with this stored cause, in the current language."""
    if any(cause.code in UNUSABLE_CODES for cause in decode_causes(stored)):
        return gettext("New price files cannot be used")
    return gettext("Prices are stale")


def _cause(code: Code, day: str | None) -> StaleCause:
    return StaleCause(code, date.fromisoformat(day) if day else None)


def _holes(stored: list[date], asked: set[date]) -> tuple[list[date], list[date]]:
    """The missing days between stored ones: the gaps, and the days that were not loaded."""
    holes = [days_between(last + DAY, first - DAY) for last, first in pairwise(stored)]
    expected = asked.union(*(hole for hole in holes if len(hole) <= LONGEST_GAP_DAYS))
    missing = {day for hole in holes for day in hole}
    return sorted(missing & expected), sorted(missing - expected)


def _unpriced(db: Database, stored: list[date]) -> set[date]:
    """The days that count and yet have no price in their sums, as one without rows may."""
    unpriced = set(stored)
    for fuel in FUELS:
        counts = sums.station_counts(db, NATIONWIDE.key, fuel) if unpriced else {}
        unpriced = {
            day
            for day in unpriced
            if counts.get(day) == 0
            and not sums.hourly(db, NATIONWIDE.key, fuel, day, day)[day][1].any()
        }
    return unpriced
