"""The model's two hours in words, with how much they matter and how firm they are.

The best hour is one period's optimum, and always comes with that period. The confirmed hour is the
announced one, and always comes with the day since which it holds. Only the latter shifts.
"""

from collections.abc import Sequence
from datetime import date

from monitor._analysis.results import Baseline, FreeHistory, Result
from monitor._common.calendar import HOURS, WEEK
from monitor._common.formats import (
    UNKNOWN,
    ct,
    dated,
    day,
    exact,
    hour,
    hours,
    joined,
    number,
    percent,
    share,
    span,
)
from monitor._common.language import gettext, ngettext
from monitor._model.equilibrium import NEAR_BEST_CT, Solution, near_best_of
from monitor._model.settings import law_changes, legal_hour_on
from monitor._reports.words.names import where_measured


def headline(result: Result) -> str:
    """The one statement to quote: the confirmed hour, or else the best hour on free prices."""
    savings, baseline = result.free_savings_ct, result.baseline
    if savings is None:
        return gettext("Without freely set prices, the model cannot name a best hour")
    where = where_free(result)
    best = (baseline.solution if baseline else result.finding).optimal_hour
    if best is None or len(near_best_hours(savings)) == HOURS:
        return gettext(
            "In the model, the hour of the daily price rise hardly matters %(place)s", place=where
        )
    if result.window.regime == "free" and result.change:
        return gettext(
            "The model's confirmed hour for the daily price rise %(place)s is %(hour)s, "
            "since %(day)s",
            place=where,
            hour=hour(result.announced_hour),
            day=day(result.change.window.last),
        )
    period = baseline or result.window
    answer = {"place": where, "hour": hour(best), "days": span(period.first, period.last)}
    if baseline and baseline.later_legal_hour is not None:
        statement = gettext(
            "Before the rule (%(days)s), the model's best hour for the daily rise %(place)s "
            "was %(hour)s",
            **answer,
        )
    else:
        statement = gettext(
            "For %(days)s, the model's best hour for the daily rise %(place)s was %(hour)s",
            **answer,
        )
    return _against_the_law(statement, best, savings, result)


def where_free(result: Result) -> str:
    """Whose freely set prices give the best hour. The paper's must not pass for the watch's."""
    stations = (result.baseline or result.finding).mean_stations
    if stations is None:
        return gettext("on the paper's prices")
    return where_measured(result.watch.scope, stations)


def _against_the_law(statement: str, best: int, savings_ct: Sequence[float], result: Result) -> str:
    """Add how the legal hour fares, if a rule holds on the result's last day."""
    legal_hour = legal_hour_on(result.window.last, result.watch.settings.rules)
    if legal_hour is None or result.contradicts_law:
        return statement
    values = {"statement": statement, "legal": hour(legal_hour)}
    if legal_hour == best:
        return gettext("%(statement)s, which is also the law's", statement=statement)
    if legal_hour in near_best_hours(savings_ct):
        return gettext("%(statement)s; the law's %(legal)s is about as good", **values)
    loss = ct(savings_ct[best] - savings_ct[legal_hour])
    return gettext(
        "%(statement)s; the law's %(legal)s saves %(loss)s ct/l less", loss=loss, **values
    )


def near_best_hours(savings_ct: Sequence[float]) -> tuple[int, ...]:
    """The hours that save about as much as the best."""
    return near_best_of([max(savings_ct) - saving for saving in savings_ct])


def lambda_sentence() -> str:
    """What λ is."""
    return gettext("λ is the share of buyers who compare prices, as the model infers it.")


def near_best_sentence(solution: Solution) -> str | None:
    """Which hours are about as good as the best."""
    if solution.optimal_hour is None:
        return None
    if len(solution.near_best_hours) > 1:
        return _about_as_good(solution.near_best_hours)
    return gettext(
        "No other hour comes within %(limit)s ct/l of the best.", limit=exact(NEAR_BEST_CT)
    )


def baseline_source(baseline: Baseline) -> str:
    """Where and when the baseline's prices were measured."""
    days = span(baseline.first, baseline.last)
    if baseline.mean_stations is not None:
        count = max(round(baseline.mean_stations), 1)
        return ngettext(
            "prices at one station, %(days)s",
            "prices at %(count)s stations, %(days)s",
            count,
            count=number(count),
            days=days,
        )
    if baseline.is_as_published:
        return gettext(
            "prices for all of Germany in Table 1 of Siemroth's paper, %(days)s", days=days
        )
    return gettext(
        "the paper's prices for all of Germany, with this monitor's own cost or weights, %(days)s",
        days=days,
    )


