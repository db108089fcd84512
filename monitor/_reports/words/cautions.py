"""What a reader must know before quoting a result: thin data, the rule, or a model that missed."""

from monitor._analysis.measured_week import MeanDay, Week
from monitor._analysis.paper_check import PAPER_GAP_LIMIT_CT
from monitor._analysis.results import Result
from monitor._common.formats import clock_spans, day, day_spans, hour, number, share, span
from monitor._common.language import gettext, ngettext
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._model.law_check import LawConflict
from monitor._model.paper import PAPER_FROM, PAPER_TO
from monitor._model.windows import Finding
from monitor._reports.words.names import STATIONS_IN_GERMANY, is_germany

# Between half-hourly polls, which blur an hour's price a little, and hourly ones, which can
# move the whole profile by an hour.
_LONGEST_POLL_SECONDS = 45 * 60
# Up to here, a late change moves an hour's price by a sixth of that change at most.
_HARMLESS_POLL_SECONDS = 10 * 60
_MOST_STATION_SPREAD = 0.1
_MOST_DROPPED_SHARE = 0.1


def coverage_sentence(result: Result) -> str | None:
    """Says so if a few stations could be taken for the whole country."""
    return thin_coverage_sentence(result.watch.scope, result.finding.mean_stations)


def thin_coverage_sentence(scope: Scope, mean_stations: float) -> str | None:
    """Says so if a scope of all stations has prices from under half of Germany's."""
    if scope != NATIONWIDE or is_germany(scope, mean_stations):
        return None
    count = max(round(mean_stations), 1)
    return ngettext(
        "Measured at only one of Germany's roughly %(all)s stations.",
        "Measured at only %(count)s of Germany's roughly %(all)s stations.",
        count,
        count=number(count),
        all=number(STATIONS_IN_GERMANY),
    )


def warnings(result: Result, beside: Week | None = None) -> tuple[str, ...]:
    """All that makes this window's figures less reliable than usual.

    A change of tax is left out if the week that they stand `beside` tells of it.
    """
    finding = result.finding
    found = [conflict_sentence(result.law_conflict), *missing_prices(finding)]
    found += [_coarse_polls(finding), _uneven_stations(finding)]
    found += [
        gettext("The fuel tax changed on %(day)s, which can distort that day.", day=day(changed))
        for changed in finding.tax_changes
        if beside is None or changed != beside.tax_change
    ]
    if result.paper_gap_ct is not None and result.paper_gap_ct > PAPER_GAP_LIMIT_CT:
        found.append(paper_gap_sentence(result.paper_gap_ct))
    return tuple(filter(None, found))


def missing_prices(measured: Finding | MeanDay) -> list[str]:
    """The stations and hours that a window's or a week's figures have no fresh prices for."""
    found = []
    if measured.thin_days:
        days = day_spans(list(measured.thin_days))
        found.append(gettext("Under half the usual stations reported on %(days)s.", days=days))
    if measured.dropped_share > _MOST_DROPPED_SHARE:
        dropped = gettext(
            "Up to %(share)s of the stations dropped out, as they had reported no price for over "
            "seven days. The figures are those of the others.",
            share=share(measured.dropped_share, 0),
        )
        found.append(dropped)
    if measured.unpolled_hours:
        unpolled = gettext(
            "On most days, prices were not polled from %(hours)s. Those hours keep the last price "
            "before them, so the figures may be wrong.",
            hours=clock_spans(measured.unpolled_hours),
        )
        found.append(unpolled)
    return found


def conflict_sentence(conflict: LawConflict | None) -> str | None:
    """How the rises contradict the configured law, if they do."""
    if conflict is None:
        return None
    legal, observed = conflict.legal_hour, conflict.observed_hour
    days = span(conflict.first, conflict.last)
    at = legal if observed is None else observed
    assert at is not None  # Only a single busy hour contradicts free pricing.
    values = {"days": days, "share": share(conflict.share(at), 0), "hour": hour(at)}
    if legal is None:
        return gettext(
            "The rises of %(days)s contradict the free pricing that the monitor assumes: %(share)s "
            "came in the hour from %(hour)s. The law may have changed.",
            **values,
        )
    return gettext(
        "The rises of %(days)s contradict the %(legal)02d:00 rule that the monitor assumes: "
        "%(share)s came in the hour from %(hour)s. The law may have changed.",
        legal=legal,
        **values,
    )


def paper_gap_sentence(gap_ct: float) -> str:
    """How far the stored prices of the paper's days are from its Table 1, and if too far."""
    values = {"days": span(PAPER_FROM, PAPER_TO), "gap": number(gap_ct, 2)}
    if gap_ct <= PAPER_GAP_LIMIT_CT:
        return gettext(
            "This monitor's Super E5 prices of %(days)s are within %(gap)s ct/l of the paper's "
            "Table 1 in every hour.",
            **values,
        )
    return gettext(
        "This monitor's Super E5 prices of %(days)s are up to %(gap)s ct/l off the paper's "
        "Table 1, so no result here is safe to quote.",
        **values,
    )


def _coarse_polls(finding: Finding) -> str | None:
    if finding.poll_seconds is None or finding.poll_seconds <= _HARMLESS_POLL_SECONDS:
        return None
    minutes = number(finding.poll_seconds / 60)
    if finding.poll_seconds <= _LONGEST_POLL_SECONDS:
        return gettext(
            "These prices were polled about every %(minutes)s minutes, so changes show up late: "
            "the hour of a rise reads too cheap, and the dearest hour may be named an hour late.",
            minutes=minutes,
        )
    return gettext(
        "These prices were polled about every %(minutes)s minutes, too far apart for an hourly "
        "profile: changes show up late, so the hours named here may be wrong.",
        minutes=minutes,
    )


def _uneven_stations(finding: Finding) -> str | None:
    if finding.station_range is None:
        return None
    fewest, most = finding.station_range
    if most - fewest <= _MOST_STATION_SPREAD * most:
        return None
    return gettext(
        "The number of stations with a price differs between hours, from %(fewest)s to %(most)s "
        "on average. Part of the pattern may come from which stations are counted.",
        fewest=number(fewest, 1),
        most=number(most, 1),
    )
