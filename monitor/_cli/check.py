"""The command `check`."""

import logging

import click

from monitor._cli.options import Options
from monitor._cli.terminal import say
from monitor._common.calendar import berlin_now
from monitor._pipeline.checks import check_everything, check_settings
from monitor._pipeline.workspace import read_workspace

log = logging.getLogger(__name__)


def check_setup(options: Options, send_test: bool) -> None:
    """Check the configuration, the source, the folders, mail, chat and the heartbeat."""
    check_settings(options.config)
    say(f"ok      Configuration: {options.config_path}")
    with read_workspace(options.state, options.config, berlin_now()) as workspace:
        failed = False
        for passed, text in check_everything(workspace, send_test=send_test):
            if passed:
                say(f"ok      {text}")
            else:
                log.error("%s", text)
                failed = True
    raise click.exceptions.Exit(int(failed))