def paper_sentence(baseline: Baseline) -> str | None:
    """Says so if the baseline's prices are the paper's, and not this monitor's own."""
    if baseline.source == "measured":
        return None
    if baseline.is_as_published:
        return gettext("From Table 1 of Siemroth's paper.")
    return gettext("From the paper's prices, with this monitor's own cost or weights.")


def baseline_sentence(baseline: Baseline | None) -> str:
    """The best hour on free prices, to stand beside any result under a rule."""
    if baseline is None:
        return gettext(
            "Only freely set prices can show the best hour, and the comparison period has too few "
            "for this fuel and these stations."
        )
    solution, source = baseline.solution, baseline_source(baseline)
    if solution.optimal_hour is None:
        return gettext(
            "On freely set prices no hour was better than another (%(source)s).", source=source
        )
    values = {
        "hour": hour(solution.optimal_hour),
        "saving": ct(solution.saving_ct),
        "source": source,
    }
    if baseline.later_legal_hour is None:
        return gettext(
            "On freely set prices the best hour was %(hour)s, saving %(saving)s ct/l in the model "
            "(%(source)s).",
            **values,
        )
    return gettext(
        "Before the %(legal)02d:00 rule the best hour was %(hour)s, saving %(saving)s ct/l in the "
        "model (%(source)s).",
        legal=baseline.later_legal_hour,
        **values,
    )


def confirmed(result: Result) -> str:
    """The confirmed hour with its day, for a table: "13:00, since 6 May 2025"."""
    if result.change is None:
        return UNKNOWN
    return gettext(
        "%(hour)s, since %(day)s",
        hour=hour(result.announced_hour),
        day=day(result.change.window.last),
    )


def shift_state(result: Result, *, is_shift_news: bool) -> str:
    """Whether the confirmed hour has shifted, in a few words to stand beside it."""
    if result.change is None:
        return UNKNOWN
    if changed_on := untested_since(result):
        if result.contradicts_law:
            return gettext("not tested since %(day)s", day=day(changed_on))
        return gettext("not tested since the law changed on %(day)s", day=day(changed_on))
    if is_shift_news:
        return gettext("new shift")
    if result.pending_since:
        return gettext("shift pending")
    is_fresh = result.change.window.last > result.window.last - WEEK
    if is_fresh and result.change.decision.reason == "rule":
        return gettext("law changed, no shift")
    return gettext("no shift")


def untested_since(result: Result) -> date | None:
    """The day on which the law changed, while no window wholly under the new one has an hour."""
    window, rules = result.window, result.watch.settings.rules
    if window.regime != "mixed" and window.legal_hour == result.announcement.legal_hour:
        return None
    return max((change for change in law_changes(rules) if change <= window.last), default=None)


def shift_sentence(result: Result, *, is_shift_news: bool) -> str | None:
    """A shift that is news or pending, for where the confirmed hour has just been named."""
    if is_shift_news and result.change:
        return gettext(
            "It shifted from %(old)s to %(new)s on that day.",
            old=hour(result.change.before.hour),
            new=hour(result.change.announced_hour),
        )
    if since := result.pending_since:
        return gettext(
            "It has been clearly behind since %(day)s; if that lasts, it shifts.", day=day(since)
        )
    return None


def standing_sentence(result: Result, *, is_shift_news: bool) -> str:
    """The confirmed hour, and any shift of it that is news or pending."""
    if result.change is None:
        return gettext("No hour is confirmed.")
    standing = gettext("The confirmed hour is %(confirmed)s.", confirmed=confirmed(result))
    if changed_on := untested_since(result):
        standing = gettext(
            "The last confirmed hour before %(day)s was %(confirmed)s.",
            day=day(changed_on),
            confirmed=confirmed(result),
        )
    return joined(standing, shift_sentence(result, is_shift_news=is_shift_news))


def gap_sentence(result: Result) -> str | None:
    """How the confirmed hour fares against the best hour of the window."""
    standing, finding = result.announced_hour, result.finding
    if standing is None or finding.optimal_hour is None:
        return None
    days = span(result.window.first, result.window.last)
    if standing == finding.optimal_hour:
        return gettext("It is also the best hour of %(days)s.", days=days)
    values = {"days": days, "best": hour(finding.optimal_hour)}
    if standing in finding.near_best_hours:
        return gettext("It is about as good as %(best)s, the best hour of %(days)s.", **values)
    return gettext(
        "It saves %(loss)s ct/l less than %(best)s, the best hour of %(days)s. A shift takes a "
        "lead that is clear and lasts.",
        loss=ct(finding.loss_ct[standing]),
        **values,
    )


