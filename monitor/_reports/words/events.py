"""Events in words. Alerts, the digest, the site, the feed and the terminal all use these."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from monitor._analysis.health import cause_sentences, stale_title
from monitor._analysis.measured_week import law_conflict_until, load_measured_days
from monitor._analysis.results import Baseline, find_baseline, load_history
from monitor._analysis.rule_review import FILL_LITRES
from monitor._common.calendar import DAY, HOURS, WEEK
from monitor._common.formats import ct, day, hour, joined, number, percent
from monitor._common.language import gettext
from monitor._config.watches import Watch
from monitor._model.equilibrium import NEAR_BEST_CT
from monitor._model.law_check import LawConflict
from monitor._reports.words.best_hour import baseline_sentence
from monitor._reports.words.cautions import conflict_sentence
from monitor._reports.words.names import watch_description, watch_title
from monitor._reports.words.rule import regime_sentence
from monitor._store import events
from monitor._store.database import Database
from monitor._store.events import Event, EventKind, Facts

_UNRANKED = sys.maxsize
_HOURS_NAMED = 3


@dataclass(frozen=True)
class Story:
    """One event in words.

    `lines` need no knowledge of the method, while `details` do. The first line says what changed
    and how much it matters. `brief` is the event in one line, for below the story of a watch that
    changed alike. Every event under a rule has a `caveat`. `watch_rank` is the watch's index in
    the configuration.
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
    contradicts_law: bool = False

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
        watch = by_name.get(event.watch or "")
        conflict = _law_conflict(db, watch, event)
        story = _story(db, event, watch, conflict is not None)
        if event.watch:
            stations = event.facts.stations if event.facts else None
            story = replace(
                story,
                watch_rank=ranks.get(event.watch, _UNRANKED),
                watch_title=_name(event, watch),
                description=watch_description(watch, stations) if watch else event.watch,
                caveat=_caveat(event, conflict, baselines.get(event.watch)),
                contradicts_law=conflict is not None,
            )
        stories.append(story)
    return stories


def _of_configured(happened: list[Event], watches: Sequence[Watch]) -> list[Event]:
    names = {watch.name for watch in watches}
    return [event for event in happened if event.watch is None or event.watch in names]


def _story(db: Database, event: Event, watch: Watch | None, contradicts_law: bool) -> Story:
    """Word an event. `watch` is None for a notice, or if it has left the configuration since."""
    name = _name(event, watch)
    match event.kind:
        case EventKind.SHIFT:
            return _shift(event, name)
        case EventKind.LAW_CHANGE:
            return _change_of_law(event, name, contradicts_law)
        case EventKind.CORRECTION:
            return _correction(event, name, _confirmed_since(db, watch, event))
        case EventKind.STALE:
            return Story(event, stale_title(event.cause), cause_sentences(event.cause))
        case EventKind.RECOVERED:
            title = gettext("Prices are up to date again")
            return Story(event, title, cause_sentences(event.cause))


def _name(event: Event, watch: Watch | None) -> str:
    return watch_title(watch) if watch else str(event.watch)


def _law_conflict(db: Database, watch: Watch | None, event: Event) -> LawConflict | None:
    """The rises that contradicted the law at the time of an event."""
    if watch and event.kind is EventKind.LAW_CHANGE:
        # Its facts can be from months later.
        first_week = event.day, event.day + WEEK - DAY
        return load_measured_days(db, watch, *first_week).law_conflict(*first_week)
    if event.facts:
        return event.facts.law_conflict
    return law_conflict_until(db, watch, event.day) if watch else None


def _caveat(event: Event, conflict: LawConflict | None, baseline: Baseline | None) -> str | None:
    """Why an event's hours recommend nothing, and which hour is best on free prices."""
    regime = event.regime or "free"
    conflict = conflict or (event.facts.law_conflict if event.facts else None)
    if regime == "free":
        return conflict_sentence(conflict)
    limit = regime_sentence(regime, event.legal_hour)
    if conflict:
        limit = joined(
            conflict_sentence(conflict), gettext("The model's figures recommend nothing.")
        )
    elif event.kind is EventKind.LAW_CHANGE:
        limit = gettext(
            "From then on, the rule distorts the model's figures; they recommend nothing."
        )
    return joined(limit, baseline_sentence(baseline))


