"""What readers are shown as the name of a watch, its stations and its weights."""

from monitor._common.formats import number
from monitor._common.fuels import FUEL_NAMES
from monitor._common.language import gettext, ngettext
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._config.watches import Watch
from monitor._reports.words.local_markets import rivals_name

STATIONS_IN_GERMANY = 15_000


def watch_title(watch: Watch) -> str:
    """The user's title, or else the fuel and what sets the watch apart: "Diesel, post code 50"."""
    if watch.title:
        return watch.title
    parts = [FUEL_NAMES[watch.fuel]]
    if watch.scope != NATIONWIDE:
        parts.append(scope_name(watch.scope))
    if watch.settings.days != "weekdays":
        parts.append(days_name(watch))
    elif watch.weights_source != "paper":
        parts.append(gettext("weights: %(weights)s", weights=weights_name(watch)))
    return ", ".join(parts)


def watch_description(watch: Watch, mean_stations: float | None = None) -> str:
    """All that a watch selects, whatever its title: "Diesel, weekdays, 60 stations"."""
    parts = [FUEL_NAMES[watch.fuel], days_name(watch)]
    if watch.scope != NATIONWIDE:
        parts.append(scope_name(watch.scope))
    if mean_stations is not None:
        parts.append(stations(mean_stations))
    return ", ".join(parts)


def stations(mean_stations: float) -> str:
    """A mean number of stations, rounded: "60 stations"."""
    count = max(round(mean_stations), 1)
    return ngettext("%(count)s station", "%(count)s stations", count, count=number(count))


def is_germany(scope: Scope, mean_stations: float) -> bool:
    """Whether prices may pass for the country's: from at least half of its stations, unselected."""
    return scope == NATIONWIDE and mean_stations >= STATIONS_IN_GERMANY / 2


def where_measured(scope: Scope, mean_stations: float | None) -> str:
    """Where prices were measured, for a statement that may be quoted alone. None is the paper."""
    if mean_stations is None or is_germany(scope, mean_stations):
        return gettext("in Germany")
    count = max(round(mean_stations), 1)
    return ngettext("at one station", "at %(count)s stations", count, count=number(count))


def days_name(watch: Watch) -> str:
    """The kind of days that a watch counts."""
    names = {
        "weekdays": gettext("weekdays"),
        "weekends": gettext("weekends"),
        "all": gettext("all days"),
    }
    return names[watch.settings.days]


def scope_name(scope: Scope) -> str:
    """A set of stations in words: "post codes 50, 51"."""
    parts = []
    if codes := scope.post_codes:
        parts.append(
            ngettext(
                "post code %(codes)s", "post codes %(codes)s", len(codes), codes=", ".join(codes)
            )
        )
    if scope.brands:
        brands = ", ".join(brand.title() for brand in scope.brands)
        parts.append(
            ngettext("brand %(brands)s", "brands %(brands)s", len(scope.brands), brands=brands)
        )
    if scope.min_rivals is not None:
        parts.append(rivals_name(scope.min_rivals, scope.max_rivals))
    return ", ".join(parts) or gettext("all stations with prices")


def weights_name(watch: Watch) -> str:
    """Where a watch's weights come from."""
    if watch.weights_source == "paper":
        return gettext("the paper's weekday car traffic (BASt, February 2025)")
    if watch.weights_source == "equal":
        return gettext("equal for every hour")
    if watch.weights_source == "own":
        return gettext("24 given numbers")
    return gettext("the table %(file)s", file=watch.weights_source.name)
