"""Groups of stations: their names, and what a comparison of them shows."""

from monitor._analysis.groupings import OTHER_BRANDS, UNKNOWN
from monitor._common.formats import hour, hours, listed, number
from monitor._common.language import gettext, ngettext
from monitor._model.groups import Comparison, Group, Grouping, is_clearly_wider
from monitor._model.windows import Window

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


def description_sentence() -> str:
    """The caveat that goes with every comparison of groups."""
    return gettext(
        "These figures describe the groups. They do not show the effect of competition, region or "
        "brand, because the groups also differ in traffic, customers and owners."
    )


def rivals_sentence() -> str:
    """What a rival is."""
    return gettext(
        "A station's rivals are the other stations within 2 km that reported a price on the day "
        "or in the week before. Stations whose prices are not in the data are not counted."
    )


def left_out_sentence(grouping: Grouping, comparison: Comparison) -> str | None:
    """Which groups are not shown, if any. A region without any station is among them."""
    left_out = {*comparison.left_out}
    if grouping == "region":
        left_out |= _REGION_CITIES.keys() - {group.name for group in comparison.groups}
    if not left_out:
        return None
    return gettext(
        "Not shown, with under ten stations or without a result: %(groups)s.",
        groups=listed(group_name(grouping, name) for name in sorted(left_out)),
    )


def known_groups(comparison: Comparison) -> list[Group]:
    """The groups that a finding may speak of. The unknown stations are no market."""
    return [group for group in comparison.groups if group.name != UNKNOWN]


def has_clear_difference(comparison: Comparison) -> bool:
    """Whether the widest daily range of any known group clearly exceeds the narrowest."""
    groups = sorted(known_groups(comparison), key=lambda group: group.range_ct)
    return len(groups) > 1 and is_clearly_wider(groups[-1], groups[0])


def swing_finding(grouping: Grouping, comparison: Comparison) -> str:
    """The groups with the widest and the narrowest daily range, if they clearly differ."""
    groups = sorted(known_groups(comparison), key=lambda group: group.range_ct)
    if len(groups) < 2:
        return gettext("Fewer than two groups are large enough to compare")
    narrow, wide = groups[0], groups[-1]
    values = {"low": number(narrow.range_ct, 1), "high": number(wide.range_ct, 1)}
    if values["low"] == values["high"]:
        return gettext("The daily swing is %(low)s ct/l in every group", **values)
    if not has_clear_difference(comparison):
        return gettext(
            "The daily swing is between %(low)s and %(high)s ct/l, and no clear difference shows",
            **values,
        )
    values |= {"narrow": group_name(grouping, narrow.name), "wide": group_name(grouping, wide.name)}
    if grouping == "rivals":
        return gettext(
            "Prices swing by %(high)s ct/l a day at stations with %(wide)s, and by %(low)s at "
            "those with %(narrow)s",
            **values,
        )
    if grouping == "region":
        return gettext(
            "The daily swing runs from %(low)s ct/l in region %(narrow)s to %(high)s in region "
            "%(wide)s",
            **values,
        )
    if grouping == "area":
        return gettext(
            "The daily swing runs from %(low)s ct/l in post-code area %(narrow)s to %(high)s in "
            "area %(wide)s",
            **values,
        )
    return gettext(
        "The daily swing runs from %(low)s ct/l at %(narrow)s to %(high)s at %(wide)s", **values
    )


def hours_finding(window: Window, comparison: Comparison, legal_hour: int | None) -> str:
    """Whether the groups agree on a good hour. Only freely set prices can tell."""
    groups = known_groups(comparison)
    if window.regime != "free":
        return gettext("A price rule distorts the groups' best hours")
    if len(groups) < 2:
        return gettext("Fewer than two groups are large enough to compare")
    if all(group.solution.optimal_hour is None for group in groups):
        return gettext("Prices were the same all day, so no hour is better than another")
    near_best = [set(group.solution.near_best_hours) for group in groups]
    shared = sorted(set.intersection(*near_best))
    if legal_hour in shared:
        return gettext(
            "On freely set prices, the law's %(hour)s is about as good as the best hour "
            "in every group",
            hour=hour(legal_hour),
        )
    if legal_hour is not None:
        return gettext(
            "On freely set prices, the law's %(hour)s is about as good as the best hour "
            "in %(count)s of %(groups)s groups",
            hour=hour(legal_hour),
            count=sum(legal_hour in each for each in near_best),
            groups=len(groups),
        )
    if shared:
        return gettext(
            "About as good as the best hour in every group: %(hours)s", hours=hours(shared)
        )
    return gettext("No one hour is about as good as the best in every group")
