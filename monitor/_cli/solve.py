"""The command `solve`."""

from pathlib import Path

import click

from monitor._cli.options import Options
from monitor._cli.solutions import show_solution
from monitor._cli.terminal import say, table
from monitor._common.formats import ct, hour, json_text
from monitor._common.fuels import Fuel
from monitor._config.watches import PAPER_WEIGHTS_NAME
from monitor._model import equilibrium
from monitor._model.paper import PAPER_COST, PAPER_PRICES
from monitor._readers.hourly_tables import read_price_table
from monitor._reports.records.results import solution_record

_RANKS_IN_TABLE_2 = 5


def solve_table(
    options: Options, path: Path | None, fuel: Fuel | None, cost: float | None, as_json: bool
) -> None:
    """Run the model on a table of hourly prices, or without one on the paper's."""
    if path is None:
        _solve_paper(fuel, PAPER_COST if cost is None else cost, as_json)
        return
    analysis = options.config.analysis
    given = read_price_table(path, fuel)
    solution = equilibrium.solve(
        given.prices,
        given.weights,
        cost=analysis.cost if cost is None else cost,
        margin=analysis.margin,
    )
    weights_name = "the table's own" if given.weights else PAPER_WEIGHTS_NAME
    if as_json:
        _print_json(solution, weights_name, given.price_column, given.weight_column)
        return
    if given.weight_column:
        weights_name += f", from the column {given.weight_column}"
    say(
        _optimum(solution),
        "This holds for freely set prices. On prices set under a rule, as in Germany since "
        "1 April 2026, the rule distorts the result.",
        f"Prices: from the column {given.price_column}, in {given.unit} per litre.",
        f"Weights: {weights_name}.",
    )
    show_solution(solution)


def _solve_paper(fuel: Fuel | None, cost: float, as_json: bool) -> None:
    if fuel not in (None, "e5"):
        raise click.UsageError(f"The paper's prices are those of e5. Name a table for {fuel}.")
    solution = equilibrium.solve(PAPER_PRICES, cost=cost)
    if as_json:
        _print_json(solution, PAPER_WEIGHTS_NAME, price_column=None, weight_column=None)
        return
    whose = "the paper's" if cost == PAPER_COST else "your"
    say(
        "Solving Table 1 of Siemroth (2026): Super E5 on the weekdays of 2 to 20 February 2026, "
        f"at {whose} cost of {cost:.2f} EUR a litre.",
        _optimum(solution),
    )
    table(
        ["Rank", "Reset-hour", "Price ct/l", "Saving ct/l", "Blocks"],
        (
            [rank, hour(each.hour), ct(each.price_ct), ct(each.saving_ct), len(each.blocks)]
            for rank, each in enumerate(solution.ranking[:_RANKS_IN_TABLE_2], start=1)
        ),
    )
    if cost == PAPER_COST:
        say("This is the paper's Table 2, but for the last digits: Table 1 is rounded to 0.1 ct.")


def _optimum(solution: equilibrium.Solution) -> str:
    if solution.optimal_hour is None:
        return "Prices are the same all day, so no reset-hour is better than another."
    return (
        f"The best hour for these prices is {hour(solution.optimal_hour)}, saving "
        f"{ct(solution.saving_ct)} ct/l."
    )


def _print_json(
    solution: equilibrium.Solution,
    weights_name: str,
    price_column: str | None,
    weight_column: str | None,
) -> None:
    sources = {
        "weights_name": weights_name,
        "weight_column": weight_column,
        "price_column": price_column,
    }
    click.echo(json_text(solution_record(solution) | sources))
