"""The commands `run` and `daemon`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import click

from monitor._cli import common
from monitor._cli.common import Options, example
from monitor._common.calendar import berlin_now
from monitor._common.errors import ConfigError, InputError
from monitor._common.progress import Progress
from monitor._daemon.link import cycle_progress
from monitor._daemon.service import serve
from monitor._pipeline.checks import check_settings
from monitor._pipeline.configuration_notice import tell_operators_of_configuration
from monitor._pipeline.cycle import run_cycle
from monitor._pipeline.outcome import record_failed_start


@click.command(epilog=example("run", "run --now 2026-02-23T08:00"))
@common.now_option
@click.pass_obj
def run(options: Options, now: datetime | None) -> None:
    """Run one cycle: fetch, analyse, publish, and send what is due."""
    now = now or berlin_now()
    with cycle_progress() as progress, _reporting_a_bad_configuration(options, now, progress):
        code = run_cycle(options.state, options.config, now, progress)
    raise click.exceptions.Exit(code)


@click.command(epilog=example("--config /etc/reset-monitor/config.toml daemon"))
@click.pass_obj
def daemon(options: Options) -> None:
    """Run the cycle at once, and then on a schedule, until stopped."""
    with _reporting_a_bad_configuration(options, berlin_now(), Progress()):
        check_settings(options.config)
    arguments = ["--state", str(options.state_folder), "--config", str(options.config_path)]
    if options.verbose:
        arguments.append("--verbose")
    serve(options.state, arguments, options.config.daemon)


@contextmanager
def _reporting_a_bad_configuration(
    options: Options, now: datetime, progress: Progress
) -> Iterator[None]:
    """Nobody watches a service's terminal, so `status` and the operators must hear of it too."""
    try:
        yield
    except (ConfigError, InputError) as error:
        record_failed_start(options.state, now, error)
        tell_operators_of_configuration(options.state, options.config_path, error, now, progress)
        raise
