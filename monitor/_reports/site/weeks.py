"""A permanent page for every week."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

from monitor._analysis.results import History, Result
from monitor._common.calendar import week_of
from monitor._model.timeline import Step
from monitor._reports.briefing import brief
from monitor._reports.charts import of_window
from monitor._reports.charts.spec import Chart
from monitor._reports.names import watch_title
from monitor._reports.overview import overview
from monitor._reports.sections import sections_of
from monitor._reports.site.builder import Builder
from monitor._reports.site.files import fingerprint_inputs
from monitor._reports.stories import Story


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
            "briefing": lead.result and brief(lead.history, lead.result),
            "rows": [
                (
                    entry.history.watch,
                    entry.result and overview(entry.history, entry.result),
                    entry.problem,
                )
                for entry in week.entries
            ],
            "sections": sections_of(week.stories),
            "figure": figure and figure(),
        }

    site.lazy_page(path, "week.html.j2", (week.fingerprint, previous, following, url), values)


def _chart(history: History, result: Result) -> Chart:
    """The chart behind the week's headline."""
    savings = of_window.savings(result) if result.window.regime == "free" else None
    return savings or of_window.pattern(result, history.week_before(result))
