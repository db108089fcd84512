"""The sentences of the page on the legal hour. They keep the model apart from what was measured."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor._analysis.results import Baseline, FreeHistory
from monitor._analysis.rule_review import FILL_LITRES, RuleReview, euros_a_fill
from monitor._common.calendar import HOURS
from monitor._common.formats import ct, hour, joined, number, span
from monitor._common.language import gettext, ngettext
from monitor._model.equilibrium import NEAR_BEST_CT, sensitivity_outcomes
from monitor._reports.words import best_hour, cautions, provenance, rule
from monitor._reports.words.names import is_germany, watch_title, where_measured

# Periods whose numbers of stations are further apart than this are not taken for one market.
_LEAST_STATION_RATIO = 0.8
# Smaller amounts would be written as 0.0 ct/l and as €0.00.
LEAST_CT, _LEAST_EUROS = 0.05, 0.005
_DAYS_OF_A_WHOLE_YEAR = 358


@dataclass(frozen=True)
class Answer:
    """A question of the first screen, with its answer in a few words and in full."""

    question: str
    short: str
    text: str


@dataclass(frozen=True)
class Case:
    """An assumption or a year, with its best hour and what the legal hour gives up against it."""

    name: str
    best_hour: int | None
    loss_ct: float

    @property
    def is_near_best(self) -> bool:
        """Whether the legal hour is about as good as the best."""
        return self.loss_ct <= NEAR_BEST_CT


def title(review: RuleReview) -> str:
    """The page's heading."""
    values = {"watch": watch_title(review.result.watch), "hour": review.legal_hour}
    if review.law_conflict or review.result.contradicts_law:
        return gettext("%(watch)s and the assumed %(hour)02d:00 rule", **values)
    return gettext("%(watch)s and the %(hour)02d:00 rule", **values)


def source(review: RuleReview) -> str:
    """What was measured, and what the law says unless the rises contradict it."""
    result = review.result
    stations = None if cautions.coverage_sentence(result) else result.finding.mean_stations
    rules = () if review.law_conflict or result.contradicts_law else result.watch.settings.rules
    laws = [rule.period_sentence(each, review.newest_day) for each in rules]
    return joined(provenance.selection_line(result.watch, stations), *laws)


def warnings(review: RuleReview) -> list[str]:
    """All that a reader must know about the two periods before quoting them."""
    result, window, found = review.result, review.result.window, []
    if (conflict := review.law_conflict) and not result.contradicts_law:
        text = gettext(
            "The rises of %(days)s do not fit the law that the monitor assumes. "
            "It may have changed.",
            days=span(conflict.first, conflict.last),
        )
        found.append(text)
    if window.last < review.newest_day and not result.contradicts_law:
        text = gettext(
            "This page measures the last full period under the %(hour)02d:00 rule, %(days)s.",
            hour=window.legal_hour,
            days=span(window.first, window.last),
        )
        found.append(text)
    if result.baseline and not has_same_stations(review):
        text = gettext(
            "The two periods were measured at different stations, so their difference is not a "
            "change over time."
        )
        found.append(text)
    of_rule = cautions.warnings(result)
    found += of_rule
    if free := review.baseline_result:
        days = span(free.window.first, free.window.last)
        found += [f"{days}: {each}" for each in cautions.warnings(free) if each not in of_rule]
    return found


def has_same_stations(review: RuleReview) -> bool:
    """Whether both periods may pass for one market. The paper's is all of Germany."""
    result, baseline = review.result, review.result.baseline
    if baseline is None:
        return False
    if baseline.mean_stations is None:
        return is_germany(result.watch.scope, result.finding.mean_stations)
    fewer, more = sorted((baseline.mean_stations, result.finding.mean_stations))
    return fewer >= _LEAST_STATION_RATIO * more


def free_period(review: RuleReview, baseline: Baseline) -> str:
    """The baseline, for a legend or to open a sentence: "With free pricing (2 to 20 Feb 2026)"."""
    days = _with_place(review, span(baseline.first, baseline.last), baseline.mean_stations)
    return gettext("With free pricing (%(days)s)", days=days)


def rule_period(review: RuleReview) -> str:
    """The period under the rule, in the same form."""
    result, window = review.result, review.result.window
    days = _with_place(review, span(window.first, window.last), result.finding.mean_stations)
    if result.contradicts_law:
        return gettext("In the measured period (%(days)s)", days=days)
    return gettext("Under the %(hour)02d:00 rule (%(days)s)", hour=window.legal_hour, days=days)


