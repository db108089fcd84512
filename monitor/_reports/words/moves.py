"""One move of the market is told once and counted once, however many watches show it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitor._common.calendar import HOURS
from monitor._common.formats import day, hour, number, span
from monitor._common.language import gettext, ngettext
from monitor._reports.words.events import Story
from monitor._store.events import Event, EventKind

# Watches can take this much longer than each other to confirm the same move.
DAYS_APART = 14
# Fuels and places often differ by an hour in what is one move of the market.
_HOURS_APART = 1
_OTHERS_NAMED = 2


@dataclass(frozen=True)
class Move:
    """The story of the first configured watch, and those of the others that changed alike."""

    lead: Story
    others: tuple[Story, ...]

    @property
    def title(self) -> str:
        """The lead's title, with a mention of the other watches."""
        return self._with_others(self.lead.title)

    @property
    def headline(self) -> str:
        """The title for a subject, a digest or a feed, where no day or caveat stands beside it."""
        event, title = self.lead.event, self.lead.title
        if event.kind in (EventKind.SHIFT, EventKind.LAW_CHANGE):
            title = gettext("%(title)s on %(day)s", title=title, day=day(event.day))
        names_an_hour = event.kind is not EventKind.LAW_CHANGE and event.to_hour is not None
        if self.lead.contradicts_law:
            title = gettext("%(title)s, but the rises contradict the assumed law", title=title)
        elif names_an_hour and event.regime == "rule":
            title = gettext(
                "%(title)s, distorted by the %(legal)02d:00 rule",
                title=title,
                legal=event.legal_hour,
            )
        return self._with_others(title)

    def _with_others(self, title: str) -> str:
        # A law is the same for all watches, so its title names none.
        if not self.others or self.lead.event.kind is EventKind.LAW_CHANGE:
            return title
        if len(self.others) <= _OTHERS_NAMED:
            # A watch's title can hold commas.
            names = "; ".join(self._mention(story) for story in self.others)
            return gettext("%(title)s (also %(names)s)", title=title, names=names)
        count, days = len(self.others), [story.event.day for story in self.others]
        others = ngettext(
            "%(count)s other fuel or place alike",
            "%(count)s other fuels or places alike",
            count,
            count=count,
        )
        if set(days) != {self.lead.event.day}:
            others += f", {span(min(days), max(days))}"
        return gettext("%(title)s (and %(others)s)", title=title, others=others)

    def _mention(self, other: Story) -> str:
        """Another watch's name, with its hours and its day where they are not the lead's."""
        event, name = other.event, str(other.watch_title)
        if event.kind is EventKind.SHIFT and _hours(event) != _hours(self.lead.event):
            old, new = hour(event.from_hour), hour(event.to_hour)
            name = gettext("%(name)s from %(old)s to %(new)s", name=name, old=old, new=new)
        if event.day != self.lead.event.day:
            name = gettext("%(name)s on %(day)s", name=name, day=day(event.day))
        return name


@dataclass(frozen=True)
class TrackRecord:
    """How many moves of the market that brought a shift held, did not, or cannot be judged yet."""

    held: int
    not_held: int
    not_judged: int

    @property
    def sentence(self) -> str | None:
        """The total, as in "18 of 20 shifts held.", or None while no shift can be judged."""
        judged = self.held + self.not_held
        if not judged:
            return None
        return ngettext(
            "%(held)s of %(judged)s shift held.",
            "%(held)s of %(judged)s shifts held.",
            judged,
            held=number(self.held),
            judged=number(judged),
        )


def moves_of(stories: Sequence[Story], days_apart: int = DAYS_APART) -> list[Move]:
    """Join the stories of watches that changed alike, in the order that their leads are given."""
    events = [story.event for story in stories]
    alike = [
        sorted(indices, key=lambda index: stories[index].watch_rank)
        for indices in _indices_by_move(events, days_apart)
    ]
    return [
        Move(stories[lead], tuple(stories[index] for index in others))
        for lead, *others in sorted(alike)
    ]


def track_record(events: Iterable[Event]) -> TrackRecord:
    """Count shifts by whether they held. Watches that shifted alike count once.

    Such a move held only if it held for each of its watches that can be judged.
    """
    shifts = [event for event in events if event.kind is EventKind.SHIFT]
    verdicts = []
    for indices in _indices_by_move(shifts, DAYS_APART):
        judged = [held for index in indices if (held := shifts[index].held) is not None]
        verdicts.append(all(judged) if judged else None)
    return TrackRecord(verdicts.count(True), verdicts.count(False), verdicts.count(None))


def _indices_by_move(events: Sequence[Event], days_apart: int) -> list[list[int]]:
    """The events' indices, grouped by move. Each move begins with its earliest event."""
    moves: list[list[int]] = []
    in_time = sorted(range(len(events)), key=lambda at: (events[at].day, events[at].watch or ""))
    for index in in_time:
        for move in moves:
            if _belongs(events[index], [events[each] for each in move], days_apart):
                move.append(index)
                break
        else:
            moves.append([index])
    return moves


def _belongs(event: Event, move: list[Event], days_apart: int) -> bool:
    first = move[0]
    if (event.day - first.day).days > days_apart:
        return False
    if (event.kind, event.regime, event.legal_hour) != (first.kind, first.regime, first.legal_hour):
        return False
    if any(other.watch == event.watch for other in move):
        return False
    match event.kind:
        case EventKind.SHIFT:
            return _moved_alike(event, first)
        case EventKind.LAW_CHANGE:
            return event.day == first.day
        case EventKind.CORRECTION | EventKind.STALE | EventKind.RECOVERED:
            return _hours(event) == _hours(first)


def _hours(event: Event) -> tuple[int | None, int | None]:
    return event.from_hour, event.to_hour


def _moved_alike(one: Event, other: Event) -> bool:
    """Whether two shifts go the same way, from about the same hour to about the same hour."""
    return (
        abs(_hours_later(one.from_hour, other.from_hour)) <= _HOURS_APART
        and abs(_hours_later(one.to_hour, other.to_hour)) <= _HOURS_APART
        and (_hours_later(*_hours(one)) > 0) == (_hours_later(*_hours(other)) > 0)
    )


def _hours_later(first: int | None, second: int | None) -> int:
    """How much later the second hour is, by the shorter way round the clock."""
    assert first is not None and second is not None  # A shift always has both hours.
    return (second - first + HOURS // 2) % HOURS - HOURS // 2
