"""Reading a caller's 24 values, one for each clock hour."""

import re
from datetime import datetime, time
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from monitor._common.arrays import Floats
from monitor._common.calendar import BERLIN, HOURS
from monitor._common.errors import ModelError


def in_clock_order(values: ArrayLike, name: str) -> Floats:
    """The values from hour 0 on. A pandas Series is read by its index, if that holds the hours.

    Raises ModelError, which calls them by their `name`.
    """
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ModelError(f"The {name} must be numbers.") from None
    if array.shape != (HOURS,) or not np.isfinite(array).all():
        raise ModelError(f"The {name} must be 24 finite numbers, one for each clock hour.")
    labels = getattr(values, "index", None)
    if labels is None or callable(labels):  # A list's or a tuple's `index` is a method.
        return array
    hours = [hour for label in labels if (hour := _hour_of(label)) is not None]
    if sorted(hours) == list(range(HOURS)):
        return array[np.argsort(hours)]
    if len(hours) == HOURS and any(later <= earlier for earlier, later in pairwise(hours)):
        raise ModelError(
            f"The index of the {name} does not hold each hour from 0 to 23 once. Mend it, or pass "
            "a list in clock order."
        )
    return array


def _hour_of(label: object) -> int | None:
    """The hour that a label names, as in 7, "07:00" or a time. Some count them from 1 to 24."""
    if isinstance(label, datetime):
        return label.astimezone(BERLIN).hour if label.tzinfo else label.hour
    if isinstance(label, time):
        return label.hour
    match = re.fullmatch(r"(?:0 days )?(\d\d?)(?:\.0|(?::00)*)", str(label))
    return int(match[1]) if match and int(match[1]) <= HOURS else None