def _shift(event: Event, name: str) -> Story:
    facts = event.facts
    assert facts is not None  # Every shift is stored with its evidence.
    values = _values(event, name) | {"loss": ct(facts.loss_ct)}
    title = gettext(
        "%(name)s: the confirmed hour for the rise shifted from %(old)s to %(new)s", **values
    )
    change = gettext(
        "On %(day)s, %(new)s became the model's confirmed hour for the daily price rise.", **values
    )
    saving = None
    if event.regime == "free":
        saving = gettext(
            "Against free pricing, one daily rise at %(new)s would save drivers %(saving)s ct/l.",
            saving=ct(facts.saving_ct),
            **values,
        )
    if facts.loss_ct <= NEAR_BEST_CT:
        weight = gettext("It hardly matters: %(old)s was only %(loss)s ct/l behind.", **values)
    else:
        weight = gettext(
            "It beat %(old)s by %(loss)s ct/l, or %(fill)s cents on a %(litres)s-litre fill.",
            fill=number(FILL_LITRES * facts.loss_ct, 1),
            litres=FILL_LITRES,
            **values,
        )
    lines = [
        joined(change, weight),
        joined(saving, _confirmation(event, facts), _verdict(event)),
        _measured(facts, event.day),
    ]
    brief = gettext(
        "%(name)s: from %(old)s to %(new)s on %(day)s, with %(old)s behind by %(loss)s ct/l.",
        **values,
    )
    return Story(
        event,
        title,
        tuple(filter(None, lines)),
        brief=joined(brief, _verdict(event)),
        details=_evidence(event, facts),
    )


def law_title(legal_hour: int | None, *, is_contradicted: bool) -> str:
    """A change of law in a few words. `legal_hour` is the new law's."""
    if legal_hour is None and is_contradicted:
        return gettext("The price rule was due to end")
    if legal_hour is None:
        return gettext("The price rule ended")
    if is_contradicted:
        return gettext("The %(legal)02d:00 rule was due to begin", legal=legal_hour)
    return gettext("The %(legal)02d:00 rule began", legal=legal_hour)


def _change_of_law(event: Event, name: str, contradicts_law: bool) -> Story:
    """Word a new law, and the first hour that was confirmed under it once there is one."""
    values = _values(event, name) | {"legal": hour(event.legal_hour)}
    title = law_title(event.legal_hour, is_contradicted=contradicts_law)
    if contradicts_law:
        law = None
    elif event.legal_hour is None:
        law = gettext(
            "On %(day)s the rule ended, and prices could again rise at any hour.", **values
        )
    else:
        law = gettext(
            "On %(day)s a law took effect that allows price rises only at %(legal)s.", **values
        )
    before = gettext("%(name)s had no confirmed hour before %(day)s.", **values)
    if event.from_hour is not None:
        before = gettext(
            "For %(name)s, the last confirmed hour before %(day)s was %(old)s.", **values
        )
    if event.facts is None:
        wait = gettext("The next one needs a period that lies wholly after the change.")
        return Story(event, title, (joined(law, before, wait),), brief=before)
    after = gettext(
        "The first after the change was %(new)s, confirmed on %(since)s.",
        since=day(event.facts.since),
        **values,
    )
    why = gettext("That is no shift, because hours under different laws cannot be compared.")
    lines = [joined(law, before, after, why), _measured(event.facts, event.facts.since)]
    return Story(event, title, tuple(filter(None, lines)), brief=joined(before, after))


