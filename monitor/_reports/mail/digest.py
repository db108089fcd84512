"""The weekly digest: its subject, its sentences and its table. The templates only lay them out.

Measured figures are the week's, and the model's are those of the window that the week ends.
"""

from collections.abc import Sequence
from datetime import date, datetime

from monitor._analysis.health import Health, check_health
from monitor._analysis.measured_week import Week
from monitor._analysis.results import History, Result, load_history
from monitor._common.calendar import DAY, HOURS, WEEK, days_between
from monitor._common.formats import UNKNOWN, day, day_spans, hour, joined, number, signed, span
from monitor._common.fuels import FUEL_NAMES
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._model.settings import legal_hour_on
from monitor._model.windows import Finding
from monitor._reports.charts import by_hour
from monitor._reports.mail.alert import event_values
from monitor._reports.mail.composing import MOST_EVENTS, Draft
from monitor._reports.mail.released import released_digest_values
from monitor._reports.words import best_hour, cautions, measured_week, provenance, rule
from monitor._reports.words.events import digest_stories, law_title
from monitor._reports.words.moves import Move, moves_of
from monitor._reports.words.names import stations, watch_title
from monitor._store import notes
from monitor._store.database import Database
from monitor._store.events import EventKind

_COLUMNS = ("price", "swing", "hour", "saving", "lowest_lambda")
_NEW_HOUR = (EventKind.SHIFT, EventKind.CORRECTION)


def digest_draft(
    db: Database, watches: Sequence[Watch], now: datetime, message: int | None
) -> Draft:
    """The values and chart of a digest. Without a `message` in the outbox, it is a preview."""
    draft = Draft()
    health = check_health(db, now.date())
    histories = [load_history(db, watch) for watch in watches]
    newest = health.last_day or health.today
    noted = notes.get(db, "digest_news_after")
    after = date.fromisoformat(noted) if noted else newest - WEEK
    stories = digest_stories(db, watches, message, after)
    listed = stories[-MOST_EVENTS:]
    simulated = notes.is_simulated(db)
    lead, week = histories[0], histories[0].latest_week
    window = lead.steps[-1].window if lead.steps else None
    moves = moves_of(listed)
    week_figure = _week_figure(histories, simulated=simulated)
    shift_news = _shift_news(histories, moves, after)
    draft.values = {
        "data_through": health.last_priced_day,
        "staleness": health.staleness,
        "is_stale": not health.has_fresh_prices,
        "gaps": _missing_days(health, newest - (lead.watch.window_days - 1) * DAY),
        "top_news": _top_news(lead, moves, week_figure, shift_news),
        "week_figure": week_figure,
        "shift_news": shift_news,
        "headline": measured_week.headline(week, lead.watch) if week else _no_week(lead),
        "opening": _opening(week)
        if week
        else lead.problem or measured_week.too_few_days_sentence(),
        "selection": _selection(lead.watch, week),
        "cautions": _cautions(histories, simulated=simulated),
        "news": _news(histories, moves, len(stories) - len(listed), after),
        "chart": week and draft.attach(by_hour.week(week, lead.watch)),
        "table": [_row(history) for history in histories if history.latest or history.latest_week],
        "window_days": lead.watch.window_days,
        "window_span": window and span(window.first, window.last),
        "is_distorted": any(each.latest and each.latest.is_distorted for each in histories),
        "notes": _notes(histories),
        "history_page": f"history/{lead.watch.slug}.html",
        "rule_page": rule.page_path(lead),
        "events_after": after,
        "events": [event_values(db, story) for story in listed],
        "events_left_out": len(stories) - len(listed),
    }
    draft.values |= released_digest_values(draft, histories, stories, listed, after, simulated)
    return draft


# The subject


def _top_news(lead: History, moves: Sequence[Move], week_figure: str, shift_news: str) -> str:
    """The first that applies: a new confirmed hour, a change of law or signs of one, the week."""
    if move := _leading(moves, *_NEW_HOUR):
        return move.headline
    if move := _leading(moves, EventKind.LAW_CHANGE):
        return f"{move.headline}; {week_figure}"
    if conflict := lead.law_conflict:
        title = gettext("Price rises contradict the assumed free pricing")
        if (legal := conflict.legal_hour) is not None:
            title = gettext("Price rises contradict the assumed %(legal)02d:00 rule", legal=legal)
        return f"{title}; {week_figure}"
    return f"{week_figure}; {shift_news}"


