"""The model's answer: the best hour, how much it matters, and how firm it is."""

from collections.abc import Sequence

from monitor._analysis.results import Baseline, FreeHistory, Result
from monitor._common.formats import ct, dated, day, exact, hour, hours, number, percent, share, span
from monitor._common.language import gettext, ngettext
from monitor._model.equilibrium import NEAR_BEST_CT, Solution
from monitor._reports.words.measured_week import pattern_headline
from monitor._reports.words.names import weights_name
from monitor._reports.words.setting import LITRES_A_FILL, joined, stations

# A headline gets quoted alone, so one that rests on fewer stations starts with how many.
_FEW_STATIONS = 100


def headline(result: Result) -> str:
    """The one statement to quote: the best hour on free prices, the pattern under a rule."""
    count = max(round(result.finding.mean_stations), 1)
    if count >= _FEW_STATIONS:
        return _statement(result)
    return ngettext(
        "At %(count)s station: %(headline)s",
        "At %(count)s stations: %(headline)s",
        count,
        headline=_statement(result),
        count=count,
    )


def _statement(result: Result) -> str:
    best, announced = result.finding.optimal_hour, result.announced_hour
    if best is None:
        return gettext("Prices were the same all day, so no hour is better than another")
    if result.window.regime == "rule":
        return pattern_headline(result)
    if result.window.regime == "mixed":
        return gettext(
            "The price rule changed in this period, so its figures blend two kinds of pricing"
        )
    if announced in (None, best):
        return gettext(
            "In the model, the best hour for a once-a-day price rise is %(hour)s", hour=hour(best)
        )
    return gettext(
        "In the model, %(hour)s was the best hour for a once-a-day price rise in this period; "
        "the confirmed hour stays %(confirmed)s",
        hour=hour(best),
        confirmed=hour(announced),
    )


def saving_sentence(result: Result) -> str:
    """What the window's best hour saves. Under a rule this is only what the model computes."""
    finding = result.finding
    if finding.optimal_hour is None or result.window.regime == "free":
        return free_saving_sentence(result.solution)
    return gettext(
        "Not for quotation: the model computes %(hour)s and a saving of %(saving)s ct/l.",
        hour=hour(finding.optimal_hour),
        saving=ct(finding.saving_ct),
    )


def free_saving_sentence(solution: Solution) -> str:
    """What the best hour saves against freely set prices, by the litre and by the fill."""
    if solution.optimal_hour is None:
        return gettext("There is nothing to save.")
    values = {
        "hour": hour(solution.optimal_hour),
        "saving": ct(solution.saving_ct),
        "litres": LITRES_A_FILL,
    }
    cents = LITRES_A_FILL * solution.saving_ct
    if cents < 1:
        return gettext(
            "In the model, allowing rises only at %(hour)s would save drivers %(saving)s cents a "
            "litre against free pricing, under 1 cent on a %(litres)s-litre fill.",
            **values,
        )
    return ngettext(
        "In the model, allowing rises only at %(hour)s would save drivers %(saving)s cents a "
        "litre against free pricing, about %(cents)s cent on a %(litres)s-litre fill.",
        "In the model, allowing rises only at %(hour)s would save drivers %(saving)s cents a "
        "litre against free pricing, about %(cents)s cents on a %(litres)s-litre fill.",
        round(cents),
        cents=number(cents),
        **values,
    )


def near_best_sentence(solution: Solution) -> str | None:
    """Which hours are about as good as the best."""
    if solution.optimal_hour is None:
        return None
    if len(solution.near_best_hours) > 1:
        return _about_as_good(solution.near_best_hours)
    return gettext(
        "No other hour comes within %(limit)s ct/l of the best.", limit=exact(NEAR_BEST_CT)
    )


def legal_hour_sentence(solution: Solution, legal_hour: int | None) -> str | None:
    """What the legal hour gives up against the best, on freely set prices."""
    if legal_hour is None or solution.optimal_hour is None:
        return None
    if legal_hour == solution.optimal_hour:
        return gettext("The law's %(hour)s is the best hour.", hour=hour(legal_hour))
    values = {"hour": hour(legal_hour), "loss": ct(solution.candidate(legal_hour).loss_ct)}
    if legal_hour in solution.near_best_hours:
        return gettext(
            "The law's %(hour)s is among them, %(loss)s ct/l short of the best.", **values
        )
    return gettext("The law's %(hour)s falls short of the best by %(loss)s ct/l.", **values)


def robustness_sentence(solution: Solution, legal_hour: int | None) -> str | None:
    """Whether the legal hour, or without one the best, is near-best under other assumptions."""
    if solution.optimal_hour is None:
        return None
    judged = solution.optimal_hour if legal_hour is None else legal_hour
    cases = [case.near_best_hours for case in solution.sensitivity if case.near_best_hours]
    return gettext(
        "With other assumptions about costs and buyers, %(hour)s is about as good as the best "
        "in %(count)s of %(cases)s cases tried.",
        hour=hour(judged),
        count=sum(judged in near_best for near_best in cases),
        cases=len(cases),
    )


