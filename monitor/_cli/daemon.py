"""The command `daemon`."""

import click

from monitor._cli.bad_configuration import reporting_a_bad_configuration
from monitor._cli.common import Options, example
from monitor._common.calendar import berlin_now
from monitor._common.progress import Progress
from monitor._daemon.service import serve
from monitor._pipeline.checks import check_settings


@click.command(epilog=example("--config /etc/reset-monitor/config.toml daemon"))
@click.pass_obj
def daemon(options: Options) -> None:
    """Run the cycle at once, and then on a schedule, until stopped."""
    with reporting_a_bad_configuration(options, berlin_now(), Progress()):
        check_settings(options.config)
    arguments = ["--state", str(options.state_folder), "--config", str(options.config_path)]
    if options.verbose:
        arguments.append("--verbose")
    serve(options.state, arguments, options.config.daemon)
