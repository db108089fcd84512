"""The page of events and the Atom feed."""

import uuid
from datetime import datetime, time

from monitor._common.calendar import BERLIN, DAY
from monitor._reports.site.builder import Builder
from monitor._reports.stories import Story
from monitor._store.database import Database

_FEED_ENTRIES = 100


def add_events(
    site: Builder, db: Database, stories: list[Story], url: str | None, now: datetime
) -> None:
    """Add the events page and the Atom feed. `stories` are newest first."""
    site.page("events.html", "events.html.j2", stories=stories)
    feed_id = uuid.uuid5(uuid.NAMESPACE_URL, url or "reset-hour-monitor")
    entries = [
        {
            "story": story,
            "id": uuid.uuid5(feed_id, f"{story.event.day} {story.title}").urn,
            # A day's prices are complete at its end.
            "updated": datetime.combine(story.event.day + DAY, time(), BERLIN).isoformat(),
        }
        for story in stories[:_FEED_ENTRIES]
    ]
    base = f"{url}/" if url else ""
    site.page("feed.xml", "feed.xml.j2", entries=entries, feed_id=feed_id.urn, base=base)
