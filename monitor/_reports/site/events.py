"""The page of events and the Atom feed."""

import uuid
from datetime import datetime, time

from monitor._common.calendar import BERLIN, DAY
from monitor._reports.site.builder import Builder
from monitor._reports.words.events import Story
from monitor._reports.words.moves import Move, moves_of, track_record
from monitor._store.events import Event

_FEED_ENTRIES = 100
# The date of a feed without entries: the first day of the price archive.
_BEFORE_ALL_EVENTS = datetime(2014, 6, 8, tzinfo=BERLIN)


def add_event_pages(site: Builder, stories: list[Story], url: str | None, now: datetime) -> None:
    """Add the events page and the Atom feed. `stories` are newest first."""
    shifts_by_watch: dict[int, list[Story]] = {}
    for story in stories:
        if story.event.kind == "shift":
            shifts_by_watch.setdefault(story.watch_rank, []).append(story)
    records = [
        (shifts[0].watch_title, track_record(each.event for each in shifts))
        for _, shifts in sorted(shifts_by_watch.items())
    ]
    site.page(
        "events.html",
        "events.html.j2",
        sections=moves_of(stories),
        total=track_record(story.event for story in stories),
        records=records,
    )
    # An entry is read once, so a watch that follows some days later needs one of its own.
    _add_feed(site, moves_of(stories, days_apart=0)[:_FEED_ENTRIES], url, now)


def _add_feed(site: Builder, sections: list[Move], url: str | None, now: datetime) -> None:
    feed_id = uuid.uuid5(uuid.NAMESPACE_URL, url or "reset-hour-monitor")
    times = [_time_of(section.lead.event, now) for section in sections]
    entries = [
        {
            "section": section,
            "id": uuid.uuid5(feed_id, section.lead.event.feed_name).urn,
            "updated": updated.isoformat(timespec="seconds"),
        }
        for section, updated in zip(sections, times, strict=True)
    ]
    site.page(
        "feed.xml",
        "feed.xml.j2",
        entries=entries,
        feed_id=feed_id.urn,
        updated=max(times, default=_BEFORE_ALL_EVENTS).isoformat(timespec="seconds"),
        base=f"{url}/" if url else "",
    )


def _time_of(event: Event, now: datetime) -> datetime:
    """The start of the day on which the event could be known, and never later than now."""
    # Notices and corrections bear the day they were raised. Other events bear their last day of
    # prices, which is complete only at its end.
    known_on = event.day + DAY if event.kind in ("shift", "rule") else event.day
    return min(datetime.combine(known_on, time(), BERLIN), now)
