"""The numbers behind the site, as CSV and JSON that explain themselves."""

from pydantic_core import to_json

from monitor._analysis.results import History
from monitor._common.calendar import HOURS
from monitor._common.formats import as_json
from monitor._reports import records
from monitor._reports.event_records import event_record
from monitor._reports.sentences import CREDIT
from monitor._reports.site.builder import Builder
from monitor._reports.stories import Story

_ABOUT = {
    "units": (
        "Names that end in _ct are euro cents per litre. Other prices and costs are euros per "
        "litre. Hours are Berlin clock hours, and lists of 24 start at hour 0."
    ),
    "licence": "CC BY-NC-SA 4.0",
    "credit": CREDIT,
}
_BY_HOUR = (
    *("day", "regime"),
    *(f"price_eur_{hour:02}" for hour in range(HOURS)),
    *(f"lambda_{hour:02}" for hour in range(HOURS)),
    *(f"loss_{hour:02}_ct" for hour in range(HOURS)),
)


def add_downloads(site: Builder, histories: list[History], stories: list[Story]) -> None:
    about = _ABOUT | {"simulated": site.simulated}
    for history in histories:
        watch, stem = history.watch, f"data/{history.watch.slug}"
        rows = records.history_records(history, simulated=site.simulated)
        named = about | {"watch": watch.name, "settings": records.settings_record(watch)}
        site.text(f"{stem}.history.csv", records.history_csv(watch, rows))
        site.text(f"{stem}.history.json", as_json(named | {"history": rows}, indent=None))
        site.text(f"{stem}.by-hour.csv", _by_hour(history, site.simulated))
        if history.latest:
            latest = records.result_record(history.latest, simulated=site.simulated)
            site.text(f"{stem}.latest.json", as_json(about | latest))
    told = [event_record(story, simulated=site.simulated) for story in reversed(stories)]
    site.text("data/events.json", as_json(about | {"events": told}))
    site.page("downloads.html", "downloads.html.j2", histories=histories, units=_ABOUT["units"])


def _by_hour(history: History, simulated: bool) -> str:
    settings = records.settings_record(history.watch)
    constant = {"watch": history.watch.name, **settings, "simulated": simulated}
    header, ending = records.csv_frame(_BY_HOUR, constant)
    lines = [header]
    for result in history.results:
        finding, window = result.finding, result.window
        # Twelve years have 300,000 of these, which JSON writes ten times faster than `csv`.
        numbers = to_json(finding.prices + finding.lambdas + finding.loss_ct).decode()[1:-1]
        lines.append(f"{window.last},{window.regime},{numbers},{ending}")
    return "".join(lines)
