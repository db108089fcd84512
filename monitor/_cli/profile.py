"""The command `profile`."""

from datetime import date

import click

from monitor._cli.options import (
    Options,
    chosen_watch,
)
from monitor._cli.solutions import say_if_simulated
from monitor._cli.terminal import say, table
from monitor._common.calendar import HOURS, berlin_now
from monitor._common.errors import MonitorError
from monitor._common.formats import UNKNOWN, hour, json_text
from monitor._common.fuels import FUEL_NAMES, Fuel
from monitor._config.scopes import NATIONWIDE
from monitor._model.settings import regime_of
from monitor._pipeline.updates import FLAW_SENTENCES
from monitor._pipeline.workspace import read_workspace, with_current_sums
from monitor._reports.words.rule import regime_label
from monitor._store import days, sums

_NOT_COUNTED: dict[str, str] = {
    "warm-up": "A warm-up day, which does not count: the day before is missing or incomplete, so "
    "the prices at midnight are unknown.",
    "waiting": "A waiting day, which does not count: the rows of the days before it are not kept.",
}


def show_profile(
    options: Options, day: date, fuel: Fuel | None, watch: str | None, as_json: bool
) -> None:
    """Show one day's hourly prices."""
    with (
        read_workspace(options.state, options.config, berlin_now()) as stored,
        with_current_sums(stored, only_day=day) as workspace,
    ):
        chosen = chosen_watch(workspace, watch)
        scope = chosen.scope if watch else NATIONWIDE
        fuel = fuel or (chosen.fuel if watch else "e5")
        hourly = sums.hourly(workspace.db, scope.key, fuel, day, day)
        if not hourly:
            raise MonitorError(
                f"No prices are stored for {day} ({scope.key}). `reset-monitor status` shows what "
                f"is, and `reset-monitor backfill --from {day} --to {day}` fetches the day."
            )
        status = days.quality(workspace.db, scope.key, day, day)[0].status
        flaw = days.load(workspace.db)[day].flaw
        totals, seconds = hourly[day].tolist()
        prices = [totals[at] / seconds[at] / 1000 if seconds[at] else None for at in range(HOURS)]
        stations = [each / 3600 for each in seconds]
        regime, legal_hour = regime_of(day, day, chosen.settings.rules)
        if as_json:
            record = {
                "day": day,
                "fuel": fuel,
                "scope": scope.key,
                "status": status,
                "regime": regime,
                "simulated": workspace.is_simulated,
                "prices": prices,
                "stations": stations,
            }
            click.echo(json_text(record))
            return
        say_if_simulated(workspace.is_simulated)
        label = regime_label(regime, legal_hour)
        note = _NOT_COUNTED.get(status) or (flaw and FLAW_SENTENCES[flaw] % day)
        say(f"{FUEL_NAMES[fuel]}, {scope.key}, {day} ({label})", note)
        table(
            ["Hour", "Price EUR", "Stations"],
            (
                (hour(at), UNKNOWN if price is None else f"{price:.4f}", f"{stations[at]:,.1f}")
                for at, price in enumerate(prices)
            ),
        )
