"""A permanent page for every week, one for every year, and the rows of their tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from monitor._analysis.measured_week import Week
from monitor._analysis.results import History
from monitor._common.calendar import week_of
from monitor._model.settings import Regime
from monitor._model.shifts import Step
from monitor._reports.charts import by_hour, over_time
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Mark
from monitor._reports.site.builder import Builder
from monitor._reports.words import cautions
from monitor._reports.words.best_hour import shift_state
from monitor._reports.words.events import Story
from monitor._reports.words.moves import moves_of
from monitor._reports.words.names import watch_title


@dataclass(frozen=True)
class Row:
    """A watch's last window of one ISO week, and the measured week, as tables show them.

    `best_hour` is the one that the first screen leads with. Without a result, `warnings` says why.
    """

    title: str
    slug: str
    week_name: str
    last: date
    regime: Regime
    legal_hour: int | None
    mean_price: float | None
    range_ct: float | None
    optimal_hour: int | None
    announced_hour: int | None
    saving_ct: float | None
    lowest_lambda: float | None
    shift: str | None
    best_hour: int | None
    best_saving_ct: float | None
    is_from_paper: bool
    warnings: tuple[str, ...]

    @property
    def year(self) -> str:
        """The ISO year."""
        return self.week_name[:4]


def weekly_rows(history: History) -> list[Row]:
    """A row for each week, oldest first."""
    return [_row(history, step, week) for step, week in history.weekly]


def _row(history: History, step: Step, week: Week | None) -> Row:
    window, result = step.window, history.result_of(step)
    finding, baseline = window.finding, result.baseline if result else None
    best, savings = (result.best_hour, result.free_savings_ct) if result else (None, None)
    warnings = (window.cause.sentence,) if window.cause else ()
    return Row(
        title=watch_title(history.watch),
        slug=history.watch.slug,
        week_name=week_of(window.last),
        last=window.last,
        regime=window.regime,
        legal_hour=window.legal_hour,
        mean_price=week.mean_price if week else None,
        range_ct=week.pattern.range_ct if week else None,
        optimal_hour=finding.optimal_hour if finding else None,
        announced_hour=step.announced_hour,
        saving_ct=finding.saving_ct if finding else None,
        lowest_lambda=min(finding.lambdas) if finding else None,
        shift=shift_state(result, is_shift_news=result.has_just_shifted) if result else None,
        best_hour=best,
        best_saving_ct=savings[best] if savings and best is not None else None,
        is_from_paper=baseline is not None and baseline.source == "paper",
        warnings=cautions.warnings(result) if result else warnings,
    )


def add_weeks(
    site: Builder, lead: History, rows: list[Row], stories: list[Story], url: str | None
) -> None:
    """Add a page for each week, which opens with the first watch. `rows` are all watches'."""
    rows_by_week, stories_by_week = defaultdict(list), defaultdict(list)
    for row in rows:
        rows_by_week[row.week_name].append(row)
    for story in stories:
        stories_by_week[week_of(story.event.day)].append(story)
    of_lead = {week_of(step.window.last): (step, week) for step, week in lead.weekly}
    names = sorted(rows_by_week)
    for place, name in enumerate(names):
        step, week = of_lead.get(name, (None, None))
        site.page(
            f"weeks/{name}.html",
            "week.html.j2",
            name=name,
            days=(date.fromisoformat(f"{name}-1"), date.fromisoformat(f"{name}-7")),
            previous=names[place - 1] if place else None,
            following=names[place + 1] if place + 1 < len(names) else None,
            site_url=url,
            result=lead.result_of(step),
            week=week,
            figure=site.figure(by_hour.week(week, lead.watch)) if week else None,
            rows=rows_by_week[name],
            moves=moves_of(stories_by_week[name]),
        )


def add_years(
    site: Builder, lead: History, rows: list[Row], stories: list[Story], periods: Sequence[Mark]
) -> None:
    """Add each year's page and the list of them. A year is made of whole ISO weeks."""
    rows_by_year = defaultdict(list)
    for row in rows:
        rows_by_year[row.year].append(row)
    years = sorted(rows_by_year)
    for year, of_year in rows_by_year.items():
        first, last = date.fromisoformat(f"{year}-W01-1"), max(row.last for row in of_year)
        axis = TimeAxis(lead, first, last, periods)
        site.page(
            f"weeks/{year}.html",
            "year.html.j2",
            year=year,
            years=years,
            watch=lead.watch,
            source=axis.results and axis.source_of_model,
            hours=site.figure(over_time.hours(axis), wide=True),
            moves=moves_of([each for each in stories if week_of(each.event.day).startswith(year)]),
            tables=[list(table) for _, table in groupby(of_year, key=lambda row: row.slug)],
        )
    weeks = {year: sorted({row.week_name for row in rows_by_year[year]}) for year in years}
    site.page("weeks/index.html", "archive.html.j2", weeks=weeks)
