"""A permanent page for every week, and one for every year."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

from monitor._analysis.results import History, Result
from monitor._common.calendar import week_of
from monitor._model.shifts import Step
from monitor._reports.charts import by_hour, of_patterns, over_time
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Chart, Stretch
from monitor._reports.site.builder import Builder, Figure, fingerprint_inputs
from monitor._reports.site.watches import axis_inputs
from monitor._reports.words.events import Story
from monitor._reports.words.first_screen import first_screen
from monitor._reports.words.moves import moves_of
from monitor._reports.words.names import watch_title
from monitor._store import sums
from monitor._store.database import Database


@dataclass(frozen=True)
class Entry:
    """A watch's last window of a week."""

    history: History
    step: Step

    @cached_property
    def result(self) -> Result | None:
        """The window's result, if it has one."""
        return self.history.result_of(self.step)

    @property
    def problem(self) -> str | None:
        """Why there is no result, in the current language."""
        cause = self.step.window.cause
        return cause.sentence if cause else None

    @cached_property
    def fingerprint(self) -> str:
        """Covers all that a page says of this entry."""
        watch, result = self.history.watch, self.result
        names = (watch.name, watch_title(watch), watch.weights_name, watch.settings_key)
        return fingerprint_inputs(names, self.step.window, result and self._context(result))

    def _context(self, result: Result) -> object:
        earlier, baseline = self.history.week_before(result), result.baseline
        changes, last_free = [result.change], None
        if result.window.regime != "free":
            changes.append(self.history.last_free_change(result))
            last_free = self.history.last_free_result(result)
        return (
            result.announcement,
            [
                (step.window.last, step.before.hour, step.announced_hour, step.decision.reason)
                for step in changes
                if step
            ],
            earlier and (earlier.window.last, earlier.window.regime, earlier.finding.prices),
            last_free and (last_free.window.last, last_free.finding.prices),
            baseline
            and (baseline.first, baseline.last, baseline.mean_stations, baseline.solution.prices),
        )


@dataclass
class Week:
    """An ISO week, such as 2026-W08, with each watch's entry and the events, newest first."""

    name: str
    entries: list[Entry]
    stories: list[Story] = field(default_factory=list)

    @property
    def year(self) -> str:
        """The ISO year."""
        return self.name[:4]

    @property
    def monday(self) -> date:
        """The week's first day."""
        return date.fromisoformat(f"{self.name}-1")

    @property
    def sunday(self) -> date:
        """The week's last day."""
        return date.fromisoformat(f"{self.name}-7")

    @cached_property
    def fingerprint(self) -> str:
        """Covers all that a page says of this week."""
        told = [(each.event.day, each.title, each.description, each.text) for each in self.stories]
        return fingerprint_inputs([entry.fingerprint for entry in self.entries], told)


def add_weeks(
    site: Builder, histories: list[History], stories: list[Story], url: str | None
) -> list[Week]:
    """Add each week's page, and return the weeks, oldest first."""
    weeks = _weeks(histories, stories)
    names = [None, *(week.name for week in weeks), None]
    for week, previous, following in zip(weeks, names, names[2:], strict=False):
        _add_week(site, week, previous, following, url)
    return weeks


def _weeks(histories: list[History], stories: list[Story]) -> list[Week]:
    weeks: dict[str, Week] = {}
    for history in histories:
        last_steps = {week_of(step.window.last): step for step in history.steps}
        for name, step in last_steps.items():
            weeks.setdefault(name, Week(name, [])).entries.append(Entry(history, step))
    for story in stories:
        if week := weeks.get(week_of(story.event.day)):
            week.stories.append(story)
    return list(weeks.values())


def _add_week(
    site: Builder, week: Week, previous: str | None, following: str | None, url: str | None
) -> None:
    lead, path = week.entries[0], f"weeks/{week.name}.html"
    figure = None
    if lead.result:
        figure = site.lazy_figure(lead.fingerprint, partial(_chart, lead.history, lead.result))

    def values() -> dict[str, object]:
        return {
            "week": week,
            "previous": previous,
            "following": following,
            "address": f"{url}/{path}" if url else None,
            "briefing": lead.result
            and first_screen(lead.result, lead.history.week_ending(lead.step.window.last)),
            "rows": [
                (
                    entry.history.watch,
                    None,
                    entry.problem,
                )
                for entry in week.entries
            ],
            "sections": moves_of(week.stories),
            "figure": figure and figure(),
        }

    site.lazy_page(path, "week.html.j2", (week.fingerprint, previous, following, url), values)


def _chart(history: History, result: Result) -> Chart:
    """The chart behind the week's headline."""
    savings = by_hour.savings(result) if result.window.regime == "free" else None
    return savings or by_hour.prices(result)


def add_years(
    site: Builder, db: Database, lead: History, weeks: list[Week], periods: Sequence[Stretch]
) -> None:
    """Add each year's page and the list of them. A year is made of whole ISO weeks."""
    by_year = defaultdict(list)
    for week in reversed(weeks):
        by_year[week.year].append(week)
    for year, of_year in by_year.items():
        newest_day = of_year[0].entries[0].step.window.last
        axis = TimeAxis(lead, of_year[-1].monday, newest_day, periods)
        _add_year(site, db, year, of_year, axis, sorted(by_year))
    site.page("weeks/index.html", "archive.html.j2", years=by_year)


def _add_year(
    site: Builder, db: Database, year: str, weeks: list[Week], axis: TimeAxis, years: list[str]
) -> None:
    figures: dict[str, Callable[[], Figure]] = {}
    charted = None
    if axis.results:
        checksum = sums.daily_prices_checksum(
            db, axis.watch.scope.key, axis.watch.fuel, axis.first, axis.last
        )
        charted = fingerprint_inputs(axis_inputs(axis), checksum)
        charts = {
            "hours": partial(over_time.hours, axis),
            "daily_pattern": partial(_daily_pattern, db, axis),
            "ranges": partial(of_patterns.ranges, axis),
        }
        for name, chart in charts.items():
            figures[name] = site.lazy_figure(("year", name, charted), chart, wide=name == "hours")

    def values() -> dict[str, object]:
        return {
            "year": year,
            "years": years,
            "weeks": weeks,
            "axis": axis,
            "sections": moves_of([story for week in weeks for story in week.stories]),
            "figures": {name: figure() for name, figure in figures.items()},
        }

    inputs = (charted, [week.fingerprint for week in weeks], years)
    site.lazy_page(f"weeks/{year}.html", "year.html.j2", inputs, values)


def _daily_pattern(db: Database, axis: TimeAxis) -> Chart:
    prices = sums.daily_prices(db, axis.watch.scope.key, axis.watch.fuel, axis.first, axis.last)
    return of_patterns.daily_pattern(axis, prices)
