"""The page of events and the Atom feed."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import assert_never

from monitor._analysis.health import Health
from monitor._common.calendar import BERLIN, DAY, week_of
from monitor._reports.site.builder import Builder, anchor
from monitor._reports.site.weeks import Row
from monitor._reports.words.events import Story
from monitor._reports.words.moves import moves_of, track_record
from monitor._store.events import Event, EventKind

_FEED_ENTRIES = 100


@dataclass(frozen=True)
class WeekLink:
    """A link to a week's page, at the section of one watch."""

    name: str
    address: str


def week_links(events: Iterable[Event], rows: Iterable[Row]) -> dict[str, WeekLink]:
    """Each event's week, by the event's anchor. A week without prices has no page to link to."""
    addresses: dict[tuple[str | None, str], str] = {}
    for row in rows:
        addresses[row.watch_name, row.week_name] = row.address
        addresses.setdefault((None, row.week_name), row.address)
    return {
        anchor(event): WeekLink(week_of(event.day), address)
        for event in events
        if (address := addresses.get((event.watch, week_of(event.day))))
    }


def add_events_page(
    site: Builder, stories: list[Story], rows: list[Row], holes: list[tuple[date, date]]
) -> None:
    """Add the page of all events. `stories` are newest first, and `holes` have no results."""
    shifts_by_watch: dict[int, list[Story]] = {}
    for story in stories:
        if story.event.kind is EventKind.SHIFT:
            shifts_by_watch.setdefault(story.watch_rank, []).append(story)
    records = [
        (shifts[0].watch_title, track_record([shift.event for shift in shifts]))
        for _, shifts in sorted(shifts_by_watch.items())
    ]
    events = [story.event for story in stories]
    site.page(
        "events.html",
        "events.html.j2",
        moves=moves_of(stories),
        total=track_record(events),
        records=records,
        weeks=week_links(events, rows),
        holes=holes,
    )


def add_feed(site: Builder, stories: list[Story], health: Health) -> None:
    """Add the Atom feed. `stories` are newest first."""
    # An entry is read once, so a watch that follows some days later needs one of its own.
    moves = moves_of(stories, days_apart=0)[:_FEED_ENTRIES]
    feed_id = uuid.uuid5(uuid.NAMESPACE_URL, site.url or "reset-hour-monitor")
    days = [min(_known_on(move.lead.event), health.today) for move in moves]
    entries = [
        {
            "move": move,
            "id": uuid.uuid5(feed_id, move.lead.event.feed_name).urn,
            "updated": _start_of(day),
        }
        for move, day in zip(moves, days, strict=True)
    ]
    site.page(
        "feed.xml",
        "feed.xml.j2",
        entries=entries,
        feed_id=feed_id.urn,
        updated=_start_of(max(days, default=health.last_day or health.today)),
        base=f"{site.url}/" if site.url else "",
    )


def _known_on(event: Event) -> date:
    """The day on which an event could first be known."""
    match event.kind:
        case EventKind.SHIFT | EventKind.LAW_CHANGE:
            return event.day + DAY  # They bear a day of prices, which is whole only at its end.
        case EventKind.CORRECTION | EventKind.STALE | EventKind.RECOVERED:
            return event.day
        case _:
            assert_never(event.kind)


def _start_of(day: date) -> str:
    return datetime.combine(day, time(), BERLIN).isoformat(timespec="seconds")
