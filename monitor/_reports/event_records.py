"""Events as JSON. Users' scripts rely on these names: add, but never rename."""

from monitor._reports.records import Record
from monitor._reports.stories import Story


def event_record(story: Story, *, simulated: bool) -> Record:
    event, facts = story.event, story.event.facts
    shift = facts if event.kind == "shift" else None
    return {
        "day": event.day,
        "watch": event.watch,
        "kind": event.kind,
        "from_hour": event.from_hour,
        "to_hour": event.to_hour,
        "regime": facts and facts.regime,
        "since": shift and shift.since,
        "probability": shift and shift.new_probability,
        "loss_ct": shift and shift.loss_ct,
        "title": story.title,
        "text": story.text,
        "simulated": simulated,
    }
