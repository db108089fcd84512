"""The commands `result` and `history`."""

from datetime import date

import click

from monitor._analysis.free_pricing import free_history
from monitor._analysis.results import History, Result, chosen_result, load_history
from monitor._cli import common
from monitor._cli.common import Options, example, json_option
from monitor._cli.terminal import say, say_if_simulated, show_tables, table
from monitor._common.formats import as_json as to_json
from monitor._common.formats import ct, hour, number, percent
from monitor._config.watches import Watch
from monitor._model.timeline import Step
from monitor._pipeline.updating import warn_of_lack
from monitor._pipeline.workspace import Workspace
from monitor._reports import answers, details, sentences
from monitor._reports.briefing import brief
from monitor._reports.records import history_csv, history_records, result_record


@click.command(epilog=example("result", "result --from 2026-02-02 --to 2026-02-20 --cost 1.50"))
@common.watch_option
@click.option("--from", "first", type=common.day, metavar="DAY", help="The window's first day.")
@click.option("--to", "last", type=common.day, metavar="DAY", help="The window's last day.")
@common.cost_option
@click.option("--tables", is_flag=True, help="Add the details, and the tables of all 24 hours.")
@json_option
@click.pass_obj
def result(
    options: Options,
    watch: str | None,
    first: date | None,
    last: date | None,
    cost: float | None,
    tables: bool,
    as_json: bool,
) -> None:
    """Show the best hour and the price pattern of the latest window, or of the one given."""
    common.require_order(first, last)
    with options.reading() as workspace:
        windows = load_history(workspace.db, _checked_watch(workspace, watch))
        found = chosen_result(workspace.db, windows, first, last, cost)
        if as_json:
            click.echo(to_json(result_record(found, simulated=workspace.is_simulated)))
        else:
            say_if_simulated(workspace.is_simulated)
            _show_result(windows, found)
            click.echo()
            if tables:
                _show_details(found)
            else:
                say("Add --tables for the sensitivity, the rises and all 24 hours.")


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


def _show_result(history: History, found: Result) -> None:
    briefing = brief(history, found)
    click.secho(f"{briefing.headline}.", bold=True)
    say(sentences.joined(briefing.source, briefing.coverage, briefing.law))
    say(*(f"Warning: {warning}" for warning in briefing.warnings))
    for point in briefing.points:
        click.echo()
        separator = "" if point.label.endswith("?") else ":"
        say(f"{point.label}{separator} {point.figure}. {point.text}")


def _show_details(found: Result) -> None:
    window, uncertainty = found.window, found.finding.uncertainty
    say(
        f"Window: {details.window_sentence(found)} Regime: {window.regime}.",
        sentences.joined(details.runner_up_sentence(found), details.certainty_sentence(found)),
    )
    if found.baseline and window.legal_hour is not None:
        say(details.rank_sentence(found.baseline, window.legal_hour))
    say(details.check_sentence(found), details.rises_sentence(found))
    show_tables(found.solution, uncertainty.probability if uncertainty else None)


def _show_history(found: History, with_empty: bool) -> None:
    say(f"{found.watch.name}: {found.watch.description}. Weights: {found.watch.weights_name}.")
    steps = [step for step in found.steps if step.window.finding or with_empty]
    if not steps:
        say(f"No window has a result. {found.problem}")
        return
    rows = [_history_row(step, found.result_of(step)) for step in steps]
    table(list(rows[0]), [list(row.values()) for row in rows])
    windows = [each.window for each in found.results if each.window.regime != "free"]
    for regime, legal_hour in dict.fromkeys((each.regime, each.legal_hour) for each in windows):
        say(f"Regime {regime}: {sentences.regime_sentence(regime, legal_hour)}")
    if windows:
        say(sentences.baseline_sentence(found.baseline))
    if free := free_history(found):
        say(answers.free_history_sentence(free))


def _history_row(step: Step, found: Result | None) -> dict[str, object]:
    best = found.finding.optimal_hour if found else None
    return {
        "Day": step.window.last,
        "Days": step.window.days_used,
        "Optimum": hour(best),
        "Best in": percent(found.probability(best) if found else None),
        "Saving ct/l": ct(found.finding.saving_ct if found else None),
        "Regime": step.window.regime,
        "Announced": hour(step.announced_hour),
        "Decision": step.decision.reason,
        "Swing ct/l": number(found.pattern.range_ct if found else None, 1),
    }
