"""The command `run`."""

from datetime import datetime

import click

from monitor._cli import common
from monitor._cli.bad_configuration import reporting_a_bad_configuration
from monitor._cli.common import Options, example
from monitor._common.calendar import berlin_now
from monitor._daemon.signals import cycle_progress
from monitor._pipeline.cycle import run_cycle


@click.command(epilog=example("run", "run --now 2026-02-23T08:00"))
@common.now_option
@click.pass_obj
def run(options: Options, now: datetime | None) -> None:
    """Run one cycle: fetch, analyse, publish, and send what is due."""
    now = now or berlin_now()
    with cycle_progress() as progress, reporting_a_bad_configuration(options, now, progress):
        code = run_cycle(options.state, options.config, now, progress)
    raise click.exceptions.Exit(code)
