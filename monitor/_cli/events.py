"""The command `events`."""

import click

from monitor._cli.options import Options
from monitor._cli.solutions import say_if_simulated
from monitor._cli.terminal import say
from monitor._common.formats import json_text
from monitor._pipeline.workspace import with_current_events
from monitor._reports.records.results import event_record
from monitor._reports.words.events import current_stories
from monitor._reports.words.moves import track_record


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