def _with_place(review: RuleReview, days: str, mean_stations: float | None) -> str:
    if review.result.baseline is None or has_same_stations(review):
        return days
    return f"{days}, {where_measured(review.result.watch.scope, mean_stations)}"


def hour_answer(review: RuleReview, assumptions: Sequence[Case]) -> Answer:
    """Whether another hour would be better in the model, by how much, and how firm that is."""
    legal, baseline = hour(review.legal_hour), review.result.baseline
    question = gettext("Is %(hour)s a good hour for the daily rise?", hour=legal)
    if review.is_in_force:
        question = gettext("Should the hour move?")
    if baseline is None:
        return Answer(question, gettext("Not known"), best_hour.baseline_sentence(None))
    solution, prices = baseline.solution, best_hour.baseline_source(baseline)
    if len(solution.near_best_hours) == HOURS:
        text = gettext(
            "All hours were about as good with free pricing (%(prices)s).", prices=prices
        )
        return Answer(question, gettext("The hour hardly matters"), text)
    loss_ct = solution.candidate(review.legal_hour).loss_ct
    values = {"legal": legal, "best": hour(solution.optimal_hour), "fill": fill(loss_ct)}
    best = gettext(
        "With free pricing the best hour was %(best)s (%(prices)s).", prices=prices, **values
    )
    gain: str | None = gettext(
        "A rise at %(best)s instead of %(legal)s would save drivers %(loss)s ct/l, or %(fill)s on "
        "%(litres)s litres.",
        loss=ct(loss_ct),
        litres=FILL_LITRES,
        **values,
    )
    short = gettext("%(legal)s is about as good as the best hour", **values)
    if solution.optimal_hour == review.legal_hour:
        short, gain = gettext("No hour beats %(legal)s", **values), None
    if loss_ct > NEAR_BEST_CT:
        short = gettext("In the model, %(best)s would be better by %(fill)s a fill", **values)
    elif review.is_in_force:
        short = gettext("The model sees no need: %(reason)s", reason=short)
    else:
        short = gettext("The model says yes: %(reason)s", reason=short)
    others = _spread_sentence(review.legal_hour, assumptions[1:])
    return Answer(question, short, joined(best, gain, others, _doubt_sentence(review)))


def _spread_sentence(legal_hour: int, cases: Sequence[Case]) -> str | None:
    most = max((case.loss_ct for case in cases), default=0)
    if most <= NEAR_BEST_CT:
        return None
    return gettext(
        "Under other assumptions, %(hour)s is up to %(loss)s ct/l behind the best hour.",
        hour=hour(legal_hour),
        loss=ct(most),
    )


def _doubt_sentence(review: RuleReview) -> str | None:
    check = review.result.check
    if check is None or check.is_followed or review.result.contradicts_law:
        return None
    return gettext("Prices under the rule did not follow the model, so its savings are doubtful.")


def pump_answer(review: RuleReview) -> Answer:
    """How far the price of a fill depended on the hour, with free pricing and under the rule."""
    baseline = review.result.baseline
    under_rule = _gap_sentence(rule_period(review), review.under_rule_ct)
    text = joined(under_rule, gettext("There are no freely set prices to compare this with."))
    if baseline and review.before_ct:
        before = _gap_sentence(free_period(review, baseline), review.before_ct)
        limit = gettext("This does not show whether fuel became dearer overall.")
        text = joined(before, under_rule, limit)
    return Answer(gettext("What changed at the pump?"), pump_statement(review), text)


def pump_statement(review: RuleReview) -> str:
    """The measured change in one statement, or without a like baseline only the later day."""
    before, after = review.before_ct, review.under_rule_ct
    swing = number(_swing(after), 1)
    if before is None or not has_same_stations(review):
        window = review.result.window
        return gettext(
            "The daily swing was %(swing)s ct/l from %(days)s",
            swing=swing,
            days=span(window.first, window.last),
        )
    earlier = number(_swing(before), 1)
    statement = gettext(
        "The daily swing went from %(before)s to %(after)s ct/l", before=earlier, after=swing
    )
    if earlier == swing:
        statement = gettext("The daily swing stayed at %(swing)s ct/l", swing=swing)
    was_dearest, is_dearest = before.index(max(before)), after.index(max(after))
    if was_dearest == is_dearest or min(_swing(before), _swing(after)) < LEAST_CT:
        return statement
    return gettext(
        "%(statement)s, and the dearest hour moved from %(before)s to %(after)s",
        statement=statement,
        before=hour(was_dearest),
        after=hour(is_dearest),
    )


