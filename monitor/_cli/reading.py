"""Commands that only read the database. They work while another process writes."""

from datetime import date
from typing import TYPE_CHECKING

import click

from monitor._calendar import HOURS
from monitor._cli import common
from monitor._cli.common import Options, example, json_option
from monitor._cli.terminal import say, show_solution, table
from monitor._errors import MonitorError
from monitor._formats import UNKNOWN, ct, hour, percent
from monitor._formats import as_json as to_json
from monitor._fuels import FUEL_NAMES, FUELS, Fuel

if TYPE_CHECKING:
    from monitor._analysis.results import History, Result
    from monitor._config.watches import Watch
    from monitor._workspace import Workspace

_DAY_NOTES = {
    "usable": None,
    "warm-up": "A warm-up day: its opening prices are unknown, so it is in no window.",
    "waiting": "In no window until the days before it are read again.",
}


@click.command(epilog=example("profile 2026-02-20 --fuel diesel"))
@click.argument("day", type=common.day)
@click.option("--fuel", type=click.Choice(FUELS, case_sensitive=False), help="Default: e5.")
@click.option(
    "--watch", metavar="NAME", help="This watch's stations and fuel. Default: nationwide."
)
@json_option
@click.pass_obj
def profile(
    options: Options, day: date, fuel: Fuel | None, watch: str | None, as_json: bool
) -> None:
    """Show one day's hourly prices."""
    from monitor._config.watches import NATIONWIDE
    from monitor._model.regimes import regime_of
    from monitor._reports.sentences import regime_label
    from monitor._store import days, sums

    with options.reading() as space:
        chosen = common.chosen_watch(space, watch)
        scope = chosen.scope if watch else NATIONWIDE
        fuel = fuel or (chosen.fuel if watch else "e5")
        hourly = sums.hourly(space.db, scope.key, fuel, day, day)
        if not hourly:
            raise MonitorError(
                f"No prices are stored for {day} ({scope.key}). `reset-monitor status` shows what "
                f"is, and `reset-monitor backfill --from {day} --to {day}` fetches the day."
            )
        status = days.quality(space.db, scope.key, day, day)[0].status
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
                "simulated": space.is_simulated,
                "prices": prices,
                "stations": stations,
            }
            click.echo(to_json(record))
            return
        _say_if_simulated(space)
        label = regime_label(regime, legal_hour)
        say(f"{FUEL_NAMES[fuel]}, {scope.key}, {day} ({label})", _DAY_NOTES[status])
        table(
            ["Hour", "Price EUR", "Stations"],
            (
                (hour(at), UNKNOWN if price is None else f"{price:.4f}", f"{stations[at]:,.1f}")
                for at, price in enumerate(prices)
            ),
        )


@click.command(epilog=example("result", "result --from 2026-02-02 --to 2026-02-20 --cost 1.50"))
@common.watch_option
@click.option("--from", "first", type=common.day, metavar="DAY", help="The window's first day.")
@click.option("--to", "last", type=common.day, metavar="DAY", help="The window's last day.")
@common.cost_option
@json_option
@click.pass_obj
def result(
    options: Options,
    watch: str | None,
    first: date | None,
    last: date | None,
    cost: float | None,
    as_json: bool,
) -> None:
    """Show the optimal reset-hour of the latest window, or of the one given."""
    from monitor._analysis.results import chosen_result
    from monitor._reports.records import result_record

    common.require_order(first, last)
    with options.reading() as space:
        found = chosen_result(space, _checked_watch(space, watch), first, last, cost)
        if as_json:
            click.echo(to_json(result_record(found, simulated=space.is_simulated)))
        else:
            _say_if_simulated(space)
            _show_result(found)


