"""Price rises by time of day."""

from dataclasses import dataclass

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS

SHOWN_TOLERANCES = (5, 15, 60)


@dataclass(frozen=True)
class Rises:
    """A window's price rises, counted by when they were reported.

    `inside` maps a tolerance in minutes to the rises within that time after `hour`.
    """

    hour: int
    tolerance_minutes: int
    total: int
    inside: dict[int, int]
    mean_jump_ct: float | None
    by_hour: tuple[int, ...]

    @property
    def outside(self) -> int:
        """The rises reported outside the configured tolerance."""
        return self.total - self.inside[self.tolerance_minutes]

    def share_inside(self, minutes: int | None = None) -> float | None:
        """The share of rises within a tolerance, by default the configured one."""
        return self.inside[minutes or self.tolerance_minutes] / self.total if self.total else None


def summarise_rises(counts: Ints, sizes: Ints, hour: int, tolerance_minutes: int) -> Rises:
    """Sum up rises from their counts and sizes (in tenths of a cent) by minute of the day."""
    tolerances = sorted({*SHOWN_TOLERANCES, tolerance_minutes})
    from_hour = np.arange(60 * hour, 60 * hour + tolerances[-1])
    so_far = counts.take(from_hour, mode="wrap").cumsum()
    inside = {minutes: int(so_far[minutes - 1]) for minutes in tolerances}
    jump_sizes = int(sizes.take(from_hour[:tolerance_minutes], mode="wrap").sum())
    jumps = inside[tolerance_minutes]
    return Rises(
        hour=hour,
        tolerance_minutes=tolerance_minutes,
        total=int(counts.sum()),
        inside=inside,
        mean_jump_ct=jump_sizes / jumps / 10 if jumps else None,
        by_hour=tuple(counts.reshape(HOURS, 60).sum(axis=1).tolist()),
    )
