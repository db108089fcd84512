"""The chart of how many stations had a price."""

from datetime import date

from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import day, hour, number
from monitor._common.language import gettext, ngettext
from monitor._reports.charts.spec import Chart, Days, Plot, Series


def station_counts(counts: dict[date, float], source: str) -> Chart:
    """The number of stations with a price, by day."""
    first, last = min(counts), max(counts)
    count = round(counts[last])
    title = ngettext(
        "%(count)s station had a price on %(day)s",
        "%(count)s stations had a price on %(day)s",
        count,
        count=number(count),
        day=day(last),
    )
    unit = gettext("Stations with a price at %(hour)s", hour=hour(HOURS - 1))
    series = [Series(unit, [counts.get(each) for each in days_between(first, last)])]
    return Chart(
        title,
        gettext("Line chart of the number of stations with a price, by day."),
        Plot(unit, series, Days(first, last), y_axis="from zero"),
        source,
    )