def _correction(event: Event, name: str, since: date | None) -> Story:
    """Word a change of the confirmed hour that comes from changes to the stored prices."""
    values = _values(event, name)
    if event.from_hour is None:
        title = gettext("%(name)s: an hour is confirmed again, %(new)s", **values)
        reason = gettext("Enough prices are stored again for a result.")
    else:
        if event.to_hour is None:
            title = gettext("%(name)s: the confirmed hour, %(old)s, is withdrawn", **values)
        else:
            title = gettext(
                "%(name)s: the confirmed hour is corrected from %(old)s to %(new)s", **values
            )
        reason = gettext(
            "The monitor had reported %(old)s as the confirmed hour for the daily price rise. "
            "Prices have since been corrected, added or removed, and no longer support that.",
            **values,
        )
    if event.to_hour is None:
        present = gettext("No hour is confirmed.")
    elif since is None:
        present = gettext("On %(day)s, the monitor reported %(new)s.", **values)
    else:
        present = gettext(
            "On the prices as they now stand, the confirmed hour is %(new)s, since %(since)s.",
            since=day(since),
            **values,
        )
    return Story(event, title, (joined(reason, present),), brief=f"{title}.")


def _confirmed_since(db: Database, watch: Watch | None, correction: Event) -> date | None:
    """Since when a correction's hour holds, or None if later prices have undone that too."""
    change = load_history(db, watch).change_on(correction.day) if watch else None
    return change.window.last if change and change.announced_hour == correction.to_hour else None


def _values(event: Event, name: str) -> dict[str, str]:
    return {
        "name": name,
        "old": hour(event.from_hour),
        "new": hour(event.to_hour),
        "day": day(event.day),
    }


def _measured(facts: Facts, last: date) -> str:
    """The daily pattern of prices in the window to `last` and before it, where they are stored."""
    return joined(
        _pattern(facts.prices_after, last, is_earlier=False),
        _pattern(facts.prices_before, facts.before_day, is_earlier=True),
    )


def _pattern(prices: Sequence[float], last: date, *, is_earlier: bool) -> str | None:
    if not prices or max(prices) == min(prices):
        return None
    values = {
        "day": day(last),
        "dearest": hour(prices.index(max(prices))),
        "cheapest": hour(prices.index(min(prices))),
        "range": number(100 * (max(prices) - min(prices)), 1),
    }
    if is_earlier:
        return gettext(
            "In the period to %(day)s they were highest at %(dearest)s.",
            **values,
        )
    return gettext(
        "In the period to %(day)s, average prices were highest at %(dearest)s and lowest at "
        "%(cheapest)s, %(range)s ct/l apart.",
        **values,
    )


def _confirmation(shift: Event, facts: Facts) -> str:
    if facts.since == shift.day:  # As with `every_change`, nothing waited for a confirmation.
        return gettext("The shift first showed in the prices to %(day)s.", day=day(shift.day))
    return gettext(
        "%(old)s had been consistently behind since %(since)s, and prices to %(day)s confirmed "
        "the shift.",
        old=hour(shift.from_hour),
        since=day(facts.since),
        day=day(shift.day),
    )


def _verdict(shift: Event) -> str | None:
    if shift.held is None:
        return None
    hours = {"old": hour(shift.from_hour), "new": hour(shift.to_hour)}
    if shift.held:
        return gettext("It held: %(new)s beat %(old)s over the next three weeks.", **hours)
    return gettext(
        "It did not hold: %(new)s did not beat %(old)s over the next three weeks.", **hours
    )


def _evidence(shift: Event, facts: Facts) -> tuple[str, ...]:
    before, after = facts.lambdas_before, facts.lambdas_after
    moved_most = sorted(range(HOURS), key=lambda at: -abs(after[at] - before[at]))[:_HOURS_NAMED]
    moves = [
        gettext(
            "%(hour)s (%(before)s to %(after)s)",
            hour=hour(at),
            before=number(before[at], 2),
            after=number(after[at], 2),
        )
        for at in moved_most
    ]
    lambdas = gettext(
        "The share of buyers who compare prices (λ), as the model infers it, moved most at "
        "%(moves)s.",
        moves=", ".join(moves),
    )
    if facts.old_probability is None:
        return (lambdas,)
    draws = gettext(
        "As a test for chance, the calculation was repeated on days drawn at random from the "
        "period. %(new)s came out best in %(new_share)s of the draws, and %(old)s in "
        "%(old_share)s. That is not the chance that the shift will last.",
        new=hour(shift.to_hour),
        old=hour(shift.from_hour),
        new_share=percent(facts.new_probability),
        old_share=percent(facts.old_probability),
    )
    return (draws, lambdas)