def _leading(moves: Sequence[Move], *kinds: EventKind) -> Move | None:
    """The newest move of these kinds, of the first watch that has one."""
    found = [move for move in reversed(moves) if move.lead.event.kind in kinds]
    return min(found, key=lambda move: move.lead.watch_rank, default=None)


def _week_figure(histories: Sequence[History], *, simulated: bool) -> str:
    """The first watch's price that moved, or else notable swing; failing both, the lead's swing."""
    weeks = _weeks(histories)
    telling = [each for each in weeks if each[1].has_price_moved]
    telling += [each for each in weeks if _is_notable(each[1])]
    watch, week = telling[0] if telling else (histories[0].watch, histories[0].latest_week)
    if week is None:
        return _no_week(histories[0])
    name = watch_title(watch)
    if cautions.thin_coverage_sentence(watch.scope, week.mean_stations) and not simulated:
        name = f"{name}, {stations(week.mean_stations)}"
    return _price_in_brief(name, week) or _swing_in_brief(name, week)


def _price_in_brief(name: str, week: Week) -> str | None:
    """A week's move of the mean price, if it is news."""
    if not (week.previous and week.has_price_moved):
        return None
    move_ct = 100 * _change(week.mean_price, week.previous.mean_price, 3)
    values = {"watch": name, "move": number(abs(move_ct), 1)}
    if move_ct > 0:
        move = gettext("%(watch)s: price up %(move)s ct/l", **values)
    else:
        move = gettext("%(watch)s: price down %(move)s ct/l", **values)
    return gettext("%(move)s after the fuel tax changed", move=move) if week.tax_change else move


def _swing_in_brief(name: str, week: Week) -> str:
    """A week's swing. Only a notable one grows or shrinks."""
    values = {"watch": name, "swing": measured_week.swing(week), "hour": hour(week.legal_hour)}
    usual = week.earlier_range_ct if _is_notable(week) else None
    if measured_week.has_jump(week):
        if usual is None:
            return gettext("%(watch)s: jump of %(swing)s ct/l at %(hour)s", **values)
        if week.pattern.range_ct > usual:
            return gettext("%(watch)s: jump at %(hour)s grows to %(swing)s ct/l", **values)
        return gettext("%(watch)s: jump at %(hour)s shrinks to %(swing)s ct/l", **values)
    if usual is None:
        return gettext("%(watch)s: daily swing of %(swing)s ct/l", **values)
    if week.pattern.range_ct > usual:
        return gettext("%(watch)s: daily swing grows to %(swing)s ct/l", **values)
    return gettext("%(watch)s: daily swing shrinks to %(swing)s ct/l", **values)


def _no_week(history: History) -> str:
    return gettext("%(watch)s: no figures this week", watch=watch_title(history.watch))


def _shift_news(histories: Sequence[History], moves: Sequence[Move], after: date) -> str:
    """What became of the confirmed hours. Any watch but the first is named."""
    lead = histories[0].latest
    if move := _leading(moves, *_NEW_HOUR):
        return move.headline
    if pending := _pending(histories):
        if pending[0] is lead:
            return gettext("a shift is pending")
        return gettext("a shift is pending for %(watch)s", watch=watch_title(pending[0].watch))
    if lead is None or lead.change is None:
        return gettext("no result from the model")
    if best_hour.untested_since(lead):
        return gettext("no confirmed hour since the change of law")
    if _is_first_under_its_law(lead, after):
        return gettext("first confirmed hour since the change of law")
    return gettext("no shift")


def _is_first_under_its_law(result: Result, after: date) -> bool:
    """Whether a change of law has given a new confirmed hour since the last digest."""
    change = result.change
    return change is not None and change.decision.reason == "rule" and change.window.last > after


# The text


def _opening(week: Week) -> str:
    """What follows the headline: the comparison, and the day's course."""
    course = measured_week.extremes_sentence(week)
    if measured_week.has_jump(week) and week.legal_hour is not None:
        course = None
        if week.is_notable or week.law_change:
            course = gettext(
                "Half was gone by %(half_gone)s, and %(cheapest)s was cheapest.",
                half_gone=hour(week.pattern.half_gone_hour),
                cheapest=hour((week.legal_hour - 1) % HOURS),
            )
    return joined(measured_week.comparison_sentence(week), course)