def pending_sentence(result: Result) -> str | None:
    """How far a pending shift has come, or None if none is pending."""
    announcement, thresholds = result.announcement, result.watch.thresholds
    if result.pending_since is None:
        return None
    days = ngettext(
        "A shift is pending since %(day)s: other hours have led clearly on %(count)s of the "
        "%(needed)s day needed.",
        "A shift is pending since %(day)s: other hours have led clearly on %(count)s of the "
        "%(needed)s days needed.",
        thresholds.confirmations,
        day=day(result.pending_since),
        count=min(announcement.doubts, thresholds.confirmations),
        needed=thresholds.confirmations,
    )
    if not thresholds.accumulated_loss_ct:
        return days
    loss = gettext(
        "Their lead, added up over the days, has reached %(loss)s of the %(needed)s ct/l needed.",
        loss=ct(announcement.accumulated_loss_ct),
        needed=ct(thresholds.accumulated_loss_ct),
    )
    return joined(days, loss)


def free_history_sentence(history: FreeHistory) -> str:
    """The best hour over all stored free prices, and how often the legal hour was near-best."""
    whole, month = history.whole, gettext("MMM y")
    best = gettext(
        "Over the stored periods of free pricing between %(first)s and %(last)s, the model's best "
        "hour was %(hour)s.",
        first=dated(whole.first, month),
        last=dated(whole.last, month),
        hour=hour(whole.best_hour),
    )
    near_best = legal = None
    if len(whole.near_best_hours) > 1:
        near_best = _about_as_good(whole.near_best_hours)
    if whole.legal_near_best is not None:
        # A count of overlapping windows would read as so many separate tests.
        legal = gettext(
            "A rise at %(hour)s was about as good as each period's best hour %(share)s of the "
            "time.",
            hour=hour(history.legal_hour),
            share=share(whole.legal_near_best / whole.windows, 0),
        )
    return joined(best, near_best, legal)


def _about_as_good(near_best_hours: Sequence[int]) -> str:
    return gettext(
        "About as good, within %(limit)s ct/l: %(hours)s.",
        limit=exact(NEAR_BEST_CT),
        hours=hours(near_best_hours),
    )


def certainty_sentence(result: Result) -> str:
    """How much the best hour and its saving depend on which days happened to be in the window."""
    best, uncertainty = result.finding.optimal_hour, result.finding.uncertainty
    if best is None:
        return gettext("All hours tie.")
    if uncertainty is None:
        return gettext("The period has too few days to measure day-to-day noise.")
    low, high = uncertainty.saving_interval_ct
    return gettext(
        "When the period's days are drawn again at random, %(hour)s comes out best in %(share)s "
        "of the draws, and 95%% of the savings lie between %(low)s and %(high)s ct/l. This covers "
        "day-to-day noise only, not errors of the model.",
        hour=hour(best),
        share=percent(uncertainty.probability[best]),
        low=ct(low),
        high=ct(high),
    )


def runner_up_sentence(result: Result) -> str | None:
    """How far the second hour is behind: an hour can win every draw and lead by next to nothing."""
    best, losses = result.finding.optimal_hour, result.finding.loss_ct
    if best is None:
        return None
    loss, second = min((losses[at], at) for at in range(HOURS) if at != best)
    return gettext(
        "The next best hour, %(hour)s, is %(loss)s ct/l behind.", hour=hour(second), loss=ct(loss)
    )


def rank_sentence(baseline: Baseline, legal_hour: int) -> str:
    """Where the legal hour ranks on free prices."""
    solution, entry = baseline.solution, baseline.solution.candidate(legal_hour)
    return gettext(
        "In the baseline %(hour)s ranks %(rank)s of 24: it saves %(saving)s ct/l, and gives up "
        "%(loss)s ct/l against the best hour.",
        hour=hour(legal_hour),
        rank=solution.rank(legal_hour),
        saving=ct(entry.saving_ct),
        loss=ct(entry.loss_ct),
    )


def case_name(case: str) -> str:
    """What a case of the sensitivity assumes."""
    names = {
        "cost-lower": gettext("Cost 5 ct lower"),
        "cost-higher": gettext("Cost 5 ct higher"),
        "equal-weights": gettext("Equal weights"),
        "some-timing": gettext("What if buyers timed purchases a little"),
        "strong-timing": gettext("What if buyers timed purchases strongly"),
    }
    return names[case]
