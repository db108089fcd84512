"""Installations in the states that a site must cope with."""

import numpy as np
from market import later, noon_rule, paper, switching, write_days
from rig import ONE_WATCH

MARKUP = "<img src=x onerror=alert(1)> & =1+1"


def crossing_the_rule(monitor):
    """A shift, a gap, the rule's start, and a second watch with markup in its name and title."""
    monitor.configure(
        ONE_WATCH, f'[[watch]]\nname = "{MARKUP}"\ntitle = "{MARKUP}"\nfuel = "diesel"\n'
    )
    profile = switching(switching(paper, "2026-03-02", later), "2026-04-01", noon_rule)
    write_days(monitor.archive, "2026-02-01", "2026-04-26", profile)
    (monitor.archive / "2026-04-18-prices.csv").unlink()
    return _built(monitor, "2026-04-27T08:00")


def three_noisy_weeks(monitor):
    def noisy(day):
        return paper(day) + np.random.default_rng(day.toordinal()).normal(0, 0.004, 24)

    monitor.configure(ONE_WATCH)
    write_days(monitor.archive, "2026-02-01", "2026-02-20", noisy)
    return _built(monitor, "2026-02-21T08:00")


def constant_prices(monitor):
    monitor.configure(ONE_WATCH)
    write_days(monitor.archive, "2026-02-01", "2026-02-14", lambda day: np.full(24, 1.8))
    return _built(monitor, "2026-02-15T08:00")


def too_few_days(monitor):
    write_days(monitor.archive, "2026-02-01", "2026-02-03")
    return _built(monitor, "2026-03-01T08:00")


def nothing_stored(monitor):
    monitor("site")
    return monitor


def _built(monitor, now):
    monitor("ingest", monitor.archive)
    monitor("site", "--now", now)
    return monitor