def _selection(watch: Watch, week: Week | None) -> str:
    """Which week and which prices the headline is about."""
    if week is None:
        return gettext("Weekly digest")
    days = gettext("Weekly digest, %(days)s.", days=span(week.first_used, week.last_used))
    return joined(days, provenance.selection_line(watch, None))


def _cautions(histories: Sequence[History], *, simulated: bool) -> list[str]:
    """Each doubt about the data once, with the watch's name unless it is the first."""
    lead, week = histories[0].watch, histories[0].latest_week
    found: dict[str, str] = {}
    measured = week or (histories[0].latest and histories[0].latest.finding)
    coverage = measured and cautions.thin_coverage_sentence(lead.scope, measured.mean_stations)
    if coverage and not simulated:
        found[coverage] = coverage
    for history in histories:
        name = "" if history.watch is lead else f"{watch_title(history.watch)}: "
        for warning in _warnings(history, beside=week):
            found.setdefault(warning, name + warning)
    return list(found.values())


def _warnings(history: History, beside: Week | None) -> Sequence[str]:
    if history.latest:
        return cautions.warnings(history.latest, beside)
    conflict, week = cautions.conflict_sentence(history.law_conflict), history.latest_week
    return ([conflict] if conflict else []) + (cautions.missing_prices(week) if week else [])


def _news(
    histories: Sequence[History], moves: Sequence[Move], left_out: int, after: date
) -> list[str]:
    """The events, a move of the price, the two hours, and the other watches' unusual weeks."""
    news = [f"{move.headline}." for move in moves]
    if left_out:
        news.append(
            ngettext(
                "%(count)s earlier event is left out.",
                "%(count)s earlier events are left out.",
                left_out,
                count=left_out,
            )
        )
    lead_week = histories[0].latest_week
    found = [measured_week.price_sentence(lead_week) if lead_week else None]
    # Under a rule the baseline's best hour leads, so that no distorted hour is quoted for it.
    if first := next((history.latest for history in histories if history.latest), None):
        found.append(None if first.window.regime == "free" else _baseline_sentence(first))
        found.append(joined(_standing(first, moves, after), _distortion(first)))
    found += [_standing(each, moves, after) for each in _pending(histories) if each is not first]
    return news + list(filter(None, found)) + _other_weeks(histories)


def _other_weeks(histories: Sequence[History]) -> list[str]:
    """The notable swings of all watches but the first, and a price move that it does not show."""
    lead_week, news = histories[0].latest_week, []
    # Prices move together, and the table has each watch's.
    has_told_price = lead_week is not None and lead_week.has_price_moved
    for watch, week in _weeks(histories[1:]):
        name = watch_title(watch)
        if not has_told_price and (move := _price_in_brief(name, week)):
            news.append(joined(f"{move}.", measured_week.price_sentence(week)))
            has_told_price = True
        if _is_notable(week):
            swing = _swing_in_brief(name, week)
            news.append(joined(f"{swing}.", measured_week.comparison_sentence(week)))
    return news


def _standing(result: Result, moves: Sequence[Move], after: date) -> str:
    """A watch's confirmed hour, and whether it has shifted."""
    name = watch_title(result.watch)
    stories = [story for move in moves for story in (move.lead, *move.others)]
    kinds = {story.event.kind for story in stories if story.event.watch == result.watch.name}
    plain = f"{name}: {best_hour.standing_sentence(result, is_shift_news=False)}"
    changed_on = best_hour.untested_since(result)
    if changed_on and EventKind.LAW_CHANGE not in kinds:
        legal_hour = legal_hour_on(changed_on, result.watch.settings.rules)
        title = law_title(legal_hour, is_contradicted=result.contradicts_law)
        dated = gettext("%(title)s on %(day)s", title=title, day=day(changed_on))
        return f"{dated}. {plain}"
    if changed_on or result.change is None or result.pending_since or kinds.intersection(_NEW_HOUR):
        return plain
    values = {"watch": name, "confirmed": best_hour.confirmed(result)}
    if _is_first_under_its_law(result, after):
        return gettext(
            "After the change of law, the confirmed hour for %(watch)s is %(confirmed)s. That is "
            "no shift, because hours under different laws cannot be compared.",
            **values,
        )
    differs = result.finding.optimal_hour != result.announced_hour
    return joined(
        gettext("No shift: the confirmed hour for %(watch)s is %(confirmed)s.", **values),
        best_hour.gap_sentence(result) if differs and not result.is_distorted else None,
    )


