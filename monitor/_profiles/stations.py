"""What a station list says of each station, and how many rivals it has within 2 km."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import count, repeat, starmap
from typing import NamedTuple

import numpy as np

from monitor._common.arrays import Floats, Ints

# A list without a date in its name counts as the oldest.
UNDATED = date(2000, 1, 1)
RIVAL_KM = 2.0
# The count for a station without a usable position.
UNKNOWN_RIVALS = -1
# A box around Germany, in degrees.
SOUTH, NORTH, WEST, EAST = 47.2, 55.1, 5.8, 15.1
_EARTH_RADIUS_KM = 6371.0


class Listing(NamedTuple):
    """One station in one list. An unknown text is empty, and an unknown position is None."""

    post_code: str
    brand: str
    latitude: float | None = None
    longitude: float | None = None


def brand_key(text: str) -> str:
    """A brand without its letter case and spacing, so that spellings of it match."""
    return " ".join(text.casefold().split())


def list_day_for(day: date, list_days: Sequence[date]) -> date:
    """The newest of the sorted `list_days` that is not after `day`, else the oldest."""
    return list_days[max(bisect_right(list_days, day) - 1, 0)]


def position_of(listing: Listing) -> tuple[float, float] | None:
    """A station's latitude and longitude, or None if they are missing or outside Germany."""
    latitude, longitude = listing.latitude, listing.longitude
    if latitude is None or longitude is None:
        return None
    is_inside = SOUTH <= latitude <= NORTH and WEST <= longitude <= EAST
    return (latitude, longitude) if is_inside else None


class Rivals:
    """Which stations of one list are near each other. That is worked out once, for all days."""

    def __init__(self, listings: Mapping[str, Listing]) -> None:
        positions = {name: at for name, each in listings.items() if (at := position_of(each))}
        # Stations at one spot share it, so that a list with one position for all stays cheap.
        # As complex numbers they sort from south to north, and far faster than as pairs.
        points = np.fromiter(starmap(complex, positions.values()), complex, len(positions))
        spots, numbers = np.unique(points, return_inverse=True)
        self._spot_of = dict(zip(positions, numbers.tolist(), strict=True))
        self._spot_count = len(spots)
        latitude, longitude = np.radians(spots.real), np.radians(spots.imag)
        self._southern, self._northern = _near_pairs(latitude, longitude)

    def count(self, active: Sequence[str]) -> Ints:
        """For each active station, the number of other active ones nearby, or UNKNOWN_RIVALS."""
        spot = np.fromiter(map(self._spot_of.get, active, repeat(-1)), np.intp, len(active))
        is_placed = spot >= 0
        at_spot = np.bincount(spot[is_placed], minlength=self._spot_count)
        nearby = at_spot.copy()
        np.add.at(nearby, self._southern, at_spot[self._northern])
        np.add.at(nearby, self._northern, at_spot[self._southern])
        rivals = np.full(len(active), UNKNOWN_RIVALS)
        rivals[is_placed] = nearby[spot[is_placed]] - 1
        return rivals


def _near_pairs(latitude: Floats, longitude: Floats) -> tuple[Ints, Ints]:
    """The numbers of each two spots within RIVAL_KM. They are in radians, from south to north.

    Each spot is compared with the next one, then the next but one, and so on, until the
    difference in latitude alone is too large.
    """
    reach = RIVAL_KM / _EARTH_RADIUS_KM
    cosine = np.cos(latitude)
    # No two near spots are further apart in longitude. It spares most pairs the exact formula.
    across = 2 * reach / np.cos(np.radians(NORTH))
    southern, northern = [], []
    for step in count(1):
        is_in_band = latitude[step:] - latitude[:-step] <= reach
        south = np.flatnonzero(is_in_band & (abs(longitude[step:] - longitude[:-step]) <= across))
        north = south + step
        haversine = (
            np.sin((latitude[north] - latitude[south]) / 2) ** 2
            + cosine[south] * cosine[north] * np.sin((longitude[north] - longitude[south]) / 2) ** 2
        )
        is_near = haversine <= np.sin(reach / 2) ** 2
        southern.append(south[is_near])
        northern.append(north[is_near])
        if not is_in_band.any():
            break
    return np.concatenate(southern), np.concatenate(northern)
