"""A permanent page for every week, one for every year, and the rows of their tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from monitor._analysis.measured_week import Week
from monitor._analysis.results import Baseline, History, Result
from monitor._common.calendar import week_of
from monitor._common.formats import span
from monitor._common.language import gettext
from monitor._config.watches import Watch
from monitor._model.settings import Regime
from monitor._model.shifts import Step
from monitor._reports.charts import by_hour, over_time
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Mark
from monitor._reports.site.builder import Builder
from monitor._reports.words import cautions
from monitor._reports.words.best_hour import shift_state, untested_since
from monitor._reports.words.events import Story
from monitor._reports.words.moves import moves_of
from monitor._reports.words.names import watch_title

_SUNDAY = 7


@dataclass(frozen=True)
class BaselineCells:
    """The baseline's period, best hour and saving, which stand beside a result under a rule."""

    days: str
    best_hour: int | None
    saving_ct: float
    is_from_paper: bool


@dataclass(frozen=True)
class Row:
    """A table's row for one watch and ISO week: the week's last window, and its measured prices.

    `first` and `last` are the window's days. `measured_days` names the measured ones where a change
    of law or tax has cut them short. Without a result, `warnings` says why.
    """

    watch_name: str
    title: str
    slug: str
    week_name: str
    address: str
    first: date
    last: date
    regime: Regime
    legal_hour: int | None
    contradicts_law: bool
    optimal_hour: int | None
    saving_ct: float | None
    lowest_lambda: float | None
    announced_hour: int | None
    announced_since: date | None
    shift: str | None
    baseline: BaselineCells | None
    mean_price: float | None
    range_ct: float | None
    measured_days: str | None
    warnings: tuple[str, ...]

    @property
    def is_whole(self) -> bool:
        """Whether the prices reach the end of the week."""
        return self.last.isoweekday() == _SUNDAY


@dataclass(frozen=True)
class WatchWeek:
    """One watch's week: its row, and all that a week's page says of it."""

    row: Row
    result: Result | None
    measured: Week | None


def watch_weeks(history: History, *, is_first_watch: bool) -> list[WatchWeek]:
    """A watch's weeks, oldest first. The first watch opens a week's page; others have a section."""
    fragment = "" if is_first_watch else f"#watch-{history.watch.slug}"
    return [_watch_week(history, step, week, fragment) for step, week in history.weekly]


def _watch_week(history: History, step: Step, week: Week | None, fragment: str) -> WatchWeek:
    window, result = step.window, history.result_of(step)
    finding, name = window.finding, week_of(window.last)
    problem = (window.cause.sentence,) if window.cause else ()
    row = Row(
        watch_name=history.watch.name,
        title=watch_title(history.watch),
        slug=history.watch.slug,
        week_name=name,
        address=f"weeks/{name}.html{fragment}",
        first=window.first,
        last=window.last,
        regime=window.regime,
        legal_hour=window.legal_hour,
        contradicts_law=history.days.law_conflict(window.first, window.last) is not None,
        optimal_hour=finding.optimal_hour if finding else None,
        saving_ct=finding.saving_ct if finding else None,
        lowest_lambda=min(finding.lambdas) if finding else None,
        announced_hour=result.announced_hour if result else None,
        announced_since=result.announced_since if result else None,
        shift=_shift_news(result) if result else None,
        baseline=_cells_of(result.baseline) if result and result.baseline else None,
        mean_price=week.mean_price if week else None,
        range_ct=week.pattern.range_ct if week else None,
        measured_days=span(week.first, week.last) if week and week.is_cut else None,
        warnings=cautions.warnings(result) if result else problem,
    )
    return WatchWeek(row, result, week)


def _shift_news(result: Result) -> str | None:
    """What a table adds to the confirmed hour. Its day already says that it has not shifted."""
    if result.announced_hour is not None and untested_since(result):
        return gettext("from before the change of law")
    if result.has_just_shifted or result.pending_since:
        return shift_state(result, is_shift_news=result.has_just_shifted)
    return None


def _cells_of(baseline: Baseline) -> BaselineCells:
    solution, days = baseline.solution, span(baseline.first, baseline.last)
    return BaselineCells(
        days, solution.optimal_hour, solution.saving_ct, is_from_paper=baseline.source == "paper"
    )


def add_weeks(site: Builder, watch: Watch, weeks: list[WatchWeek], stories: list[Story]) -> None:
    """Add a page for each week, which opens with `watch`. `weeks` are all watches', in order."""
    by_name, stories_by_week = defaultdict(list), defaultdict(list)
    for each in weeks:
        by_name[each.row.week_name].append(each)
    for story in stories:
        stories_by_week[week_of(story.event.day)].append(story)
    names = sorted(by_name)
    for index, name in enumerate(names):
        lead = by_name[name][0]
        site.page(
            f"weeks/{name}.html",
            "week.html.j2",
            name=name,
            days=(date.fromisoformat(f"{name}-1"), date.fromisoformat(f"{name}-7")),
            previous=names[index - 1] if index else None,
            following=names[index + 1] if index + 1 < len(names) else None,
            weeks=by_name[name],
            figure=site.figure(by_hour.week(lead.measured, watch)) if lead.measured else None,
            moves=moves_of(stories_by_week[name]),
        )


def add_years(
    site: Builder, lead: History, rows: list[Row], stories: list[Story], periods: Sequence[Mark]
) -> None:
    """Add each calendar year's page, with the weeks whose prices end in it, and the list of all."""
    rows_by_year = defaultdict(list)
    for row in rows:
        rows_by_year[row.last.year].append(row)
    years = sorted(rows_by_year)
    # A week's name may bear a year in which no week ends. That address shows the week's own year.
    shown_at = {int(row.week_name[:4]): row.last.year for row in rows}
    for address, year in (shown_at | {year: year for year in years}).items():
        of_year = rows_by_year[year]
        last = max(step.window.last for step in lead.steps if step.window.last.year == year)
        axis = TimeAxis(lead, date(year, 1, 1), last, periods)
        site.page(
            f"weeks/{address}.html",
            "year.html.j2",
            year=year,
            years=years,
            watch=lead.watch,
            source=axis.results and axis.source_of_model,
            hours=site.figure(over_time.hours(axis), wide=True),
            moves=moves_of([each for each in stories if each.event.day.year == year]),
            tables=[list(table) for _, table in groupby(of_year, key=lambda row: row.slug)],
        )
    weeks = {year: sorted({row.week_name for row in rows_by_year[year]}) for year in years}
    site.page("weeks/index.html", "archive.html.j2", weeks=weeks)
