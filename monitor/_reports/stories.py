"""Events in words. Alerts, the digest, the site, the feed and the terminal all use these."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from monitor._analysis.causes import cause_sentences
from monitor._analysis.results import find_baseline
from monitor._common.calendar import DAY, HOURS
from monitor._common.formats import ct, day, hour, number, percent
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._model.equilibrium import NEAR_BEST_CT
from monitor._model.regimes import RulePeriod
from monitor._reports.names import watch_description, watch_title
from monitor._reports.sentences import baseline_sentence, regime_sentence
from monitor._store import events
from monitor._store.database import Database
from monitor._store.events import Event, Facts

_HOURS_NAMED = 3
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


@dataclass(frozen=True)
class _Wording:
    """The parts of a story that depend on the kind of event."""

    title: str
    lines: tuple[str, ...]
    brief: str
    details: tuple[str, ...] = ()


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


def lambda_moves(facts: Facts) -> list[int]:
    """The hours whose lambda moved most, largest move first."""
    before, after = facts.lambdas_before, facts.lambdas_after
    return sorted(range(HOURS), key=lambda at: -abs(after[at] - before[at]))[:_HOURS_NAMED]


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
        wording = _shift(event, event.facts, name)
    elif event.kind == "rule":
        wording = _change_of_law(event, name, watch.settings.rules if watch else ())
    else:
        wording = _correction(event, name)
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


def _shift(event: Event, facts: Facts, name: str) -> _Wording:
    values = {
        "name": name,
        "old": hour(event.from_hour),
        "new": hour(event.to_hour),
        "day": day(event.day),
        "since": day(facts.since),
        "loss": ct(facts.loss_ct),
        "saving": ct(facts.saving_ct),
    }
    if event.regime == "free":
        title = gettext("%(name)s: the best hour shifted from %(old)s to %(new)s", **values)
        meaning = gettext(
            "If prices could rise only once a day, %(new)s would now be the best hour for it. In "
            "the model it saves buyers %(saving)s ct/l, and staying at %(old)s would cost "
            "%(loss)s ct/l of that.",
            **values,
        )
    else:
        title = gettext(
            "%(name)s: the model's computed hour shifted from %(old)s to %(new)s", **values
        )
        meaning = gettext(
            "The daily pattern of prices has changed. From it the model now computes %(new)s, "
            "with %(old)s behind by %(loss)s ct/l.",
            **values,
        )
    lines = [meaning]
    if facts.loss_ct <= NEAR_BEST_CT:
        lines.append(gettext("That is little: %(old)s is still about as good.", **values))
    lines.append(
        gettext(
            "%(old)s has been in doubt since %(since)s, and prices to %(day)s confirmed the shift.",
            **values,
        )
    )
    brief = gettext(
        "%(name)s: the same shift, confirmed on %(day)s, with %(old)s behind by %(loss)s ct/l.",
        **values,
    )
    if verdict := _verdict(event):
        lines.append(verdict)
        brief = f"{brief} {verdict}"
    return _Wording(title, tuple(lines), brief, _shift_details(event, facts))


def _verdict(shift: Event) -> str | None:
    if shift.held is None:
        return None
    hours = {"old": hour(shift.from_hour), "new": hour(shift.to_hour)}
    if shift.held:
        return gettext("It held: %(new)s beat %(old)s over the next three weeks.", **hours)
    return gettext(
        "It did not hold: %(new)s did not beat %(old)s over the next three weeks.", **hours
    )


def _shift_details(shift: Event, facts: Facts) -> tuple[str, ...]:
    details = []
    if facts.old_probability is not None:
        details.append(
            gettext(
                "When the period's days are drawn again at random, %(new)s is best in "
                "%(new_share)s of the draws, and %(old)s in %(old_share)s. This measures "
                "day-to-day noise only.",
                new=hour(shift.to_hour),
                old=hour(shift.from_hour),
                new_share=percent(facts.new_probability),
                old_share=percent(facts.old_probability),
            )
        )
    moves = [
        gettext(
            "%(hour)s (%(before)s to %(after)s)",
            hour=hour(at),
            before=number(facts.lambdas_before[at], 2),
            after=number(facts.lambdas_after[at], 2),
        )
        for at in lambda_moves(facts)
    ]
    details.append(
        gettext(
            "λ, the inferred share of price-sensitive buyers, moved most at %(moves)s.",
            moves=", ".join(moves),
        )
    )
    return tuple(details)


def _change_of_law(event: Event, name: str, rules: Sequence[RulePeriod]) -> _Wording:
    values = {
        "name": name,
        "old": hour(event.from_hour),
        "new": hour(event.to_hour),
        "day": day(event.day),
        "legal": event.legal_hour,
    }
    if event.regime == "free":
        title = gettext("%(name)s: results now reflect freely set prices", **values)
        lines = [
            gettext(
                "The period to %(day)s gives the first result wholly from freely set prices. The "
                "best hour is %(new)s; under the rule the model had computed %(old)s.",
                **values,
            )
        ]
    else:
        title = gettext("%(name)s: results now reflect the %(legal)02d:00 rule", **values)
        lines = [
            gettext(
                "The period to %(day)s gives the first result wholly under the %(legal)02d:00 "
                "rule. The model's computed hour is %(new)s, after %(old)s before.",
                **values,
            )
        ]
    # After a hole in the data, the first result comes long after the law changed.
    changes = [rule.first for rule in rules] + [rule.last + DAY for rule in rules if rule.last]
    if earlier := [change for change in changes if change <= event.day]:
        lines.append(gettext("The law changed on %(day)s.", day=day(max(earlier))))
    lines.append(
        gettext("This is no shift: results from before and after the change cannot be compared.")
    )
    brief = gettext("%(name)s: now %(new)s, after %(old)s before.", **values)
    return _Wording(title, tuple(lines), brief)


def _correction(event: Event, name: str) -> _Wording:
    values = {"name": name, "old": hour(event.from_hour), "new": hour(event.to_hour)}
    if event.from_hour is None:
        title = gettext("%(name)s: an hour is confirmed again, %(new)s", **values)
        reason = gettext("Enough prices are stored again for a result.")
    else:
        if event.to_hour is None:
            title = gettext("%(name)s: %(old)s is withdrawn", **values)
        else:
            title = gettext("%(name)s: %(old)s is withdrawn, and %(new)s takes its place", **values)
        reason = gettext(
            "This monitor had confirmed %(old)s. Prices have since been corrected, added or "
            "removed, and no longer support it.",
            **values,
        )
    if event.to_hour is None:
        present = gettext("No hour is confirmed.")
    else:
        present = gettext("The confirmed hour is %(new)s.", **values)
    return _Wording(title, (reason, present), gettext("%(name)s: the same.", **values))
