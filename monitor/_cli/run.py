"""The command `run`, and the check with which `daemon` starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import click

from monitor._cli.options import Options
from monitor._common.calendar import berlin_now
from monitor._common.errors import ConfigError, InputError
from monitor._common.progress import Progress
from monitor._daemon.signals import cycle_progress
from monitor._pipeline.checks import check_settings
from monitor._pipeline.configuration_notice import tell_operators_of_configuration
from monitor._pipeline.cycle import record_failed_start, run_cycle
from monitor._pipeline.workspace import refuse_where_cycles_run


def run_once(options: Options, now: datetime | None) -> None:
    """Run one cycle: fetch, analyse, publish, and send what is due."""
    now = now or berlin_now()
    with cycle_progress() as progress, _reporting_a_bad_configuration(options, now, progress):
        if options.config_path is None:
            refuse_where_cycles_run(options.state)
        code = run_cycle(options.state, options.config, now, progress)
    raise click.exceptions.Exit(code)


def check_start(options: Options) -> None:
    """Raise ConfigError for a fault that keeps the daemon from starting."""
    with _reporting_a_bad_configuration(options, berlin_now(), Progress()):
        check_settings(options.config)


@contextmanager
def _reporting_a_bad_configuration(
    options: Options, now: datetime, progress: Progress
) -> Iterator[None]:
    """Tell `status` and the operators of a bad configuration, as nobody watches the terminal."""
    try:
        yield
    except (ConfigError, InputError) as error:
        record_failed_start(options.state, now, error)
        tell_operators_of_configuration(options.state, options.config_path, error, now, progress)
        raise
