"""What readers are shown as the name of a group of stations."""

from monitor._analysis.groupings import OTHER_BRANDS, UNKNOWN
from monitor._common.language import gettext, ngettext
from monitor._model.groups import Grouping

_RIVALS = {"0": (0, 0), "1-2": (1, 2), "3-5": (3, 5), "6+": (6, None)}
# Brands that are not written with one capital for each word.
_BRAND_NAMES = {
    "avia": "AVIA",
    "bft": "bft",
    "hem": "HEM",
    "jet": "JET",
    "omv": "OMV",
    "totalenergies": "TotalEnergies",
}
# A region goes by large cities that lie in it, as its borders follow no state's.
_REGION_CITIES = {
    "0": "Leipzig, Dresden",
    "1": "Berlin, Rostock",
    "2": "Hamburg, Bremen",
    "3": "Hannover, Kassel",
    "4": "Düsseldorf, Essen",
    "5": "Köln, Mainz",
    "6": "Frankfurt, Mannheim",
    "7": "Stuttgart, Freiburg",
    "8": "München, Augsburg",
    "9": "Nürnberg, Erfurt",
}


def rivals_name(least: int, most: int | None) -> str:
    """A number of rivals in words: "1 to 2 rivals"."""
    if most is None:
        return gettext("%(count)s or more rivals", count=least)
    if most == 0:
        return gettext("no rivals")
    if least == most:
        return ngettext("%(count)s rival", "%(count)s rivals", most, count=most)
    return ngettext(
        "%(least)s to %(most)s rival", "%(least)s to %(most)s rivals", most, least=least, most=most
    )


def group_name(grouping: Grouping, group: str) -> str:
    """A group's name for a table or a chart, and for use in a sentence."""
    if group == UNKNOWN:
        return _unknown_name(grouping)
    if grouping == "rivals":
        return rivals_name(*_RIVALS[group])
    if grouping == "region":
        return f"{group} ({_REGION_CITIES[group]})"
    if grouping == "area":
        return group
    if group == OTHER_BRANDS:
        return gettext("other stations")
    return _BRAND_NAMES.get(group, group.title())


def _unknown_name(grouping: Grouping) -> str:
    if grouping == "rivals":
        return gettext("position unknown")
    if grouping == "brand":
        return gettext("brand unknown")
    return gettext("post code unknown")
