"""The weekly digest: its subject, its sentences and its table. The templates only lay them out.

Measured figures are the week's, and the model's are those of the window that the week ends.
"""

from collections.abc import Sequence
from datetime import date, datetime

from monitor._analysis.health import check_health
from monitor._analysis.measured_week import Week
from monitor._analysis.results import History, Result, load_history
from monitor._common.calendar import DAY, HOURS, WEEK
from monitor._common.formats import UNKNOWN, day, day_spans, hour, joined, number, signed, span
from monitor._common.fuels import FUEL_NAMES
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._model.windows import Finding
from monitor._reports.charts import by_hour
from monitor._reports.mail.alert import event_values
from monitor._reports.mail.composing import MOST_EVENTS, Draft
from monitor._reports.mail.released import released_digest_values
from monitor._reports.words import best_hour, cautions, measured_week, provenance, rule
from monitor._reports.words.events import Story, digest_stories
from monitor._reports.words.moves import moves_of
from monitor._reports.words.names import place, stations, watch_title
from monitor._store import notes
from monitor._store.database import Database

_COLUMNS = ("price", "swing", "hour", "saving", "lowest_lambda")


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
    reach = max(watch.window_days for watch in watches) * DAY
    missing = sorted({*health.gaps, *health.incomplete_days})
    simulated = notes.is_simulated(db)
    lead, week = histories[0], histories[0].latest_week
    draft.values = {
        "data_through": health.last_priced_day,
        "staleness": health.staleness,
        "is_stale": not health.has_fresh_prices,
        "gaps": day_spans([gap for gap in missing if gap > newest - reach]),
        "week_figure": _week_figure(histories, simulated=simulated),
        "shift_news": _shift_news(histories, stories),
        "headline": measured_week.headline(week, lead.watch) if week else _no_week(lead),
        "opening": _opening(week)
        if week
        else lead.problem or measured_week.too_few_days_sentence(),
        "selection": _selection(lead.watch, week),
        "cautions": _cautions(histories, simulated=simulated),
        "news": _news(histories, stories, listed),
        "chart": week and draft.attach(by_hour.week(week, lead.watch)),
        "table": [_row(history) for history in histories if history.latest or history.latest_week],
        "window_days": lead.watch.window_days,
        "notes": _notes(histories),
        "history_page": f"history/{lead.watch.slug}.html",
        "events_after": after,
        "events": [event_values(db, story) for story in listed],
        "events_left_out": len(stories) - len(listed),
    }
    draft.values |= released_digest_values(draft, histories, stories, listed, after, simulated)
    return draft


# The subject


def _week_figure(histories: Sequence[History], *, simulated: bool) -> str:
    """The first watch's week, and a notable week of another if that of the first is not."""
    lead, week = histories[0].watch, histories[0].latest_week
    name = watch_title(lead)
    if week is None:
        figure = _no_week(histories[0])
    else:
        if cautions.thin_coverage_sentence(lead.scope, week.mean_stations) and not simulated:
            name = f"{name}, {stations(week.mean_stations)}"
        figure = _week_in_brief(name, week)
    notable = _notable_weeks(histories)
    if notable and notable[0][0] is not lead:
        other, its_week = notable[0]
        return f"{figure}; {_week_in_brief(watch_title(other), its_week)}"
    return figure


def _week_in_brief(name: str, week: Week) -> str:
    """A week's swing. Only a notable one grows or shrinks."""
    values = {"watch": name, "swing": measured_week.swing(week), "hour": hour(week.legal_hour)}
    usual = week.earlier_range_ct if week.is_notable else None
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


def _shift_news(histories: Sequence[History], stories: Sequence[Story]) -> str:
    """What the events, or else the pending shifts, amount to. Any watch but the first is named."""
    own = [story.event for story in stories if story.event.watch == histories[0].watch.name]
    if any(event.kind == "retracted" for event in own):
        return gettext("the model's hour was corrected")
    if shifts := [event for event in own if event.kind == "shift"]:
        if shifts[-1].regime != "free":
            return gettext("the model's computed hour shifted")
        old, new = hour(shifts[-1].from_hour), hour(shifts[-1].to_hour)
        return gettext(
            "the best hour for the rise shifted from %(old)s to %(new)s", old=old, new=new
        )
    newest = {story.event.kind: story.watch_title for story in stories}
    if "retracted" in newest:
        return gettext("the hour was corrected for %(watch)s", watch=newest["retracted"])
    if "shift" in newest:
        return gettext("the hour shifted for %(watch)s", watch=newest["shift"])
    pending = _pending(histories)
    if not pending:
        return gettext("no shift in the model's hour")
    if pending[0].watch is histories[0].watch:
        return gettext("a shift is pending")
    return gettext("a shift is pending for %(watch)s", watch=watch_title(pending[0].watch))


# The text


def _opening(week: Week) -> str:
    """What follows the headline: the comparison, the day's course, and what a litre cost."""
    course = measured_week.extremes_sentence(week)
    if measured_week.has_jump(week) and week.legal_hour is not None:
        course = gettext(
            "Half was gone by %(half_gone)s, and %(cheapest)s was cheapest.",
            half_gone=hour(week.pattern.half_gone_hour),
            cheapest=hour((week.legal_hour - 1) % HOURS),
        )
    price = gettext("A litre averaged €%(price)s this week.", price=number(week.mean_price, 3))
    return joined(measured_week.comparison_sentence(week), course, price)


