"""The page of events and the Atom feed."""

import uuid
from datetime import date, datetime, time

from monitor._common.calendar import BERLIN, DAY
from monitor._reports.site.builder import Builder
from monitor._reports.words.events import Story
from monitor._reports.words.moves import Move, moves_of, track_record
from monitor._store.events import Event

_FEED_ENTRIES = 100
# The date of a feed without entries: the first day of the price archive.
_BEFORE_ALL_EVENTS = datetime(2014, 6, 8, tzinfo=BERLIN)


def add_event_pages(site: Builder, stories: list[Story], url: str | None, today: date) -> None:
    """Add the events page and the Atom feed. `stories` are newest first."""
    shifts_by_watch: dict[int, list[Story]] = {}
    for story in stories:
        if story.event.kind == "shift":
            shifts_by_watch.setdefault(story.watch_rank, []).append(story)
    records = [
        (shifts[0].watch_title, track_record([shift.event for shift in shifts]))
        for _, shifts in sorted(shifts_by_watch.items())
    ]
    site.page(
        "events.html",
        "events.html.j2",
        moves=moves_of(stories),
        total=track_record([story.event for story in stories]),
        records=records,
    )
    # An entry is read once, so a watch that follows some days later needs one of its own.
    _add_feed(site, moves_of(stories, days_apart=0)[:_FEED_ENTRIES], url, today)


def _add_feed(site: Builder, moves: list[Move], url: str | None, today: date) -> None:
    feed_id = uuid.uuid5(uuid.NAMESPACE_URL, url or "reset-hour-monitor")
    times = [_time_of(move.lead.event, today) for move in moves]
    entries = [
        {
            "move": move,
            "id": uuid.uuid5(feed_id, move.lead.event.feed_name).urn,
            "updated": updated.isoformat(timespec="seconds"),
        }
        for move, updated in zip(moves, times, strict=True)
    ]
    site.page(
        "feed.xml",
        "feed.xml.j2",
        entries=entries,
        feed_id=feed_id.urn,
        updated=max(times, default=_BEFORE_ALL_EVENTS).isoformat(timespec="seconds"),
        base=f"{url}/" if url else "",
    )


def _time_of(event: Event, today: date) -> datetime:
    """The start of the day on which the event could be known, and never later than today."""
    # Notices and corrections bear the day they were raised. Other events bear their last day of
    # prices, which is complete only at its end.
    known_on = event.day + DAY if event.kind in ("shift", "rule") else event.day
    return datetime.combine(min(known_on, today), time(), BERLIN)
