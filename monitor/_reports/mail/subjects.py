"""The two halves of the digest's subject: the week's figure, and whether anything shifted."""

from collections.abc import Sequence

from monitor._analysis.results import History, Result
from monitor._common.formats import ct, hour, number
from monitor._common.language import gettext
from monitor._reports import cautions, patterns
from monitor._reports.names import watch_title
from monitor._reports.sentences import stations
from monitor._reports.stories import Story


def week_figure(history: History, *, simulated: bool) -> str:
    """The first watch's name and figure. A few stations are not passed off as the country."""
    result, name = history.latest, watch_title(history.watch)
    if result is None:
        return gettext("%(watch)s: no result this week", watch=name)
    if cautions.is_thin(result) and not simulated:
        name = f"{name}, {stations(result.finding.mean_stations)}"
    return _figure(result, name)


def shift_news(histories: Sequence[History], news: Sequence[Story]) -> str:
    """What the digest's events, or else the pending shifts, amount to.

    It follows the first watch's name, so that watch comes first and any other is named.
    """
    lead = histories[0].watch
    own = [story.event for story in news if story.event.watch == lead.name]
    if any(event.kind == "retracted" for event in own):
        return gettext("the confirmed hour was corrected")
    if shifts := [event for event in own if event.kind == "shift"]:
        if shifts[-1].regime != "free":
            return gettext("the model's computed hour shifted")
        old, new = hour(shifts[-1].from_hour), hour(shifts[-1].to_hour)
        return gettext("shifted from %(old)s to %(new)s", old=old, new=new)
    return _news_of_others(news) or _pending(histories)


def _news_of_others(news: Sequence[Story]) -> str | None:
    newest = {story.event.kind: story.watch_title for story in news}
    if "retracted" in newest:
        return gettext("the hour was corrected for %(watch)s", watch=newest["retracted"])
    if "shift" in newest:
        return gettext("the hour shifted for %(watch)s", watch=newest["shift"])
    return None


def _pending(histories: Sequence[History]) -> str:
    doubted = [each for each in histories if each.latest and each.latest.announcement.doubted_since]
    if not doubted:
        return gettext("no shift confirmed in the model's hour")
    if doubted[0] is histories[0]:
        return gettext("no shift yet, but one is pending")
    name = watch_title(doubted[0].watch)
    return gettext("no shift yet, but one is pending for %(watch)s", watch=name)


def _figure(result: Result, name: str) -> str:
    finding, swing = result.finding, number(result.pattern.range_ct, 1)
    if finding.optimal_hour is None:
        return gettext("%(watch)s: prices were the same all day", watch=name)
    if result.window.regime == "free":
        return gettext(
            "%(watch)s: best hour for the daily rise %(hour)s, saving %(saving)s ct/l in the model",
            watch=name,
            hour=hour(finding.optimal_hour),
            saving=ct(finding.saving_ct),
        )
    if result.window.regime == "mixed":
        return gettext(
            "%(watch)s: prices swung %(range)s ct/l a day across the change of rule",
            watch=name,
            range=swing,
        )
    if patterns.has_jump(result):
        return gettext(
            "%(watch)s: prices jumped %(range)s ct/l at %(hour)s on average",
            watch=name,
            range=swing,
            hour=hour(finding.dearest_hour),
        )
    return gettext(
        "%(watch)s: prices swung %(range)s ct/l within the average day", watch=name, range=swing
    )
