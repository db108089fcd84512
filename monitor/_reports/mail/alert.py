"""What goes into an alert."""

from collections.abc import Sequence

from monitor._config.watches import Watch
from monitor._reports.charts import of_window
from monitor._reports.event_records import event_record
from monitor._reports.mail.draft import Draft
from monitor._reports.stories import Story, tell
from monitor._store import events, notes
from monitor._store.database import Database

# These keep the HTML under the size at which mail clients clip it.
_MOST_EVENTS = 30
_MOST_CHARTS = 6


def alert_draft(db: Database, watches: Sequence[Watch], message: int) -> Draft:
    """The values and charts of the alert that tells of one message's events."""
    happened = events.in_message(db, message)
    draft = Draft()
    order = {watch.name: place for place, watch in enumerate(watches)}
    # Newest first, and on one day the headline watch first: the subject comes from the top.
    happened.sort(key=lambda e: (e.watch is None, -e.day.toordinal(), order.get(e.watch or "", 0)))
    told = []
    for story in tell(db, watches, happened[:_MOST_EVENTS]):
        facts, chart = story.event.facts, None
        if facts and story.event.kind != "retracted" and len(draft.charts) < _MOST_CHARTS:
            chart = draft.attach(of_window.before_and_after(facts))
        told.append(event_values(db, story) | {"chart": chart})
    draft.values = {"events": told, "events_left_out": len(happened) - len(told)}
    return draft


def event_values(db: Database, story: Story) -> dict[str, object]:
    facts = story.event.facts
    return event_record(story, simulated=notes.is_simulated(db)) | {
        "description": facts and facts.description,
        "lines": story.lines,
        "caveat": story.caveat,
    }