def standing_sentence(result: Result, *, is_shift_news: bool) -> str:
    """Where the announced hour stands. Only a shift that is news is called one."""
    change, announced = result.change, result.announced_hour
    if change is None or announced is None:
        return gettext("No hour has been confirmed yet.")
    if result.window.regime == "mixed":
        return gettext("A change of the rule does not count as a shift of the best hour.")
    values = {"hour": hour(announced), "day": day(change.window.last)}
    is_free = result.window.regime == "free"
    if is_shift_news:
        values["old"] = hour(change.before.hour)
        if is_free:
            text = gettext("The best hour shifted from %(old)s to %(hour)s on %(day)s.", **values)
        else:
            text = gettext(
                "The computed hour shifted from %(old)s to %(hour)s on %(day)s.", **values
            )
    elif not is_free:
        text = gettext(
            "This computation's confirmed hour has been %(hour)s since %(day)s.", **values
        )
    elif change.decision.reason == "first":
        text = gettext(
            "The confirmed best hour has been %(hour)s since the first result, on %(day)s.",
            **values,
        )
    else:
        text = gettext("The confirmed best hour has been %(hour)s since %(day)s.", **values)
    return joined(text, pending_sentence(result) or _unconfirmed_sentence(result, announced))


def pending_sentence(result: Result) -> str | None:
    """How far a pending shift has come, or None if none is pending."""
    announcement, thresholds = result.announcement, result.watch.thresholds
    if announcement.doubted_since is None:
        return None
    days = ngettext(
        "A shift is pending since %(day)s: other hours have led clearly on %(count)s of the "
        "%(needed)s day needed.",
        "A shift is pending since %(day)s: other hours have led clearly on %(count)s of the "
        "%(needed)s days needed.",
        thresholds.confirmations,
        day=day(announcement.doubted_since),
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
        "Over all the freely set prices from %(first)s to %(last)s, a daily rise at %(hour)s did "
        "best in the model.",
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
            "The law's %(hour)s was about as good as the best hour %(share)s of the time.",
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


def _unconfirmed_sentence(result: Result, announced: int) -> str | None:
    best = result.finding.optimal_hour
    if best in (None, announced):
        return None
    return gettext(
        "In this period %(hour)s leads it by %(lead)s ct/l; a change counts only once it lasts.",
        hour=hour(best),
        lead=ct(result.finding.loss_ct[announced]),
    )


def window_sentence(result: Result) -> str:
    """The window's days, stations and weights."""
    window = result.window
    return gettext(
        "%(days)s, %(used)s of %(possible)s days used, %(stations)s. Weights: %(weights)s.",
        days=span(window.first, window.last),
        used=window.days_used,
        possible=window.days_possible,
        stations=stations(result.finding.mean_stations),
        weights=weights_name(result.watch),
    )


def certainty_sentence(result: Result) -> str:
    """How much the best hour and its saving depend on which days happened to be in the window."""
    best, uncertainty = result.finding.optimal_hour, result.finding.uncertainty
    if best is None:
        return gettext("All hours tie.")
    if uncertainty is None:
        return gettext("The window has too few days to measure day-to-day noise.")
    low, high = uncertainty.saving_interval_ct
    return gettext(
        "When the window's days are drawn again at random, %(hour)s comes out best in %(share)s "
        "of the draws, and 95%% of the savings lie between %(low)s and %(high)s ct/l. This covers "
        "day-to-day noise only, not errors of the model.",
        hour=hour(best),
        share=percent(uncertainty.probability[best]),
        low=ct(low),
        high=ct(high),
    )


def runner_up_sentence(result: Result) -> str | None:
    """How far the second hour is behind: an hour can win every draw and lead by next to nothing."""
    if result.finding.optimal_hour is None:
        return None
    second = result.solution.ranking[1]
    return gettext(
        "The next best hour, %(hour)s, is %(loss)s ct/l behind.",
        hour=hour(second.hour),
        loss=ct(second.loss_ct),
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


def check_sentence(result: Result) -> str | None:
    """The figures of the model check, if the window has one."""
    check = result.check
    if check is None:
        return None
    return gettext(
        "For a rise at %(hour)s the model predicts a daily price range of %(predicted)s ct/l. The "
        "observed range is %(observed)s ct/l, and the two paths are typically %(gap)s ct/l apart "
        "(weighted root mean square).",
        hour=hour(result.window.legal_hour),
        predicted=number(check.predicted_range_ct, 2),
        observed=number(check.observed_range_ct, 2),
        gap=number(check.rms_gap_ct, 2),
    )


def rises_sentence(result: Result) -> str:
    """How many rises came just after the legal hour, and what that does not prove."""
    rises = result.finding.rises
    if rises is None:
        return gettext(
            "These prices were polled, so they do not show when a price rose. "
            "No figures on the timing of rises are given."
        )
    if not rises.total:
        return gettext("No price rise was reported in this window.")
    total = ngettext(
        "%(count)s price rise was reported.",
        "%(count)s price rises were reported.",
        rises.total,
        count=number(rises.total),
    )
    outside = ngettext(
        "%(count)s was outside the %(minutes)s-minute span from %(hour)s.",
        "%(count)s were outside the %(minutes)s-minute span from %(hour)s.",
        rises.outside,
        count=number(rises.outside),
        minutes=rises.tolerance_minutes,
        hour=hour(rises.hour),
    )
    jump = None
    if rises.mean_jump_ct:
        jump = gettext(
            "A rise inside that span averaged %(jump)s ct/l.", jump=number(rises.mean_jump_ct, 1)
        )
    cautions = {
        "free": gettext("No rule applied in this window."),
        "mixed": gettext(
            "The rule applied on only some of these days, so this says nothing of breaches."
        ),
        "rule": gettext("Times are those of reporting, so a rise outside is no proof of a breach."),
    }
    return joined(total, outside, jump, cautions[result.window.regime])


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
