"""The commands `history` and `events`."""

import click

from monitor._analysis.results import History, Result, free_history, load_history
from monitor._cli.options import (
    Options,
    chosen_watch,
    require_one_of,
)
from monitor._cli.solutions import say_if_simulated
from monitor._cli.terminal import say, table
from monitor._common.formats import ct, hour, json_text, number, percent
from monitor._model.shifts import Step
from monitor._pipeline.updates import warn_of_lack
from monitor._pipeline.workspace import with_current_events
from monitor._reports.records.history import history_csv, history_records
from monitor._reports.records.results import event_record
from monitor._reports.words import best_hour
from monitor._reports.words.events import current_stories
from monitor._reports.words.moves import track_record
from monitor._reports.words.names import watch_description
from monitor._reports.words.rule import result_note


def show_history(
    options: Options, watch: str | None, as_json: bool, as_csv: bool, with_empty: bool
) -> None:
    """List every window's result, oldest first."""
    require_one_of(json=as_json, csv=as_csv)
    with options.reading() as workspace:
        chosen = chosen_watch(workspace, watch)
        warn_of_lack(workspace, chosen.scope)
        found = load_history(workspace.db, chosen)
        if as_json or as_csv:
            rows = history_records(found, simulated=workspace.is_simulated, with_empty=with_empty)
            click.echo(history_csv(found.watch, rows) if as_csv else json_text(rows), nl=as_json)
        else:
            say_if_simulated(workspace.is_simulated)
            _show_history(found, with_empty)


def _show_history(found: History, with_empty: bool) -> None:
    watch = found.watch
    say(f"{watch.name}: {watch_description(watch)}. Weights: {watch.weights_name}.")
    steps = [step for step in found.steps if step.window.finding or with_empty]
    if not steps:
        say(f"No window has a result. {found.problem}")
        return
    rows = [_history_row(step, found.result_of(step)) for step in steps]
    table(list(rows[0]), [list(row.values()) for row in rows])
    regulated = [each for each in found.results if each.window.regime != "free"]
    # The latest result under each law says whether that law can be stated as a fact.
    latest = {(each.window.regime, each.window.legal_hour): each for each in regulated}
    say(*(f"Regime {regime}: {result_note(each)}" for (regime, _), each in latest.items()))
    if regulated:
        say(best_hour.baseline_sentence(found.baseline))
    if free := free_history(found):
        say(best_hour.free_history_sentence(free))


def _history_row(step: Step, found: Result | None) -> dict[str, object]:
    best = found.finding.optimal_hour if found else None
    return {
        "Period to": step.window.last,
        "Days": step.window.days_used,
        "Best hour": hour(best),
        "Best in": percent(found.probability(best) if found else None),
        "Saving ct/l": ct(found.finding.saving_ct if found else None),
        "Regime": step.window.regime,
        "Confirmed hour": hour(step.announced_hour),
        "Decision": step.decision.reason,
        "Swing ct/l": number(found.pattern.range_ct if found else None, 1),
    }


def show_events(options: Options, as_json: bool) -> None:
    """List shifts and other events, oldest first, and whether the shifts held."""
    with options.reading() as stored, with_current_events(stored) as workspace:
        stories = current_stories(workspace.db, workspace.watches)
        is_simulated = workspace.is_simulated
    if as_json:
        click.echo(json_text([event_record(story, simulated=is_simulated) for story in stories]))
        return
    say_if_simulated(is_simulated)
    for story in stories:
        click.secho(f"{story.event.day}  {story.event.kind}  {story.title}", bold=True)
        say(story.text)
        click.echo()
    if not stories:
        say("No events yet.")
    if total := track_record(story.event for story in stories).sentence:
        say(total)
