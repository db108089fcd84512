"""The command `demo`."""

import click

from monitor._cli.common import Options, example
from monitor._demo.tour import run_demo


@click.command(epilog=example("demo"))
@click.pass_obj
def demo(options: Options) -> None:
    """Run the whole job on a simulated market.

    Needs no account and no network. Writes only to the folder demo below the state folder.
    """
    for line in run_demo(options.state_folder / "demo"):
        click.echo(line)
