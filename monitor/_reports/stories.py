"""Events in words. Alerts, the digest, the site, the feed and the terminal all use these."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from monitor._analysis.health import cause_sentences
from monitor._analysis.results import find_baseline
from monitor._common.formats import number
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._reports.event_wording import correction_wording, law_wording, shift_wording
from monitor._reports.names import watch_description, watch_title
from monitor._reports.sentences import baseline_sentence, regime_sentence
from monitor._store import events
from monitor._store.database import Database
from monitor._store.events import Event

_UNRANKED = sys.maxsize


@dataclass(frozen=True)
class Story:
    """One event in words.

    `lines` need no knowledge of the method, while `details` do. `brief` is the event in one line,
    for below the story of a watch that changed alike. Every event under a rule has a `caveat`.
    `watch_rank` is the watch's place in the configuration.
    """

    event: Event
    title: str
    lines: tuple[str, ...]
    watch_rank: int = _UNRANKED
    watch_title: str | None = None
    description: str | None = None
    brief: str | None = None
    details: tuple[str, ...] = ()
    caveat: str | None = None

    @property
    def text(self) -> str:
        """The whole story as one paragraph."""
        sentences = [*self.lines, *self.details]
        if self.caveat:
            sentences.append(self.caveat)
        return " ".join(sentences)


def current_stories(db: Database, watches: Sequence[Watch]) -> list[Story]:
    """All current events, oldest first, without those of watches that are no longer configured."""
    return stories_of(db, watches, _of_configured(events.current(db), watches))


def digest_stories(
    db: Database, watches: Sequence[Watch], message: int | None, after: date
) -> list[Story]:
    """The watches' events that no earlier weekly digest has reported, oldest first.

    One that was found late can be dated before `after`. A preview (no `message`) or a digest sent
    on request also repeats the latest weekly digest's events, and all that are dated after `after`.
    """
    return stories_of(db, watches, _of_configured(events.for_digest(db, message, after), watches))


def stories_of(db: Database, watches: Sequence[Watch], happened: Sequence[Event]) -> list[Story]:
    """Put events into words, in the current language."""
    by_name = {watch.name: watch for watch in watches}
    ranks = {watch.name: rank for rank, watch in enumerate(watches)}
    under_rule = {event.watch for event in happened if event.regime != "free"}
    baselines = {
        watch.name: find_baseline(db, watch) for watch in watches if watch.name in under_rule
    }
    stories = []
    for event in happened:
        if event.watch is None:
            stories.append(_notice(event))
            continue
        caveat = None
        if event.regime and event.regime != "free":
            baseline = baseline_sentence(baselines.get(event.watch))
            caveat = f"{regime_sentence(event.regime, event.legal_hour)} {baseline}"
        rank = ranks.get(event.watch, _UNRANKED)
        stories.append(_watch_story(event, by_name.get(event.watch), rank, caveat))
    return stories


def _of_configured(happened: list[Event], watches: Sequence[Watch]) -> list[Event]:
    names = {watch.name for watch in watches}
    return [event for event in happened if event.watch is None or event.watch in names]


def _notice(event: Event) -> Story:
    if event.kind == "recovered":
        return Story(event, gettext("Prices are up to date again"), cause_sentences(event.cause))
    return Story(event, gettext("Prices are stale"), cause_sentences(event.cause))


def _watch_story(event: Event, watch: Watch | None, rank: int, caveat: str | None) -> Story:
    """`watch` is None where an unsent alert outlasts the watch's place in the configuration."""
    name = watch_title(watch) if watch else str(event.watch)
    if event.kind == "shift" and event.facts:
        wording = shift_wording(event, event.facts, name)
    elif event.kind == "rule":
        wording = law_wording(event, name, watch.settings.rules if watch else ())
    else:
        wording = correction_wording(event, name)
    description = watch_description(watch) if watch else name
    if event.facts:
        description = ngettext(
            "%(selection)s (%(count)s station)",
            "%(selection)s (%(count)s stations)",
            event.facts.stations,
            selection=description,
            count=number(event.facts.stations),
        )
    return Story(
        event=event,
        title=wording.title,
        lines=wording.lines,
        watch_rank=rank,
        watch_title=name,
        description=description,
        brief=wording.brief,
        details=wording.details,
        caveat=caveat,
    )
