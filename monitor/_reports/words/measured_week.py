"""The measured week: the daily swing and the mean price, and how both compare."""

from monitor._analysis.measured_week import MeanDay, Week
from monitor._common.calendar import HOURS
from monitor._common.formats import day, hour, number, span
from monitor._common.fuels import FUEL_NAMES
from monitor._common.language import gettext
from monitor._config.watches import Watch
from monitor._reports.words.names import where_measured

# A smaller swing would be written as 0.0.
_LEAST_SWING_CT = 0.05


def swing(measured: MeanDay) -> str:
    """The dearest hour's price less the cheapest's, in ct/l without the unit."""
    return number(measured.pattern.range_ct, 1)


def is_flat(measured: MeanDay) -> bool:
    """Whether prices moved too little to name a dearest and a cheapest hour."""
    return measured.pattern.range_ct < _LEAST_SWING_CT


def has_jump(week: Week) -> bool:
    """Whether the whole swing is one step up at the legal hour.

    Polled prices never count as one, because they do not show when a price rose.
    """
    if week.legal_hour is None or week.contradicts_law or week.is_polled or is_flat(week):
        return False
    step_ct = 100 * (week.prices[week.legal_hour] - week.prices[(week.legal_hour - 1) % HOURS])
    return number(step_ct, 1) == swing(week)


def headline(week: Week, watch: Watch) -> str:
    """The week in one statement that can be quoted alone."""
    values = {
        "fuel": FUEL_NAMES[watch.fuel],
        "place": where_measured(watch.scope, week.mean_stations),
        "swing": swing(week),
        "hour": hour(week.legal_hour),
    }
    if is_flat(week):
        return gettext("%(fuel)s %(place)s cost the same all day", **values)
    if has_jump(week):
        return gettext("%(fuel)s %(place)s jumped %(swing)s ct/l at %(hour)s on average", **values)
    return gettext("%(fuel)s %(place)s swung by %(swing)s ct/l within the average day", **values)


def figure(week: Week) -> str:
    """The week in a few words."""
    if is_flat(week):
        return gettext("Flat prices")
    if has_jump(week):
        return gettext(
            "Jump of %(swing)s ct/l at %(hour)s", swing=swing(week), hour=hour(week.legal_hour)
        )
    return gettext("Daily swing of %(swing)s ct/l", swing=swing(week))


def comparison_sentence(week: Week) -> str | None:
    """The swing of the weeks before, or that a new law cut the week short.

    Only a notable swing is said to be up or down.
    """
    if week.contradicts_law:
        return None  # The week, and those before it, may span a change that is not configured.
    if week.law_change:
        return gettext(
            "The law changed on %(day)s, so earlier days are left out.", day=day(week.law_change)
        )
    if week.earlier_range_ct is None:
        return None
    values = {"swing": number(week.earlier_range_ct, 1), "count": week.earlier_weeks}
    if not week.is_notable:
        return gettext("Previous %(count)s weeks: %(swing)s.", **values)
    if week.pattern.range_ct > week.earlier_range_ct:
        return gettext(
            "The swing is up from %(swing)s ct/l in the previous %(count)s weeks.", **values
        )
    return gettext(
        "The swing is down from %(swing)s ct/l in the previous %(count)s weeks.", **values
    )


def price_sentence(week: Week) -> str | None:
    """The mean price, if it has moved or the tax has changed. It names no cause."""
    before, tax_change = week.previous, week.tax_change
    if before is None:
        return (
            gettext("The fuel tax changed on %(day)s.", day=day(tax_change)) if tax_change else None
        )
    prices = {"now": _dated_price(week), "before": _dated_price(before)}
    if tax_change:
        return gettext(
            "A litre averaged %(now)s, against %(before)s before the fuel tax changed on %(day)s.",
            day=day(tax_change),
            **prices,
        )
    if week.has_price_moved:
        return gettext("A litre averaged %(now)s, against %(before)s.", **prices)
    return None


def _dated_price(measured: MeanDay) -> str:
    return gettext(
        "€%(price)s (%(days)s)",
        price=number(measured.mean_price, 3),
        days=span(measured.first_used, measured.last_used),
    )


def extremes_sentence(week: Week) -> str | None:
    """When fuel was dearest and cheapest."""
    if is_flat(week):
        return None
    return gettext(
        "Prices were highest at %(dearest)s and lowest at %(cheapest)s.",
        dearest=hour(week.prices.index(max(week.prices))),
        cheapest=hour(week.prices.index(min(week.prices))),
    )


def too_few_days_sentence() -> str:
    """Why a week has no figures."""
    return gettext("Too few days of this week have usable prices.")
