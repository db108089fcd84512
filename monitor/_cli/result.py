"""The command `result`."""

from dataclasses import replace
from datetime import date

import click

from monitor._analysis.results import Result, chosen_result, load_history
from monitor._cli.options import (
    Options,
    chosen_watch,
    require_order,
)
from monitor._cli.solutions import say_if_simulated, show_tables
from monitor._cli.terminal import say, say_with_lead
from monitor._common.formats import as_json as to_json
from monitor._pipeline.updates import warn_of_lack
from monitor._reports.records.results import result_record
from monitor._reports.words import best_hour, setting
from monitor._reports.words.first_screen import FirstScreen, first_screen


def show_result(
    options: Options,
    watch: str | None,
    first: date | None,
    last: date | None,
    cost: float | None,
    tables: bool,
    as_json: bool,
) -> None:
    """Show the best hour and the price pattern of the latest window, or of the one given."""
    require_order(first, last)
    with options.reading() as workspace:
        chosen = chosen_watch(workspace, watch)
        warn_of_lack(workspace, chosen.scope)
        windows = load_history(workspace.db, chosen)
        found = chosen_result(workspace.db, windows, first, last, cost)
        if as_json:
            click.echo(to_json(result_record(found, simulated=workspace.is_simulated)))
        else:
            say_if_simulated(workspace.is_simulated)
            briefing = first_screen(windows, found)
            if workspace.is_simulated:
                briefing = replace(briefing, coverage=None)  # Nobody takes it for Germany.
            _show_briefing(briefing, in_full=tables)
            if tables:
                click.echo()
                _show_details(found)
            else:
                say("Add --tables for more: the sensitivity, the rises and all 24 hours.")


def _show_briefing(briefing: FirstScreen, *, in_full: bool) -> None:
    say_with_lead(f"{briefing.headline}.")
    say(setting.joined(briefing.source, briefing.coverage, briefing.law))
    say(*(f"Warning: {warning}" for warning in briefing.warnings))
    for point in briefing.points:
        if in_full:
            click.echo()
        separator = "" if point.label.endswith("?") else ":"
        text = point.text if in_full else point.gist or point.text
        say_with_lead(f"{point.label}{separator} {point.figure}.", text)


def _show_details(found: Result) -> None:
    window, uncertainty = found.window, found.finding.uncertainty
    say(
        f"Window: {best_hour.window_sentence(found)} Regime: {window.regime}.",
        setting.joined(best_hour.runner_up_sentence(found), best_hour.certainty_sentence(found)),
    )
    if found.baseline and window.legal_hour is not None:
        say(best_hour.rank_sentence(found.baseline, window.legal_hour))
    say(best_hour.check_sentence(found), best_hour.rises_sentence(found))
    show_tables(found.solution, uncertainty.probability if uncertainty else None)
