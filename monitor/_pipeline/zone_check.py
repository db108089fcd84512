"""Noticing times in UTC that were taken for Berlin time, by the hour at which prices jump.

Under a rule, prices may rise only at the legal hour. A poll can see a rise late, but never early.
"""

from collections.abc import Sequence

import numpy as np

from monitor._common.calendar import DAY, MINUTES
from monitor._common.formats import hour
from monitor._config.watches import Watch
from monitor._model.settings import regime_of
from monitor._profiles.merging import unite
from monitor._profiles.opening import LastPrices
from monitor._profiles.rows import DayRows, tidy
from monitor._profiles.sums import sweep

# Berlin is one or two hours ahead of UTC, and a station's clock may be a little fast.
_EARLIEST_MINUTES, _LATEST_MINUTES = 122, 3
# With polls far apart, many of the early rises are seen only after the legal hour.
_LEAST_SHARE = 1 / 3
_SMALLEST_JUMP_TENTHS = 40


class ZoneCheck:
    """Adds up how much of the rises in some rows came up to two hours before the legal hour."""

    def __init__(self, watch: Watch) -> None:
        self._rules, self._limits = watch.settings.rules, watch.price_limits
        self._last_prices = LastPrices()
        self._early = self._all = 0
        self._legal_hour = 0

    def add(self, parts: Sequence[DayRows]) -> None:
        """Take one day's rows whose times had no zone. Days must come oldest first."""
        if not parts:
            return
        day = parts[0].day
        _, legal_hour = regime_of(day, day, self._rules)
        if legal_hour is None:
            return
        rows = unite([tidy(part) for part in parts])
        opened = self._last_prices.open_and_close(rows, since=day - DAY).within_limits(self._limits)
        by_minute = sweep(opened).rise_sizes.sum(axis=0)
        minutes_early = (60 * legal_hour - np.arange(MINUTES)) % MINUTES
        is_early = (minutes_early >= _LATEST_MINUTES) & (minutes_early <= _EARLIEST_MINUTES)
        self._early += int(by_minute[is_early].sum())
        self._all += int(by_minute.sum())
        self._legal_hour = legal_hour

    def warning(self) -> str | None:
        """Say that the zone seems wrong, if it does."""
        if self._early < max(_SMALLEST_JUMP_TENTHS, _LEAST_SHARE * self._all):
            return None
        return (
            f"Where times had no zone, prices jump an hour or two before {hour(self._legal_hour)}, "
            "which the law forbids. Those times are probably in UTC, and every result from them "
            "is then wrong. If so, ingest the files again with --timezone UTC --replace, which "
            "replaces their days whole."
        )
