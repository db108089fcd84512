"""The commands `result` and `history`."""

from datetime import date

import click

from monitor._analysis.results import History, Result, chosen_result, load_history
from monitor._cli import common
from monitor._cli.common import Options, example, json_option
from monitor._cli.terminal import say, say_if_simulated, show_solution, table
from monitor._common.formats import as_json as to_json
from monitor._common.formats import ct, hour, percent
from monitor._config.watches import Watch
from monitor._pipeline.updating import warn_of_lack
from monitor._pipeline.workspace import Workspace
from monitor._reports import sentences
from monitor._reports.records import history_csv, history_records, result_record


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
    common.require_order(first, last)
    with options.reading() as workspace:
        found = chosen_result(workspace.db, _checked_watch(workspace, watch), first, last, cost)
        if as_json:
            click.echo(to_json(result_record(found, simulated=workspace.is_simulated)))
        else:
            say_if_simulated(workspace.is_simulated)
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
    common.require_one_of(json=as_json, csv=as_csv)
    with options.reading() as workspace:
        found = load_history(workspace.db, _checked_watch(workspace, watch))
        if as_json or as_csv:
            rows = history_records(found, simulated=workspace.is_simulated, with_empty=with_empty)
            click.echo(history_csv(found.watch, rows) if as_csv else to_json(rows), nl=as_json)
        else:
            say_if_simulated(workspace.is_simulated)
            _show_history(found, with_empty)


def _checked_watch(workspace: Workspace, name: str | None) -> Watch:
    watch = common.chosen_watch(workspace, name)
    warn_of_lack(workspace, watch.scope)
    return watch


def _show_result(found: Result) -> None:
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


def _show_history(found: History, with_empty: bool) -> None:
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
