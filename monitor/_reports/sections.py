"""Stories in sections, so that one change in the market is told once for all its watches."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor._common.language import gettext, ngettext
from monitor._reports.stories import Story
from monitor._store.events import Event

# Watches can take this much longer than each other to confirm the same move.
DAYS_APART = 14
_OTHERS_NAMED = 2


@dataclass(frozen=True)
class Section:
    """The story of the first configured watch, and those of the others that changed alike."""

    lead: Story
    others: tuple[Story, ...]

    @property
    def title(self) -> str:
        """The lead's title, with a mention of the other watches."""
        return self._with_others(self.lead.title)

    @property
    def headline(self) -> str:
        """The title for a subject or a feed, where no caveat stands beside it."""
        event, title = self.lead.event, self.lead.title
        names_an_hour = event.kind != "rule" and event.to_hour is not None
        if names_an_hour and event.regime == "rule":
            title = gettext(
                "%(title)s, largely an echo of the %(legal)02d:00 rule",
                title=title,
                legal=event.legal_hour,
            )
        return self._with_others(title)

    def _with_others(self, title: str) -> str:
        if not self.others:
            return title
        if len(self.others) <= _OTHERS_NAMED:
            # A watch's title can hold commas.
            names = "; ".join(str(story.watch_title) for story in self.others)
            return gettext("%(title)s (also %(names)s)", title=title, names=names)
        return ngettext(
            "%(title)s (also %(count)s other)",
            "%(title)s (also %(count)s others)",
            len(self.others),
            title=title,
            count=len(self.others),
        )


def sections_of(stories: Sequence[Story], days_apart: int = DAYS_APART) -> list[Section]:
    """Group the stories of watches that changed alike within `days_apart` days.

    The sections keep the order that their leads have in `stories`.
    """
    by_watch = sorted(range(len(stories)), key=lambda place: stories[place].watch_rank)
    groups: dict[int, list[Story]] = {}
    for place in by_watch:
        story = stories[place]
        for group in groups.values():
            if _belongs(story.event, group, days_apart):
                group.append(story)
                break
        else:
            groups[place] = [story]
    return [Section(group[0], tuple(group[1:])) for _, group in sorted(groups.items())]


def _belongs(event: Event, group: list[Story], days_apart: int) -> bool:
    lead = group[0].event
    if (event.kind, event.regime, event.legal_hour) != (lead.kind, lead.regime, lead.legal_hour):
        return False
    if abs((event.day - lead.day).days) > days_apart:
        return False
    if any(story.event.watch == event.watch for story in group):
        return False
    has_same_hours = (event.from_hour, event.to_hour) == (lead.from_hour, lead.to_hour)
    # A change of the law is one event, whichever hours it leads to.
    return has_same_hours or event.kind == "rule"
