"""Watches as the analysis needs them: weights read, defaults filled in."""

import json
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from monitor._common.calendar import HOURS
from monitor._common.errors import ConfigError, InputError
from monitor._common.fingerprints import fingerprint_of
from monitor._common.fuels import FUEL_NAMES, Fuel
from monitor._config.schema import Config, WatchSection
from monitor._config.scopes import Scope, scope_of
from monitor._model.paper import PAPER_WEIGHTS
from monitor._model.settings import RulePeriod, Settings
from monitor._model.shifts import Thresholds

PAPER_WEIGHTS_NAME = "the paper's weekday car traffic (BASt, February 2025)"
# Raise this when a release computes windows or events differently, so that stored ones are redone.
_METHOD_VERSION = 2
# No other section may be added lightly: some hold secrets.
_STORED_SECTIONS = {"analysis", "shifts", "watch", "rule"}

WeightsReader = Callable[[Path], tuple[float, ...]]
WeightsSource = Literal["paper", "equal", "own"] | Path


class Weights(NamedTuple):
    """Each hour's weight, and where they come from. "own" are numbers that a notebook gave."""

    values: tuple[float, ...]
    source: WeightsSource


NAMED_WEIGHTS = {
    "paper": Weights(PAPER_WEIGHTS, "paper"),
    "equal": Weights((1.0,) * HOURS, "equal"),
}


@dataclass(frozen=True)
class Watch:
    """One configured watch, with every setting that applies to it."""

    name: str
    fuel: Fuel
    scope: Scope
    weights_source: WeightsSource
    window_days: int
    settings: Settings
    thresholds: Thresholds
    price_limits: tuple[float, float]
    baseline_span: tuple[date, date]
    title: str | None
    # One of the three that stand in if the configuration has none.
    is_default: bool = False

    @property
    def description(self) -> str:
        """What the watch selects, in English, for the terminal, JSON and the database."""
        days = "all days" if self.settings.days == "all" else self.settings.days
        return f"{FUEL_NAMES[self.fuel]}, {days}, {self.scope.key}"

    @property
    def weights_name(self) -> str:
        """Where the weights come from, in English, for the terminal and JSON."""
        if isinstance(self.weights_source, Path):
            return f"the table {self.weights_source.name}"
        names = {"paper": PAPER_WEIGHTS_NAME, "equal": "equal for every hour", "own": "your own"}
        return names[self.weights_source]

    @property
    def slug(self) -> str:
        """The name as part of a file name. One that must be altered for it gains a fingerprint."""
        if re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", self.name):
            return self.name
        letters = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        words = re.findall("[a-z0-9]+", letters.lower())
        return f"{'-'.join(words)[:40] or 'watch'}_{fingerprint_of(self.name.encode())[:6]}"

    @property
    def settings_key(self) -> str:
        """A fingerprint of all that the watch's windows and shifts depend on, besides prices.

        Databases hold it, so its keys must not change when names in the code do.
        """
        settings, thresholds = self.settings, self.thresholds
        values = {
            "method": _METHOD_VERSION,
            "fuel": self.fuel,
            "scope": self.scope.key,
            "price_limits": self.price_limits,
            "window_days": self.window_days,
            "days": settings.days,
            "weights": settings.weights,
            "cost": settings.cost,
            "margin": settings.margin,
            "rules": [(rule.first, rule.last, rule.hour) for rule in settings.rules],
            "tolerance_minutes": settings.tolerance_minutes,
            "tax_changes": settings.tax_changes,
            "probability": thresholds.probability,
            "confirmations": thresholds.confirmations,
            "least_loss_ct": thresholds.least_loss_ct,
            "accumulated_loss_ct": thresholds.accumulated_loss_ct,
            "every_change": thresholds.every_change,
        }
        return fingerprint_of(json.dumps(values, sort_keys=True, default=date.isoformat).encode())


def resolve_watches(config: Config, read_weights: WeightsReader) -> list[Watch]:
    """The configured watches, in order. Raises ConfigError if a weights file cannot be read."""
    analysis, shifts = config.analysis, config.shifts
    thresholds = Thresholds(
        probability=shifts.probability,
        confirmations=shifts.confirmations,
        least_loss_ct=shifts.least_loss_ct,
        every_change=shifts.every_change,
        accumulated_loss_ct=shifts.accumulated_loss_ct,
    )
    watches = []
    for watch in config.watch:
        weights, weights_source = _weights(watch, read_weights)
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
                name=watch.name,
                fuel=watch.fuel,
                scope=scope_of(watch),
                weights_source=weights_source,
                window_days=analysis.window_days,
                settings=settings,
                thresholds=thresholds,
                price_limits=(analysis.min_price, analysis.max_price),
                baseline_span=(analysis.baseline_from, analysis.baseline_to),
                title=watch.title,
                is_default="watch" not in config.model_fields_set,
            )
        )
    return watches


def _weights(watch: WatchSection, read_weights: WeightsReader) -> Weights:
    if not isinstance(watch.weights, Path):
        return NAMED_WEIGHTS[watch.weights]
    try:
        return Weights(read_weights(watch.weights), watch.weights)
    except InputError as error:
        raise ConfigError(f"The weights of watch {watch.name!r}: {error}") from None


def settings_as_json(config: Config, watches: Sequence[Watch]) -> str:
    """The sections that shape results, with the weights that `watches` got from files.

    Notebooks get only a state folder, and learn the watches from this. It uses the keys of the
    configuration file, which every later release keeps.
    """
    sections = config.model_dump(
        mode="json", by_alias=True, include=_STORED_SECTIONS, exclude_unset=True
    )
    weights_by_file = {
        str(entry.weights): watch.settings.weights
        for entry, watch in zip(config.watch, watches, strict=True)
        if isinstance(entry.weights, Path)
    }
    return json.dumps({"sections": sections, "weights_by_file": weights_by_file}, sort_keys=True)


def watches_from_json(text: str) -> list[Watch]:
    """The watches that `settings_as_json` was given. It reads no file."""
    stored = json.loads(text)
    config = Config.model_validate(stored["sections"])
    return resolve_watches(config, lambda path: tuple(stored["weights_by_file"][str(path)]))
