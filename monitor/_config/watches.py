"""Watches as the analysis needs them: weights read, defaults filled in."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from monitor._common.calendar import HOURS
from monitor._common.errors import ConfigError, InputError
from monitor._common.fingerprints import fingerprint_of
from monitor._common.fuels import FUEL_NAMES, Fuel
from monitor._config import schema
from monitor._config.scopes import Scope, scope_of
from monitor._model.paper import PAPER_WEIGHTS
from monitor._model.regimes import RulePeriod
from monitor._model.settings import Settings
from monitor._model.shifts import Thresholds

PAPER_WEIGHTS_NAME = "the paper's weekday car traffic (BASt, February 2025)"
# Raise this when a release computes windows differently, so that stored ones are redone.
_METHOD_VERSION = 1

WeightsReader = Callable[[Path], tuple[float, ...]]


@dataclass(frozen=True)
class Watch:
    name: str
    fuel: Fuel
    scope: Scope
    weights_name: str
    window_days: int
    settings: Settings
    thresholds: Thresholds
    price_limits: tuple[float, float]
    baseline_span: tuple[date, date]
    title: str | None

    @property
    def description(self) -> str:
        days = "all days" if self.settings.days == "all" else self.settings.days
        return f"{FUEL_NAMES[self.fuel]}, {days}, {self.scope.key}"

    @property
    def slug(self) -> str:
        """For file names. Only a plain name stands alone, so that no two watches collide."""
        if re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", self.name):
            return self.name
        letters = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        words = re.findall("[a-z0-9]+", letters.lower())
        return f"{'-'.join(words)[:40] or 'watch'}_{fingerprint_of(self.name.encode())[:6]}"

    @property
    def settings_key(self) -> str:
        inputs = (self.fuel, self.scope, self.window_days, self.settings, self.thresholds)
        return fingerprint_of(repr((_METHOD_VERSION, inputs, self.price_limits)).encode())


def resolve_watches(config: schema.Config, read_weights: WeightsReader) -> list[Watch]:
    """The configured watches, in order. Raises ConfigError if a weights file cannot be read."""
    analysis, shifts = config.analysis, config.shifts
    thresholds = Thresholds(
        shifts.probability, shifts.confirmations, shifts.least_loss_ct, shifts.every_change
    )
    watches = []
    for watch in config.watch:
        weights, weights_name = _weights(watch, read_weights)
        settings = Settings(
            days=watch.days,
            weights=weights,
            cost=analysis.cost,
            margin=analysis.margin,
            rules=tuple(RulePeriod(rule.first, rule.last, rule.hour) for rule in config.rule),
            tolerance_minutes=analysis.tolerance_minutes,
            tax_changes=tuple(sorted(shifts.tax_changes)),
        )
        watches.append(
            Watch(
                watch.name,
                watch.fuel,
                scope_of(watch),
                weights_name,
                analysis.window_days,
                settings,
                thresholds,
                (analysis.min_price, analysis.max_price),
                (analysis.baseline_from, analysis.baseline_to),
                watch.title,
            )
        )
    return watches


def _weights(watch: schema.Watch, read_weights: WeightsReader) -> tuple[tuple[float, ...], str]:
    if isinstance(watch.weights, Path):
        try:
            return read_weights(watch.weights), f"the table {watch.weights.name}"
        except InputError as error:
            raise ConfigError(f"The weights of watch {watch.name!r}: {error}") from None
    if watch.weights == "equal":
        return (1.0,) * HOURS, "equal for every hour"
    return PAPER_WEIGHTS, PAPER_WEIGHTS_NAME
