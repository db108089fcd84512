"""The command `solve`."""

from pathlib import Path

import click

from monitor._cli.common import Options, cost_option, example, json_option
from monitor._cli.terminal import say, show_solution
from monitor._common.formats import as_json as to_json
from monitor._common.formats import ct, hour
from monitor._common.fuels import FUELS, Fuel
from monitor._config.watches import PAPER_WEIGHTS_NAME
from monitor._model import equilibrium
from monitor._readers.hourly_tables import read_price_table
from monitor._reports.records import solution_record


@click.command(epilog=example("solve table1.csv --cost 1.50"))
@click.argument("path", metavar="TABLE.csv", type=click.Path(path_type=Path))
@click.option(
    "--fuel",
    type=click.Choice(FUELS, case_sensitive=False),
    help="The column to use, if the table has one for each fuel.",
)
@cost_option
@json_option
@click.pass_obj
def solve(
    options: Options, path: Path, fuel: Fuel | None, cost: float | None, as_json: bool
) -> None:
    """Run the model on a table of hourly prices.

    The table has 24 rows and the columns hour, price (or diesel, e5 or e10) and, optionally,
    weight. A TABLE.csv of - is the standard input.
    """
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
