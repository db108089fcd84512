"""The commands `run` and `daemon`."""

import logging
from datetime import datetime

import click

from monitor._cli import common
from monitor._cli.common import Options, example
from monitor._common.calendar import berlin_now
from monitor._daemon.link import cycle_progress
from monitor._daemon.service import serve
from monitor._pipeline.checks import check_settings
from monitor._pipeline.cycle import run_cycle

log = logging.getLogger(__name__)


@click.command(epilog=example("run", "run --now 2026-02-23T08:00"))
@common.now_option
@click.pass_obj
def run(options: Options, now: datetime | None) -> None:
    """Run one cycle: fetch, analyse, publish, and send what is due."""
    with cycle_progress() as progress:
        code = run_cycle(options.state, options.config, now or berlin_now(), progress)
    raise click.exceptions.Exit(code)


@click.command(epilog=example("--config /etc/reset-monitor/config.toml daemon"))
@click.pass_obj
def daemon(options: Options) -> None:
    """Run the cycle at once, and then on a schedule, until stopped."""
    check_settings(options.config)
    arguments = ["--state", str(options.state_folder)] + ["--verbose"] * options.verbose
    arguments += ["--config", str(options.config_path)]
    serve(options.state, arguments, options.config.daemon.interval_minutes)
