"""The measured week: how far prices swung within the day, and how that compares."""

from monitor._analysis.measured_week import MeanDay, Week
from monitor._common.calendar import HOURS
from monitor._common.formats import day, hour, number
from monitor._common.fuels import FUEL_NAMES
from monitor._common.language import gettext
from monitor._config.watches import Watch
from monitor._reports.words.names import place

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
    if week.regime != "rule" or week.legal_hour is None or week.is_polled or is_flat(week):
        return False
    step_ct = 100 * (week.prices[week.legal_hour] - week.prices[(week.legal_hour - 1) % HOURS])
    return number(step_ct, 1) == swing(week)


def headline(week: Week, watch: Watch) -> str:
    """The week in one statement that can be quoted alone."""
    values = {
        "fuel": FUEL_NAMES[watch.fuel],
        "place": place(watch.scope, week.mean_stations),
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
    """The swing against that of the three weeks before, or why it is compared with nothing."""
    if week.regime == "mixed":
        return gettext("The price rule changed in this week, so it is compared with no other.")
    if week.tax_change:
        return gettext(
            "The fuel tax changed on %(day)s, so this week is compared with no other.",
            day=day(week.tax_change),
        )
    if week.earlier_range_ct is None:
        return None
    before = number(week.earlier_range_ct, 1)
    if before == swing(week):
        return gettext("As in the three weeks before.")
    if is_flat(week):
        return gettext("In the three weeks before, prices swung by %(swing)s ct/l.", swing=before)
    if week.pattern.range_ct > week.earlier_range_ct:
        return gettext("Up from %(swing)s in the three weeks before.", swing=before)
    return gettext("Down from %(swing)s in the three weeks before.", swing=before)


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