def _selection(watch: Watch, week: Week | None) -> str:
    """Which week and which prices the headline is about."""
    if week is None:
        return gettext("Weekly digest")
    days = gettext("Weekly digest, %(days)s.", days=span(week.first, week.last))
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
        for warning in cautions.warnings(history.latest, beside=week) if history.latest else ():
            found.setdefault(warning, name + warning)
    return list(found.values())


def _news(
    histories: Sequence[History], stories: Sequence[Story], listed: Sequence[Story]
) -> list[str]:
    """All that the subject may flag, in its order: notable weeks, events and pending shifts."""
    news = [
        joined(
            f"{_week_in_brief(watch_title(watch), week)}.", measured_week.comparison_sentence(week)
        )
        for watch, week in _notable_weeks(histories)
        if watch is not histories[0].watch
    ]
    news += [f"{day(move.lead.event.day)}, {move.headline}." for move in moves_of(listed)]
    if left_out := len(stories) - len(listed):
        news.append(
            ngettext(
                "%(count)s earlier event is left out.",
                "%(count)s earlier events are left out.",
                left_out,
                count=left_out,
            )
        )
    pending = _pending(histories)
    for result in pending:
        sentence = best_hour.standing_sentence(result, is_shift_news=False)
        news.append(f"{watch_title(result.watch)}: {sentence}")
    if not pending and not any(story.event.kind in ("shift", "retracted") for story in stories):
        # The table shows smaller moves too, and must not seem to contradict this.
        has_moved = any(_earlier_optimum(history) is not None for history in histories)
        why = best_hour.lasting_sentence() if has_moved else None
        if any(story.event.kind == "rule" for story in stories):
            why = gettext("A new hour under a new law does not count as one.")
        news.append(joined(gettext("No shift in the model's hour."), why))
    return news


def _notes(histories: Sequence[History]) -> list[str]:
    """What the table lacks, the law with its one caveat, and the best hour on free prices."""
    lead = histories[0]
    problems = [
        f"{watch_title(history.watch)}: {history.problem}"
        for history in histories
        if history.problem and (lead.latest_week or history.problem != lead.problem)
    ]
    window = next((history.latest.window for history in histories if history.latest), None)
    caveat = None
    if window and window.regime == "rule":
        caveat = gettext("That distorts the table's hour, saving and λ: they recommend nothing.")
    elif window and window.regime == "mixed":
        caveat = rule.regime_sentence(window.regime, window.legal_hour)
    law = joined(rule.law_sentence(lead.watch), caveat)
    best = _best_hour_sentence(lead.latest) if lead.latest else None
    return [note for note in [*problems, law, best] if note]


def _best_hour_sentence(result: Result) -> str | None:
    baseline = result.baseline
    if result.window.regime == "free":
        return f"{best_hour.headline(result)} ({watch_title(result.watch)})."
    if baseline is None:
        return None
    if baseline.later_legal_hour is None or result.best_hour is None:
        return best_hour.baseline_sentence(baseline)
    return gettext(
        "Before the %(legal)02d:00 rule, the model's best hour for %(fuel)s %(place)s "
        "was %(hour)s.",
        legal=baseline.later_legal_hour,
        fuel=FUEL_NAMES[result.watch.fuel],
        place=place(result.watch.scope, baseline.mean_stations),
        hour=hour(result.best_hour),
    )


def _notable_weeks(histories: Sequence[History]) -> list[tuple[Watch, Week]]:
    weeks = [(history.watch, history.latest_week) for history in histories]
    return [(watch, week) for watch, week in weeks if week and week.is_notable]


def _pending(histories: Sequence[History]) -> list[Result]:
    results = [history.latest for history in histories]
    return [result for result in results if result and result.pending_since]


# The table


def _row(history: History) -> dict[str, object]:
    """One watch's figures. The model's are unknown without a result, the others without a week."""
    row: dict[str, object] = dict.fromkeys(_COLUMNS, (UNKNOWN, None))
    if week := history.latest_week:
        before = week.previous
        row["price"] = _cell(week.mean_price, before.mean_price if before else None, 3)
        row["swing"] = _cell(week.pattern.range_ct, before.pattern.range_ct if before else None, 1)
    if history.latest:
        new, old, was = history.latest.finding, _finding_before(history), _earlier_optimum(history)
        moved = None if was is None else gettext("was %(hour)s", hour=hour(was))
        row["hour"] = (hour(new.optimal_hour), moved)
        row["saving"] = _cell(new.saving_ct, old.saving_ct if old else None, 3)
        row["lowest_lambda"] = _cell(min(new.lambdas), min(old.lambdas) if old else None, 2)
    return row | {"title": watch_title(history.watch)}


def _finding_before(history: History) -> Finding | None:
    """The finding of exactly a week before the latest, if both are wholly under the same law."""
    result = history.latest
    earlier = history.week_before(result) if result else None
    if result is None or earlier is None:
        return None
    new, old = result.window, earlier.window
    is_same_law = "mixed" not in (new.regime, old.regime) and new.legal_hour == old.legal_hour
    return earlier.finding if is_same_law and old.last == new.last - WEEK else None


def _earlier_optimum(history: History) -> int | None:
    """The optimum of a week before, if it was another than the latest."""
    before = _finding_before(history)
    if before and history.latest and before.optimal_hour != history.latest.finding.optimal_hour:
        return before.optimal_hour
    return None


def _cell(value: float, before: float | None, decimals: int) -> tuple[str, str | None]:
    """A figure with its change. That is between the rounded figures, which readers have seen."""
    if before is None:
        return number(value, decimals), None
    change = round(value, decimals) - round(before, decimals)
    return number(value, decimals), signed(change, decimals) if change else "±0"
