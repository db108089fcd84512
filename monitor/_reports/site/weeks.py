"""A permanent page for every week, and the archive of them by year."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from monitor._analysis.results import History, Result
from monitor._common.calendar import week_of
from monitor._config.watches import Watch
from monitor._model.windows import Window
from monitor._reports.charts import of_window
from monitor._reports.site.builder import Builder
from monitor._reports.stories import Story


@dataclass(frozen=True)
class Entry:
    """A watch's last window of a week."""

    watch: Watch
    window: Window
    result: Result | None

    @property
    def inputs(self) -> object:
        result, baseline = self.result, self.result and self.result.baseline
        change = result and result.change
        return (
            (self.watch.name, self.watch.weights_name, self.watch.settings_key, self.window),
            result and result.standing,
            change and (change.window.last, change.before.hour, change.decision.reason),
            baseline
            and (baseline.first, baseline.last, baseline.mean_stations, baseline.solution.prices),
        )


@dataclass
class Week:
    name: str
    entries: list[Entry]
    stories: list[Story] = field(default_factory=list)

    @property
    def year(self) -> str:
        return self.name[:4]

    @property
    def monday(self) -> date:
        return date.fromisoformat(f"{self.name}-1")

    @property
    def sunday(self) -> date:
        return date.fromisoformat(f"{self.name}-7")


def add_weeks(site: Builder, histories: list[History], stories: list[Story]) -> None:
    weeks = _weeks(histories, stories)
    names = [None, *(week.name for week in weeks), None]
    for week, previous, following in zip(weeks, names, names[2:], strict=False):
        _add_week(site, week, previous, following)
    by_year = defaultdict(list)
    for week in reversed(weeks):
        by_year[week.year].append(week)
    for year, of_year in by_year.items():
        site.page(f"weeks/{year}.html", "year.html.j2", year=year, weeks=of_year, years=by_year)
    site.page("weeks/index.html", "archive.html.j2", years=by_year)


def _weeks(histories: list[History], stories: list[Story]) -> list[Week]:
    weeks: dict[str, Week] = {}
    for history in histories:
        for name, step in {week_of(step.window.last): step for step in history.steps}.items():
            entry = Entry(history.watch, step.window, history.result_of(step))
            weeks.setdefault(name, Week(name, [])).entries.append(entry)
    for story in stories:
        if week := weeks.get(week_of(story.event.day)):
            week.stories.append(story)
    return list(weeks.values())


def _add_week(site: Builder, week: Week, previous: str | None, following: str | None) -> None:
    lead = week.entries[0]
    figure = lead.result and site.lazy_figure(
        (lead.watch.settings_key, lead.window), partial(of_window.paths, lead.result)
    )
    inputs = (
        [entry.inputs for entry in week.entries],
        [(story.event.day, story.title, story.text) for story in week.stories],
        (previous, following),
    )
    values = {"week": week, "previous": previous, "following": following}
    site.lazy_page(
        f"weeks/{week.name}.html",
        "week.html.j2",
        inputs,
        lambda: values | {"figure": figure and figure()},
    )
