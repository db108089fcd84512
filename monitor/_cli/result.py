"""The command `result`."""

from datetime import date
from pathlib import Path

import click

from monitor._analysis.paper_check import PAPER_GAP_LIMIT_CT
from monitor._analysis.periods import Question, answer
from monitor._analysis.results import Result
from monitor._cli.options import (
    Options,
    chosen_watch,
    require_order,
)
from monitor._cli.solutions import say_if_simulated, show_hours, show_ranking, show_tables
from monitor._cli.terminal import say, say_with_lead
from monitor._common.calendar import DayKind
from monitor._common.formats import hour, joined, json_text, number, span
from monitor._common.fuels import Fuel
from monitor._config.watches import NAMED_WEIGHTS, Weights
from monitor._pipeline.updates import warn_of_lack
from monitor._readers.hourly_tables import read_weights
from monitor._reports.records.results import result_record
from monitor._reports.words import best_hour, provenance, rule
from monitor._reports.words.cautions import paper_gap_sentence
from monitor._reports.words.first_screen import FirstScreen, first_screen


def show_result(
    options: Options,
    watch: str | None,
    first: date | None,
    last: date | None,
    fuel: Fuel | None,
    days: DayKind | None,
    weights: str | None,
    cost: float | None,
    tables: bool,
    as_json: bool,
) -> None:
    """Show the best hour and the price pattern of the latest window, or of any period."""
    require_order(first, last)
    question = Question(first, last, fuel, days, _weights(weights), cost)
    with options.reading() as workspace:
        chosen = chosen_watch(workspace, watch)
        warn_of_lack(workspace, chosen.scope)
        found, week = answer(workspace.db, chosen, question)
        is_simulated = workspace.is_simulated
    if as_json:
        click.echo(json_text(result_record(found, week, simulated=is_simulated)))
        return
    if cost is not None or (found.window.last - found.window.first).days + 1 != chosen.window_days:
        # The announced hour rests on other settings, and must not lead this result.
        found = found.alone()
    say_if_simulated(is_simulated)
    _show_first_screen(first_screen(found, week), is_simulated)
    if tables:
        _show_details(found)
    else:
        say("Add --tables for more: the sensitivity, the rises and all 24 hours.")


def _weights(text: str | None) -> Weights | None:
    if text is None or text.lower() in NAMED_WEIGHTS:
        return NAMED_WEIGHTS[text.lower()] if text else None
    if text != "-" and not Path(text).exists():
        raise click.UsageError(f"--weights takes paper, equal or a file, and there is no {text!r}.")
    return Weights(read_weights(Path(text)), Path(text))


def _show_first_screen(screen: FirstScreen, is_simulated: bool) -> None:
    say_with_lead(f"{screen.headline}.")
    say(joined(screen.source, None if is_simulated else screen.coverage, screen.law))
    say(*(f"Warning: {warning}" for warning in screen.warnings))
    for point in screen.points:
        click.echo()
        figure = f"{point.figure}, {point.shift}" if point.shift else point.figure
        say_with_lead(f"{point.label}: {figure}.", point.text)
    click.echo()


def _show_details(found: Result) -> None:
    window, uncertainty = found.window, found.finding.uncertainty
    say(
        f"Window: {provenance.window_sentence(found)} Regime: {window.regime}.",
        joined(best_hour.runner_up_sentence(found), best_hour.certainty_sentence(found)),
        best_hour.pending_sentence(found),
    )
    if found.baseline and window.legal_hour is not None:
        say(best_hour.rank_sentence(found.baseline, window.legal_hour))
    say(rule.check_sentence(found), rule.rises_sentence(found))
    if window.regime == "rule" and (rises := found.finding.rises):
        counts = (f"{number(count)} within {minutes}" for minutes, count in rises.inside.items())
        say(f"Rises reported from {hour(rises.hour)}: {', '.join(counts)} minutes.")
    if found.paper_gap_ct is not None and found.paper_gap_ct <= PAPER_GAP_LIMIT_CT:
        say(paper_gap_sentence(found.paper_gap_ct))  # A larger gap is among the warnings above.
    probability = uncertainty.probability if uncertainty else None
    if window.regime == "free":
        show_tables(found.solution, probability)
        return
    if baseline := found.baseline:
        click.echo()
        whose = "These are the paper's, from its Table 1." if baseline.source == "paper" else ""
        say_with_lead(f"Free prices, {span(baseline.first, baseline.last)}.", whose)
        show_tables(baseline.solution, None, window.legal_hour)
    click.echo()
    say_with_lead(f"{span(window.first, window.last)}.", "Prices and weights are measured.")
    say(f"Lambda and the ranking are the model's. {rule.distortion_sentence(window.regime)}")
    show_hours(found.solution, with_change=False)
    show_ranking(found.solution, probability)
