"""Charts of a watch over time. A day without a result stays a gap."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from monitor._analysis.results import History, Result
from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import counted, ct, day, hour, share, span
from monitor._model.rises import SHOWN_TOLERANCES
from monitor._reports.charts.spec import Chart, Days, Heat, Plot, Series, Values
from monitor._reports.sentences import regime_label

_MOST_COLUMNS = 700
_ECHO = "Under the rule, results largely echo the rule itself."


class HistoryCharts:
    """For a history with at least one result."""

    def __init__(self, history: History) -> None:
        self._history, self._results = history, history.results
        first, last = self._results[0].window.last, history.steps[-1].window.last
        by_day = {result.window.last: result for result in self._results}
        self._daily = [by_day.get(each) for each in days_between(first, last)]
        rules = [
            (rule.first, rule.last or last, f"{hour(rule.hour)} rule")
            for rule in history.watch.settings.rules
            if rule.first <= last and (rule.last or last) >= first
        ]
        self._days = Days(first, last, rules)
        free = [result for result in self._results if result.window.regime == "free"]
        self._basis = free or self._results
        self._under = "Under free pricing" if free else "On prices shaped by the rule"
        self._when = span(first, last)
        # Named in full, as the newest result may be months older than the newest prices.
        newest = self._results[-1].window
        regime = regime_label(newest.regime, newest.legal_hour)
        self._in_newest = f"In the window to {day(newest.last)} ({regime})"

    def hours(self) -> Chart:
        changes = self._history.changes
        shifts = [step.window.last for step in changes if step.decision.reason == "shift"]
        optima = [result.finding.optimal_hour for result in self._results]
        flips = sum(map(lambda old, new: old != new, optima, optima[1:]))
        shifted = f"shifted {_times(len(shifts))}" if shifts else "has not shifted"
        changed = f"changed {_times(flips)}" if flips else "has not changed"
        resets = " apart from a change of regime" if len(changes) > len(shifts) + 1 else ""
        series = [
            Series("Announced", self._each(lambda result: result.announced_hour), "ribbon"),
            Series(
                "Window optimum", self._each(lambda r: r.finding.optimal_hour), "dots", "accent"
            ),
        ]
        return Chart(
            f"The announced hour {shifted}{resets}; the window optimum {changed}",
            f"Chart of the announced hour and each window's optimum, {self._when}. The announced "
            f"hour is now {hour(self._results[-1].announced_hour)}.",
            replace(
                self._plot("Reset-hour", series, "hours"), days=replace(self._days, shifts=shifts)
            ),
        )

    def losses(self) -> Chart:
        means = np.mean([result.finding.loss_ct for result in self._basis], axis=0)
        title = (
            f"{self._under}, {hour(int(means.argmin()))} lost least against each window's "
            f"best hour, and {hour(int(means.argmax()))} most ({ct(means.max())} ct/l on average)"
        )
        alt = f"Heat map of what each reset-hour loses against the best, by day, {self._when}."
        heat = self._heat(lambda result: result.finding.loss_ct, "Loss, ct/l", "low")
        return Chart(title, alt, replace(self._plot("Reset-hour", [], "hours"), heat=heat))

    def savings(self) -> Chart:
        savings = [result.finding.saving_ct for result in self._basis]
        extent = f"between {ct(min(savings))} and {ct(max(savings))} ct/l"

        def bound(end: int) -> Values:
            return self._each(
                lambda r: u.saving_interval_ct[end] if (u := r.finding.uncertainty) else None
            )

        series = [
            Series("Saving", self._each(lambda result: result.finding.saving_ct)),
            Series("95% interval", bound(0), "band", upper=bound(1)),
        ]
        return Chart(
            f"{self._under}, the computed saving lay {extent}",
            f"Line chart of each window's saving, with its interval, {self._when}.",
            self._plot("Saving at the best hour, ct/l", series),
        )

    def lambdas(self) -> Chart:
        lowest, _ = Counter(result.finding.dearest_hour for result in self._basis).most_common(1)[0]
        heat = self._heat(lambda result: result.finding.lambdas, "λ", "high")
        return Chart(
            f"{self._under}, λ was most often lowest at {hour(lowest)}",
            f"Heat map of λ by hour and day, {self._when}.",
            replace(self._plot("Hour of the day", [], "hours"), heat=heat),
        )

    def model_gap(self) -> Chart | None:
        checked = [(result, result.check) for result in self._results if result.check]
        if not checked:
            return None
        (first, first_check), (last, last_check) = checked[0], checked[-1]
        skip = (first.window.last - self._days.first).days
        gaps = self._each(lambda r: r.check.rms_gap_ct if r.check else None)
        ranges = self._each(lambda r: r.check.observed_range_ct if r.check else None)
        series = [
            Series("RMS gap to the model", gaps[skip:]),
            Series("Observed range", ranges[skip:], "dashed", "accent"),
        ]
        return Chart(
            f"The gap to the model went from {first_check.rms_gap_ct:.1f} ct/l on "
            f"{day(first.window.last)} to {last_check.rms_gap_ct:.1f} on {day(last.window.last)}",
            "Line chart of the weighted RMS gap between predicted and observed prices over time.",
            Plot("ct/l", series, replace(self._days, first=first.window.last), y_axis="from zero"),
        )

    def rises_inside(self) -> Chart:
        rises = self._results[-1].finding.rises

        def inside(minutes: int) -> Values:
            shares = self._each(lambda result: result.finding.rises.share_inside(minutes))
            return [value and 100 * value for value in shares]

        short, usual, long = SHOWN_TOLERANCES
        series = [
            Series(f"{short} minutes", inside(short), "dashed", "accent"),
            Series(f"{usual} minutes", inside(usual)),
            Series(f"{long} minutes", inside(long), "steps", "muted"),
        ]
        return Chart(
            f"{self._in_newest}, {share(rises.share_inside(usual))} of rises came within {usual} "
            f"minutes of {hour(rises.hour)}"
            if rises.total
            else f"{self._in_newest}, no price rose",
            f"Line chart of the share of rises within three tolerances, {self._when}.",
            Plot(f"Rises just after {hour(rises.hour)}, %", series, self._days, y_axis="from zero"),
        )

    def jumps(self) -> Chart | None:
        values = self._each(lambda result: result.finding.rises.mean_jump_ct)
        known = [value for value in values if value is not None]
        if not known:
            return None
        rises = self._results[-1].finding.rises
        at = hour(rises.hour)
        return Chart(
            f"{self._in_newest}, a rise at {at} averaged {rises.mean_jump_ct:.1f} ct/l"
            if rises.mean_jump_ct
            else f"{self._in_newest}, no price rose at {at}",
            f"Line chart of the mean rise at {at}: {min(known):.1f} to {max(known):.1f} ct/l.",
            Plot("Mean jump, ct/l", [Series("Jump", values)], self._days, y_axis="from zero"),
        )

    def extremes(self) -> Chart:
        finding = self._results[-1].finding
        series = [
            Series("Cheapest", self._each(lambda result: result.finding.cheapest_hour), "dots"),
            Series("Dearest", self._each(lambda r: r.finding.dearest_hour), "crosses", "accent"),
        ]
        return Chart(
            f"{self._in_newest}, {hour(finding.cheapest_hour)} was the cheapest hour and "
            f"{hour(finding.dearest_hour)} the dearest",
            f"Chart of each window's cheapest and dearest hour, {self._when}.",
            Plot("Hour of the day", series, self._days, y_axis="hours"),
        )

    def _each(self, value: Callable[[Result], float | None]) -> Values:
        return [value(result) if result else None for result in self._daily]

    def _plot(
        self, unit: str, series: list[Series], y_axis: Literal["hours", "from zero"] = "from zero"
    ) -> Plot:
        return Plot(
            unit, series, self._days, y_axis=y_axis, caveat=_ECHO if self._days.rules else ""
        )

    def _heat(
        self, values: Callable[[Result], Sequence[float]], unit: str, best: Literal["low", "high"]
    ) -> Heat:
        width = len(self._daily) // _MOST_COLUMNS + 1
        grid = np.array([values(result) if result else [0.0] * HOURS for result in self._daily])
        starts = range(0, len(grid), width)
        counts = np.add.reduceat([int(result is not None) for result in self._daily], starts)
        columns: list[Values] = [
            (total / count).tolist() if count else [None] * HOURS
            for total, count in zip(np.add.reduceat(grid, starts), counts, strict=True)
        ]
        return Heat(columns, width, unit, best)


def station_counts(counts: dict[date, float]) -> Chart:
    first, last = min(counts), max(counts)
    series = [Series("Stations", [counts.get(each) for each in days_between(first, last)])]
    return Chart(
        f"{counted(round(counts[last]), 'station')} had a price on {day(last)}",
        f"Line chart of the number of stations with a price, {span(first, last)}.",
        Plot("Stations with a price at 23:00", series, Days(first, last), y_axis="from zero"),
    )


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")
