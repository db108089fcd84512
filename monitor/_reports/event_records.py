"""Events as JSON. Users' scripts rely on these names: add, but never rename."""

from monitor._reports.records import Record
from monitor._reports.stories import Story


def event_record(story: Story, *, simulated: bool) -> Record:
    """An event's fields, as `events --json` and the site's download give them."""
    event = story.event
    shift = event.facts if event.kind == "shift" else None
    return {
        "day": event.day,
        "watch": event.watch,
        "kind": event.kind,
        "from_hour": event.from_hour,
        "to_hour": event.to_hour,
        "regime": event.regime,
        "since": shift.since if shift else None,
        "probability": shift.new_probability if shift else None,
        "loss_ct": shift.loss_ct if shift else None,
        "title": story.title,
        "text": story.text,
        "simulated": simulated,
        "held": event.held,
    }
