"""What goes into an alert to readers, or a notice to operators."""

from collections.abc import Sequence

from monitor._config.watches import Watch
from monitor._reports.charts import by_hour
from monitor._reports.mail.composing import MOST_EVENTS, Draft
from monitor._reports.records.results import event_record
from monitor._reports.words.cautions import thin_coverage_sentence
from monitor._reports.words.events import Story, current_stories, stories_of
from monitor._reports.words.moves import Move, moves_of, track_record
from monitor._store import events, notes
from monitor._store.database import Database
from monitor._store.events import Event, EventKind

# This keeps the HTML under the size at which mail clients clip it.
_MOST_CHARTS = 6


def alert_draft(db: Database, watches: Sequence[Watch], message: int) -> Draft:
    """The values and charts of the mail that tells of one message's events.

    `events` is newest first. `sections` begins with the first watch, whose news leads the subject.
    """
    happened = events.in_message(db, message)
    stories = sorted(stories_of(db, watches, happened), key=_newest_first)[:MOST_EVENTS]
    sections = sorted(moves_of(stories), key=lambda section: section.lead.watch_rank)

    draft = Draft()
    # The built-in templates show only the leads' charts, so these come first.
    leads = [section.lead for section in sections]
    others = [story for section in sections for story in section.others]
    charts: dict[int, dict[str, str]] = {}
    for event in (story.event for story in leads + others):
        if event.facts and event.facts.prices_after and len(charts) < _MOST_CHARTS:
            charts[event.id] = draft.attach(by_hour.before_and_after(event, event.facts))
    is_simulated = notes.is_simulated(db)
    values = {}
    for story in stories:
        values[story.event.id] = event_values(db, story) | {
            "chart": charts.get(story.event.id),
            "coverage": None if is_simulated else _thin_coverage(story.event, watches),
        }
    record = None
    if any(event.kind is EventKind.SHIFT for event in happened):
        record = track_record(story.event for story in current_stories(db, watches)).sentence
    draft.values = {
        "events": list(values.values()),
        "events_left_out": len(happened) - len(stories),
        "sections": [_section_values(section, values) for section in sections],
        "track_record": record,
    }
    return draft


def event_values(db: Database, story: Story) -> dict[str, object]:
    """What mail templates see of an event: its JSON fields, and its story in parts."""
    return event_record(story, simulated=notes.is_simulated(db)) | {
        "watch_title": story.watch_title,
        "description": story.description,
        "lines": story.lines,
        "brief": story.brief,
        "details": story.details,
        "caveat": story.caveat,
    }


def _thin_coverage(event: Event, watches: Sequence[Watch]) -> str | None:
    """The caution for an event whose few stations could be taken for the whole country."""
    for watch in watches:
        if watch.name == event.watch and event.facts:
            return thin_coverage_sentence(watch.scope, event.facts.stations)
    return None


def _newest_first(story: Story) -> tuple[bool, int, int, int]:
    event = story.event
    is_notice = event.watch is None
    return is_notice, -event.day.toordinal(), story.watch_rank, -event.id


def _section_values(section: Move, values: dict[int, dict[str, object]]) -> dict[str, object]:
    return {
        "headline": section.headline,
        "lead": values[section.lead.event.id],
        "others": [values[story.event.id] for story in section.others],
    }