@click.command(epilog=example("history --watch diesel --csv > diesel.csv"))
@common.watch_option
@json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--all", "with_empty", is_flag=True, help="Also list windows without a result.")
@click.pass_obj
def history(
    options: Options, watch: str | None, as_json: bool, as_csv: bool, with_empty: bool
) -> None:
    """List every window's result, oldest first."""
    from monitor._analysis.results import load_history
    from monitor._reports.records import history_csv, history_records

    common.require_one_of(json=as_json, csv=as_csv)
    with options.reading() as space:
        found = load_history(space, _checked_watch(space, watch))
        if as_json or as_csv:
            rows = history_records(found, simulated=space.is_simulated, with_empty=with_empty)
            click.echo(history_csv(found.watch, rows) if as_csv else to_json(rows), nl=as_json)
        else:
            _say_if_simulated(space)
            _show_history(found, with_empty)


@click.command(epilog=example("events --json"))
@json_option
@click.pass_obj
def events(options: Options, as_json: bool) -> None:
    """List shifts and other events, oldest first."""
    from monitor._reports.records import event_record
    from monitor._reports.stories import current_stories

    with options.reading() as space:
        stories = current_stories(space)
        if as_json:
            click.echo(to_json([event_record(s, simulated=space.is_simulated) for s in stories]))
            return
        _say_if_simulated(space)
        for story in stories:
            click.secho(f"{story.event.day}  {story.event.kind}  {story.title}", bold=True)
            say(story.text)
            click.echo()
        if not stories:
            say("No events yet.")


def _checked_watch(space: "Workspace", name: str | None) -> "Watch":
    from monitor._pipeline.refill import warn_of_lack

    watch = common.chosen_watch(space, name)
    warn_of_lack(space, watch.scope)
    return watch


def _say_if_simulated(space: "Workspace") -> None:
    from monitor._reports.sentences import SIMULATED

    say(SIMULATED if space.is_simulated else None)


def _show_result(found: "Result") -> None:
    from monitor._reports import sentences

    summary, uncertainty = sentences.summarise(found), found.finding.uncertainty
    say(f"{found.watch.name}: {found.watch.description}", summary.window)
    click.secho(f"\n{summary.headline}.", bold=True)
    say(summary.saving, summary.certainty, summary.runner_up, summary.standing, summary.coverage)
    say(*(f"Warning: {warning}" for warning in summary.warnings))
    click.echo()
    say(f"Regime: {found.window.regime}. {summary.regime}", summary.baseline)
    if found.baseline and found.window.legal_hour is not None:
        say(sentences.legal_hour_sentence(found.baseline, found.window.legal_hour))
    say(sentences.check_sentence(found), sentences.rises_sentence(found))
    click.echo()
    show_solution(found.solution, uncertainty.probability if uncertainty else None)


def _show_history(found: "History", with_empty: bool) -> None:
    from monitor._reports import sentences

    say(f"{found.watch.name}: {found.watch.description}. Weights: {found.watch.weights_name}.")
    rows = []
    for step in found.steps:
        window, each = step.window, found.result_of(step)
        if each or with_empty:
            best = each.finding.optimal_hour if each else None
            numbers = (
                percent(each.probability(best) if each else None),
                ct(each.finding.saving_ct if each else None),
            )
            standing = (hour(step.announced_hour), step.decision.reason)
            rows.append(
                (window.last, window.days_used, hour(best), *numbers, window.regime, *standing)
            )
    if not rows:
        say(f"No window has a result. {found.problem}")
        return
    headings = [
        "Day",
        "Days",
        "Optimum",
        "Best in",
        "Saving ct/l",
        "Regime",
        "Announced",
        "Decision",
    ]
    table(headings, rows)
    windows = [each.window for each in found.results if each.window.regime != "free"]
    for regime, legal_hour in dict.fromkeys((each.regime, each.legal_hour) for each in windows):
        say(f"Regime {regime}: {sentences.regime_sentence(regime, legal_hour)}")
    say(sentences.baseline_sentence(found.baseline) if windows else None)


COMMANDS = (profile, result, history, events)
