"""The command `solve`."""

from pathlib import Path

import click

from monitor._cli.options import Options
from monitor._cli.solutions import show_solution
from monitor._cli.terminal import say
from monitor._common.formats import as_json as to_json
from monitor._common.formats import ct, hour
from monitor._common.fuels import Fuel
from monitor._config.watches import PAPER_WEIGHTS_NAME
from monitor._model import equilibrium
from monitor._readers.hourly_tables import read_price_table
from monitor._reports.records.results import solution_record


def solve_table(
    options: Options, path: Path, fuel: Fuel | None, cost: float | None, as_json: bool
) -> None:
    """Run the model on a table of hourly prices."""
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
        sources = {
            "weights_name": weights_name,
            "weight_column": given.weight_column,
            "price_column": given.price_column,
        }
        click.echo(to_json(solution_record(solution) | sources))
        return
    if given.weight_column:
        weights_name += f", from the column {given.weight_column}"
    say(
        "Prices are the same all day, so no reset-hour is better than another."
        if solution.optimal_hour is None
        else f"The optimal reset-hour is {hour(solution.optimal_hour)}, saving "
        f"{ct(solution.saving_ct)} ct/l.",
        "This holds for freely set prices. On prices set under a rule, as in Germany since "
        "1 April 2026, the result largely echoes that rule.",
        f"Prices: from the column {given.price_column}, in {given.unit} per litre.",
        f"Weights: {weights_name}.",
    )
    show_solution(solution)
