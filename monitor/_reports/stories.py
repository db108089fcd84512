"""Events in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from monitor._analysis.results import Baseline, find_baseline
from monitor._common.calendar import DAY, HOURS
from monitor._common.formats import ct, day, hour, percent
from monitor._config.watches import Watch
from monitor._model.regimes import RulePeriod
from monitor._reports.sentences import baseline_sentence, regime_label, regime_sentence
from monitor._store.database import Database
from monitor._store.events import Event, Facts, current

_HOURS_NAMED = 3


@dataclass(frozen=True)
class Story:
    """`caveat` is there for every event under a rule."""

    event: Event
    title: str
    lines: tuple[str, ...]
    caveat: str | None = None

    @property
    def text(self) -> str:
        return " ".join([*self.lines, *filter(None, [self.caveat])])


def tell(db: Database, watches: Sequence[Watch], events: list[Event]) -> list[Story]:
    under_rule = {event.watch for event in events if event.facts and event.facts.regime != "free"}
    baselines = {
        watch.name: find_baseline(db, watch) for watch in watches if watch.name in under_rule
    }
    rules = watches[0].settings.rules
    return [_story(event, baselines, rules) for event in events]


def current_stories(db: Database, watches: Sequence[Watch], after: date = date.min) -> list[Story]:
    """Oldest first, without the events of watches that are no longer configured."""
    names = {None, *(watch.name for watch in watches)}
    return tell(db, watches, [e for e in current(db) if e.watch in names and e.day > after])


def digest_stories(
    db: Database, watches: Sequence[Watch], message: int | None, after: date
) -> list[Story]:
    """The watches' events for one digest, oldest first. Without a `message`, it is a preview."""
    return [story for story in current_stories(db, watches, after) if story.event.watch]


def lambda_moves(facts: Facts) -> list[int]:
    """The hours whose lambda moved most, largest move first."""
    before, after = facts.lambdas_before, facts.lambdas_after
    return sorted(range(HOURS), key=lambda at: -abs(after[at] - before[at]))[:_HOURS_NAMED]


def _story(
    event: Event, baselines: Mapping[str, Baseline | None], rules: Sequence[RulePeriod]
) -> Story:
    facts, cause = event.facts, (event.cause or "",)
    if facts is None:
        title = "Prices are up to date again" if event.kind == "recovered" else "Prices are stale"
        return Story(event, title, cause)
    caveat = None
    if facts.regime != "free":
        baseline = baseline_sentence(baselines.get(event.watch or ""))
        caveat = f"{regime_sentence(facts.regime, facts.legal_hour)} {baseline}"
    old, new = hour(event.from_hour), hour(event.to_hour)
    if event.kind == "retracted":
        return Story(event, f"{event.watch}: the move to {old} is withdrawn", cause, caveat)
    regime = regime_label(facts.regime, facts.legal_hour)
    if event.kind == "rule":
        lines = (
            f"The window ending {day(event.day)} gives this monitor's first result wholly under "
            f"{_the(regime)}{_in_force(rules, event.day)}. The announced hour was therefore set "
            f"anew: {new}, after {old} before.",
            "This is no shift: the law changed, and results on its two sides cannot be compared.",
        )
        return Story(event, f"{event.watch}: results now reflect {_the(regime)}", lines, caveat)
    subject = "computed hour" if caveat else "optimal reset-hour"
    echo = f", largely an echo of the {regime}" if caveat else ""
    title = f"{event.watch}: the {subject} shifted from {old} to {new}{echo}"
    return Story(event, title, _shift_lines(event, facts), caveat)


def _in_force(rules: Sequence[RulePeriod], on: date) -> str:
    """After a hole in the data, the first result comes long after the law changed."""
    changes = [rule.first for rule in rules] + [rule.last + DAY for rule in rules if rule.last]
    latest = max((change for change in changes if change <= on), default=None)
    return f", in force since {day(latest)}" if latest else ""


def _shift_lines(event: Event, facts: Facts) -> tuple[str, ...]:
    old, new = hour(event.from_hour), hour(event.to_hour)
    lines = [f"{old} has been in doubt since {day(facts.since)}; confirmed on {day(event.day)}."]
    if facts.old_probability is not None:
        lines.append(
            f"{new} is best in {percent(facts.new_probability)} of resamples of the window's days, "
            f"{old} in {percent(facts.old_probability)}."
        )
    moves = ", ".join(
        f"{hour(at)} ({facts.lambdas_before[at]:.2f} to {facts.lambdas_after[at]:.2f})"
        for at in lambda_moves(facts)
    )
    return (
        *lines,
        f"In the model, staying at {old} would cost {ct(facts.loss_ct)} ct/l, against a saving of "
        f"{ct(facts.saving_ct)} ct/l at {new}.",
        f"λ, the inferred share of price-sensitive buyers, moved most at {moves}.",
    )


def _the(regime: str) -> str:
    return regime if regime == "free pricing" else f"the {regime}"
