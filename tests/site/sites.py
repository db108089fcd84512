"""Installations in the states that a site must cope with, and ways to read their pages."""

import html
import re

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


def read(monitor, name):
    return (monitor.site / name).read_text(encoding="utf-8")


def follow(monitor, address):
    """A page from the element on that the address names."""
    name, _, anchor = address.partition("#")
    page = read(monitor, name)
    return page[page.index(f'id="{anchor}"') :]


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]+>", "", markup)).split())


def table(monitor, name, anchor):
    """The text of each cell of a table's body, row by row."""
    body = re.search("<tbody.*?</tbody>", follow(monitor, f"{name}#{anchor}"), re.DOTALL)[0]
    return [
        [words(cell) for cell in re.findall("<t[hd][ >].*?</t[hd]>", row, re.DOTALL)]
        for row in body.split("</tr>")[:-1]
    ]


def _built(monitor, now):
    monitor("ingest", monitor.archive)
    monitor("site", "--now", now)
    return monitor
