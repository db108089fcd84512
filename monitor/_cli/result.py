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
from monitor._reports import details, sentences
from monitor._reports.briefing import Briefing, brief
from monitor._reports.records import result_record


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
            briefing = brief(windows, found)
            if workspace.is_simulated:
                briefing = replace(briefing, coverage=None)  # Nobody takes it for Germany.
            _show_briefing(briefing, in_full=tables)
            if tables:
                click.echo()
                _show_details(found)
            else:
                say("Add --tables for more: the sensitivity, the rises and all 24 hours.")


def _show_briefing(briefing: Briefing, *, in_full: bool) -> None:
    say_with_lead(f"{briefing.headline}.")
    say(sentences.joined(briefing.source, briefing.coverage, briefing.law))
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
        f"Window: {details.window_sentence(found)} Regime: {window.regime}.",
        sentences.joined(details.runner_up_sentence(found), details.certainty_sentence(found)),
    )
    if found.baseline and window.legal_hour is not None:
        say(details.rank_sentence(found.baseline, window.legal_hour))
    say(details.check_sentence(found), details.rises_sentence(found))
    show_tables(found.solution, uncertainty.probability if uncertainty else None)
