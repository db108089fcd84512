"""The command `demo`."""

from typing import get_args

import click

from monitor._cli.common import Options, example
from monitor._common.language import Language
from monitor._demo.tour import run_demo


@click.command(epilog=example("demo", "demo --language de"))
@click.option(
    "--language",
    type=click.Choice(get_args(Language)),
    default="en",
    show_default=True,
    help="The language of the site and the mail.",
)
@click.pass_obj
def demo(options: Options, language: Language) -> None:
    """Run the whole job on a simulated market.

    Needs no account and no network. Writes only to the folder demo below the state folder.
    """
    for line in run_demo(options.state_folder / "demo", language):
        click.echo(line)
