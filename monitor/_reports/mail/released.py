"""What only users' copies of the mail templates of releases 1.0.0 to 1.2.0 still need.

No built-in template uses any of this. docs/mail.md lists the names, and none may change.
"""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from monitor._analysis.measured_week import Week
from monitor._analysis.results import History, Result, free_history
from monitor._common.formats import ct, day, hour, joined, span
from monitor._common.language import gettext
from monitor._reports.charts import by_hour
from monitor._reports.mail.composing import Draft
from monitor._reports.records.results import result_record
from monitor._reports.words import best_hour, cautions, measured_week, provenance, rule
from monitor._reports.words.events import Story
from monitor._reports.words.first_screen import first_screen
from monitor._reports.words.moves import moves_of
from monitor._reports.words.names import watch_description, watch_title
from monitor._store.events import EventKind

_MOST_CHANGES = 40

# Copies of earlier templates look these up in the catalogue, which keeps what N_ marks.
N_ = str
_MESSAGES = (
    N_("Background"),
    N_("For the record, each day-to-day move of the model's hour, whether it lasted or not:"),
    N_("No day of the latest period is missing."),
    N_("No result."),
    N_("No shift was confirmed."),
    N_("Since the last digest"),
    N_("Source: simulated prices."),
    N_("Source: Tankerkönig, MTS-K."),
    N_(
        "The price swings are measured. The best hour is the one for the daily price rise that "
        "costs drivers least, not the best time to fill up. It and its saving come from an "
        "economic model of when drivers compare prices. Weekdays exclude public holidays, and "
        "ct/l means cents per litre."
    ),
    N_("Weekly digest, prices to %(day)s"),
    N_("Correction of the model's hour"),
    N_("Hour of rise"),
    N_("Measured this week"),
    N_("Model's hour: %(old)s → %(new)s"),
    N_("Model, last %(days)s days"),
    N_("Model: %(hour)s, saving %(saving)s, lowest λ %(lowest)s"),
    N_("No new prices since %(day)s."),
    N_("Results under the changed law"),
    N_("Small figures: change on a week earlier."),
    N_("The model takes the last %(days)s days. In brackets: change on a week earlier."),
    N_(
        "The swing is the dearest hour's price less the cheapest's. The model's hour is for "
        "raising prices, not filling up."
    ),
    N_("Week: %(price)s, swing %(swing)s"),
)


def released_digest_values(
    draft: Draft,
    histories: Sequence[History],
    stories: Sequence[Story],
    listed: Sequence[Story],
    after: date,
    simulated: bool,
) -> dict[str, object]:
    """The digest's older variables. Their charts are drawn only if a template shows them."""
    lead, result, week = histories[0], histories[0].latest, histories[0].latest_week
    briefing, charts, free = None, [], free_history(lead)
    if result:
        briefing = first_screen(result, week, is_shift_news=_is_news(result, stories))
        charts = [
            by_hour.week(week, lead.watch) if week else by_hour.prices(result),
            by_hour.savings(result) or by_hour.lambdas(result),
        ]
    return {
        "law": None if lead.law_conflict else rule.law_sentence(lead.watch),
        "briefing": briefing,
        "charts": [draft.attach(chart) for chart in charts if chart],
        "free_history": free and best_hour.free_history_sentence(free),
        "has_new_hour": any(
            story.event.kind in (EventKind.SHIFT, EventKind.CORRECTION) for story in stories
        ),
        "event_lines": [
            {"day": move.lead.event.day, "title": move.title} for move in moves_of(listed)
        ],
        "watches": [_watch(history, stories, after, simulated) for history in histories],
    }


def _is_news(result: Result, stories: Sequence[Story]) -> bool:
    """Whether the digest reports the shift that set the result's announced hour."""
    shift = (EventKind.SHIFT, result.watch.name, result.announced_since)
    return any((each.event.kind, each.event.watch, each.event.day) == shift for each in stories)


def _watch(
    history: History, stories: Sequence[Story], after: date, simulated: bool
) -> dict[str, object]:
    result, week = history.latest, history.latest_week
    measured = f"{measured_week.figure(week)}." if week else None
    return {
        "name": history.watch.name,
        "title": watch_title(history.watch),
        "description": watch_description(history.watch),
        "problem": history.problem,
        "result": result and result_record(result, week, simulated=simulated),
        "summary": result and _summary(result, week, _is_news(result, stories)),
        "regime": result and _regime_label(result),
        "last_week": result and _last_week(history.week_before(result)),
        "overview": result and joined(measured, _baseline(result) or _saving(result)),
        "changes": _optimum_changes(history, after),
    }


def _summary(result: Result, week: Week | None, is_shift_news: bool) -> dict[str, object]:
    window = result.window
    # These templates put the window's saving and caveat beside the headline, so it must fit them.
    headline = best_hour.headline(result.alone())
    if week and window.regime != "free":
        headline = measured_week.headline(week, result.watch)
    return {
        "headline": headline,
        "saving": _saving(result),
        "certainty": best_hour.certainty_sentence(result),
        "runner_up": best_hour.runner_up_sentence(result),
        "standing": best_hour.standing_sentence(result, is_shift_news=is_shift_news),
        "pending": best_hour.pending_sentence(result),
        "regime": rule.result_note(result),
        "baseline": _baseline(result),
        "warnings": cautions.warnings(result),
        "window": provenance.window_sentence(result),
        "coverage": cautions.coverage_sentence(result),
    }


def _regime_label(result: Result) -> str:
    regime, legal_hour = result.window.regime, result.window.legal_hour
    return rule.regime_label(regime, legal_hour, is_contradicted=result.contradicts_law)


def _baseline(result: Result) -> str | None:
    return None if result.window.regime == "free" else best_hour.baseline_sentence(result.baseline)


def _saving(result: Result) -> str:
    if result.finding.optimal_hour is None:
        return gettext("Prices were the same all day.")
    return gettext(
        "Best hour, %(days)s: %(hour)s, saving %(saving)s ct/l in the model.",
        days=span(result.window.first, result.window.last),
        hour=hour(result.finding.optimal_hour),
        saving=ct(result.finding.saving_ct),
    )


def _last_week(earlier: Result | None) -> str:
    if earlier is None:
        return gettext("no result a week earlier")
    window, finding, regime = earlier.window, earlier.finding, _regime_label(earlier)
    return (
        f"{day(window.last)}: {hour(finding.optimal_hour)}, {ct(finding.saving_ct)} ct/l, {regime}"
    )


def _optimum_changes(history: History, after: date) -> str | None:
    optima = [(result.window.last, result.finding.optimal_hour) for result in history.results]
    changes = [
        f"{hour(old)} → {hour(new)} ({day(last)})"
        for (_, old), (last, new) in pairwise(optima)
        if last > after and old != new
    ]
    left_out = ["…"] if len(changes) > _MOST_CHANGES else []
    return "; ".join(left_out + changes[-_MOST_CHANGES:]) or None