def _gap_sentence(period: str, prices_ct: Sequence[float]) -> str:
    if _swing(prices_ct) < LEAST_CT:
        return gettext("%(period)s, fuel cost the same all day.", period=period)
    return gettext(
        "%(period)s, %(litres)s litres cost %(fill)s more at %(dearest)s than at %(cheapest)s.",
        period=period,
        litres=FILL_LITRES,
        fill=fill(_swing(prices_ct)),
        dearest=hour(prices_ct.index(max(prices_ct))),
        cheapest=hour(prices_ct.index(min(prices_ct))),
    )


def _swing(prices_ct: Sequence[float]) -> float:
    return max(prices_ct) - min(prices_ct)


def change_ct(review: RuleReview) -> list[float] | None:
    """How each hour's price moved against its day's mean. None unless the stations are the same."""
    if review.before_ct is None or not has_same_stations(review):
        return None
    pairs = zip(review.before_ct, review.under_rule_ct, strict=True)
    return [after - before for before, after in pairs]


def fill(ct_per_litre: float) -> str:
    """Cents a litre as euros on a full tank: "€0.01", or "under €0.01"."""
    euros = euros_a_fill(ct_per_litre)
    if 1e-9 < euros < _LEAST_EUROS:
        return gettext("under €%(amount)s", amount=number(0.01, 2))
    return gettext("€%(amount)s", amount=number(euros, 2))


def assumption_cases(baseline: Baseline | None, legal_hour: int) -> list[Case]:
    """The baseline as configured, and then under each other assumption that has a result."""
    if baseline is None:
        return []
    own = baseline.solution
    configured = gettext("As configured, at a cost of €%(cost)s", cost=number(own.cost, 4))
    others = [
        Case(best_hour.case_name(name), other.optimal_hour, other.loss_ct[legal_hour])
        for name, other in sensitivity_outcomes(own).items()
        if other
    ]
    return [Case(configured, own.optimal_hour, own.candidate(legal_hour).loss_ct), *others]


def year_cases(free: FreeHistory | None, legal_hour: int, window_days: int) -> list[Case]:
    """Each stored year of free prices, newest first. A part of one is named by its days."""
    cases = []
    for year in reversed(free.years) if free else ():
        if year.windows <= window_days:  # So few share nearly all their days.
            continue
        is_whole = (year.last - year.first).days >= _DAYS_OF_A_WHOLE_YEAR
        name = str(year.last.year) if is_whole else span(year.first, year.last)
        cases.append(Case(name, year.best_hour, year.mean_loss_ct[legal_hour]))
    return cases


def firmness_sentence(legal_hour: int, assumptions: Sequence[Case], years: Sequence[Case]) -> str:
    """How often the legal hour is about as good as the best, by assumption and by year."""
    others = assumptions[1:]
    by_assumption = gettext(
        "%(hour)s is about as good as the best hour under %(count)s of %(all)s other assumptions.",
        hour=hour(legal_hour),
        count=sum(case.is_near_best for case in others),
        all=len(others),
    )
    by_year = gettext("Too few freely set prices are stored to compare other times.")
    if years:
        by_year = ngettext(
            "In the stored periods of free pricing (%(name)s), %(hour)s was %(most)s ct/l behind "
            "the best hour.",
            "In %(count)s of the %(all)s stored years or parts of years, %(hour)s was "
            "about as good as the best hour, and in none more than %(most)s ct/l behind.",
            len(years),
            hour=hour(legal_hour),
            count=sum(case.is_near_best for case in years),
            all=len(years),
            name=years[0].name,
            most=ct(max(case.loss_ct for case in years)),
        )
    return joined(by_assumption if others else None, by_year)


def check_answer(review: RuleReview) -> str:
    """Whether prices under the rule followed the model's prediction, or why that is not known."""
    result, check = review.result, review.result.check
    if result.contradicts_law:
        return gettext("That cannot be checked, as the rises do not fit the assumed rule.")
    if check is None:
        return gettext("That cannot be checked without freely set prices.")
    verdict = gettext("Yes.") if check.is_followed else gettext("No.")
    return joined(verdict, rule.check_sentence(result))
