"""The numbers behind the site, as CSV and JSON that explain themselves. They are always English."""

from collections.abc import Sequence

from pydantic_core import to_json

from monitor import __version__
from monitor._analysis.results import FreeHistory, History
from monitor._common.calendar import HOURS
from monitor._common.formats import json_text
from monitor._config.watches import Watch
from monitor._reports.records.csv_text import csv_frame
from monitor._reports.records.history import history_csv, history_records, weeks_csv, years_csv
from monitor._reports.records.results import Record, event_record, result_record, settings_record
from monitor._reports.site.builder import Builder
from monitor._reports.words.events import Story
from monitor._reports.words.provenance import CREDIT

_ABOUT: Record = {
    "units": (
        "Names that end in _ct are euro cents per litre. Other prices and costs are euros per "
        "litre. Hours are Berlin clock hours, and lists of 24 start at hour 0."
    ),
    "licence": "CC BY-NC-SA 4.0",
    "credit": CREDIT,
    "version": __version__,
}
_BY_HOUR = ["day", "regime"]
_BY_HOUR += [f"price_eur_{hour:02}" for hour in range(HOURS)]
_BY_HOUR += [f"lambda_{hour:02}" for hour in range(HOURS)]
_BY_HOUR += [f"loss_{hour:02}_ct" for hour in range(HOURS)]


def add_watch_data(site: Builder, history: History, free: FreeHistory | None) -> None:
    """Add a watch's data files."""
    watch, stem, simulated = history.watch, f"data/{history.watch.slug}", site.simulated
    about = _ABOUT | {"simulated": simulated}
    rows = history_records(history, simulated=simulated)
    named = about | {"watch": watch.name, "settings": settings_record(watch)}
    site.text(f"{stem}.history.csv", history_csv(watch, rows))
    site.text(f"{stem}.history.json", to_json(named | {"history": rows}).decode())
    site.text(f"{stem}.by-hour.csv", _by_hour(history, simulated))
    site.text(f"{stem}.by-week.csv", weeks_csv(history, simulated=simulated))
    if result := history.latest:
        latest = result_record(result, history.latest_week, simulated=simulated)
        site.text(f"{stem}.latest.json", json_text(about | latest))
    if free:
        site.text(f"{stem}.by-year.csv", years_csv(watch, free, simulated=simulated))


def add_downloads(site: Builder, watches: Sequence[Watch], stories: list[Story]) -> None:
    """Add the English `stories` as data, and the page that lists all data files so far."""
    events = [event_record(story, simulated=site.simulated) for story in stories]
    content = _ABOUT | {"simulated": site.simulated, "events": events}
    site.text("data/events.json", json_text(content))
    files = [path for path in site.files if path.startswith("data/")]
    site.page("downloads.html", "downloads.html.j2", watches=watches, files=files)


def _by_hour(history: History, simulated: bool) -> str:
    settings = settings_record(history.watch)
    constant = {"watch": history.watch.name, **settings, "simulated": simulated}
    header, ending = csv_frame(_BY_HOUR, constant)
    lines = [header]
    for result in history.results:
        finding, window = result.finding, result.window
        # Twelve years have 300,000 of these, which JSON writes ten times faster than `csv`.
        numbers = to_json(finding.prices + finding.lambdas + finding.loss_ct).decode()[1:-1]
        lines.append(f"{window.last},{window.regime},{numbers},{ending}")
    return "".join(lines)
