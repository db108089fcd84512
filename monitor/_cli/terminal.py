"""Text for people at a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import click

from monitor._common.calendar import HOURS
from monitor._common.formats import ct, hour, percent
from monitor._model.equilibrium import Solution
from monitor._reports.sentences import SIMULATED

_WIDTH = 100


def say(*paragraphs: str | None) -> None:
    """In a pipe each paragraph stays one line, so that grep finds whole phrases."""
    width = min(shutil.get_terminal_size().columns, _WIDTH) if sys.stdout.isatty() else sys.maxsize
    for paragraph in filter(None, paragraphs):
        lines = textwrap.wrap(paragraph, width, break_on_hyphens=False, break_long_words=False)
        click.echo("\n".join(lines))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [headings, *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = ["  ".join(map(str.rjust, line, widths)).rstrip() for line in lines]
    click.echo("\n".join(["", click.style(text[0], bold=True), *text[1:]]))


def show_solution(solution: Solution, probability: Sequence[float] | None = None) -> None:
    """The paper's two tables, and the cost band."""
    say(
        f"Weighted mean price: {ct(solution.unrestricted_ct)} ct/l as observed, "
        f"{ct(solution.ranking[0].price_ct)} with the best reset-hour. With all hours counted "
        f"alike: {ct(solution.equal_hour_unrestricted_ct)} and "
        f"{ct(solution.ranking[0].equal_hour_price_ct)}.",
        f"Cost: {solution.cost:.4f} EUR. "
        + " ".join(
            f"At {case.cost:.4f}: no result."
            if case.saving_ct is None
            else f"At {case.cost:.4f}: {hour(case.optimal_hour)}, {ct(case.saving_ct)} ct/l."
            for case in solution.cost_band
        ),
    )
    table(
        ["Reset-hour", "Price ct/l", "Saving ct/l", "Blocks", "Best in" if probability else ""],
        (
            (
                *(hour(entry.hour), ct(entry.price_ct), ct(entry.saving_ct), len(entry.blocks)),
                percent(probability[entry.hour]) if probability else "",
            )
            for entry in solution.ranking
        ),
    )
    changes = solution.price_change_ct
    table(
        ["Hour", "Price EUR", "Lambda", "Weight %", "Change ct/l"],
        (
            (
                hour(at),
                f"{solution.prices[at]:.4f}",
                f"{solution.lambdas[at]:.3f}",
                f"{100 * solution.weights[at]:.2f}",
                f"{changes[at]:+z.2f}",
            )
            for at in range(HOURS)
        ),
    )
    say("Change: what that hour's buyers pay more or less in the model, with the best reset-hour.")


def say_if_simulated(is_simulated: bool) -> None:
    """Warn that the figures which follow are the demo's."""
    say(SIMULATED if is_simulated else None)