def _notes(histories: Sequence[History]) -> list[str]:
    """Why a watch has no result, unless the opening has said so."""
    lead = histories[0]
    return [
        f"{watch_title(history.watch)}: {history.problem}"
        for history in histories
        if history.problem and (lead.latest_week or history.problem != lead.problem)
    ]


def _missing_days(health: Health, first: date) -> str:
    """The days from `first` on that have no usable prices."""
    missing = {*health.gaps, *health.incomplete_days, *health.unpriced_days}
    missing.update(each for hole in health.not_loaded for each in days_between(*hole))
    return day_spans(sorted(each for each in missing if each >= first))


def _distortion(result: Result) -> str | None:
    """Why the confirmed hour and the table's model figures recommend nothing, if so."""
    if result.contradicts_law:
        return gettext("The model's figures for these prices recommend nothing.")
    if result.window.regime == "mixed":
        return gettext("This week's model figures blend two laws.")
    if result.window.regime == "free":
        return None
    return gettext(
        "The %(legal)02d:00 rule distorts that hour.",
        legal=result.window.legal_hour,
    )


def _baseline_sentence(result: Result) -> str:
    baseline = result.baseline
    if not baseline or baseline.later_legal_hour is None or baseline.solution.optimal_hour is None:
        return best_hour.baseline_sentence(baseline)
    return gettext(
        "Before the rule (%(days)s), the best hour for %(fuel)s's rise %(place)s was %(hour)s.",
        days=span(baseline.first, baseline.last),
        fuel=FUEL_NAMES[result.watch.fuel],
        place=best_hour.where_free(result),
        hour=hour(baseline.solution.optimal_hour),
    )


def _is_notable(week: Week) -> bool:
    """Whether a swing is news. It is compared with nothing while the law is in doubt."""
    return week.is_notable and not week.contradicts_law


def _weeks(histories: Sequence[History]) -> list[tuple[Watch, Week]]:
    return [(history.watch, history.latest_week) for history in histories if history.latest_week]


def _pending(histories: Sequence[History]) -> list[Result]:
    results = [history.latest for history in histories]
    return [result for result in results if result and result.pending_since]


# The table


def _row(history: History) -> dict[str, object]:
    """One watch's figures. The model's are unknown without a result, the others without a week."""
    row: dict[str, object] = dict.fromkeys(_COLUMNS, (UNKNOWN, None))
    if week := history.latest_week:
        before = week.previous
        if before and week.first_used - before.last_used > WEEK:
            before = None  # Across a tax change it can be older than the week before.
        is_same_law = before is not None and before.legal_hour == week.legal_hour
        swing_before = before.pattern.range_ct if before and is_same_law else None
        row["price"] = _cell(week.mean_price, before.mean_price if before else None, 3)
        row["swing"] = _cell(week.pattern.range_ct, swing_before, 1)
    if history.latest:
        new, old = history.latest.finding, _finding_before(history)
        row["hour"] = (hour(new.optimal_hour), None)
        row["saving"] = _cell(new.saving_ct, old.saving_ct if old else None, 3)
        row["lowest_lambda"] = _cell(min(new.lambdas), min(old.lambdas) if old else None, 2)
    return row | {"title": watch_title(history.watch)}


def _finding_before(history: History) -> Finding | None:
    """The finding of exactly a week before the latest, if both rest on freely set prices."""
    result = history.latest
    earlier = history.week_before(result) if result else None
    if result is None or earlier is None:
        return None
    new, old = result.window, earlier.window
    is_comparable = new.regime == old.regime == "free" and old.last == new.last - WEEK
    return earlier.finding if is_comparable else None


def _cell(value: float, before: float | None, decimals: int) -> tuple[str, str | None]:
    """A figure, with its change unless that is zero."""
    change = 0 if before is None else _change(value, before, decimals)
    return number(value, decimals), signed(change, decimals) if change else None


def _change(value: float, before: float, decimals: int) -> float:
    """The change between the rounded figures, which are those that readers see."""
    return round(value, decimals) - round(before, decimals)
