"""The command line."""

import atexit
import gc
import io
import os
import sys
from pathlib import Path

import click

from monitor import __version__
from monitor._cli.common import Options
from monitor._cli.group import Group
from monitor._cli.logs import start_logging


@click.group(
    cls=Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  reset-monitor demo\n\nEvery command has its own --help.",
)
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    envvar="RESET_MONITOR_CONFIG",
    metavar="FILE",
    help="The configuration. Default: $RESET_MONITOR_CONFIG, else ./reset-monitor.toml, if any.",
)
@click.option(
    "--state",
    type=click.Path(path_type=Path, file_okay=False),
    envvar="RESET_MONITOR_STATE",
    default="state",
    metavar="DIR",
    help="The folder for the database, site and mail. Default: $RESET_MONITOR_STATE, else ./state.",
)
@click.option("-v", "--verbose", is_flag=True, help="Log every file.")
@click.version_option(__version__, prog_name="reset-monitor")
@click.pass_context
def cli(context: click.Context, config: Path | None, state: Path, verbose: bool) -> None:
    """Track the best hour for Germany's once-a-day fuel price rise, after Siemroth (2026)."""
    start_logging(verbose=verbose)
    context.obj = Options(config, state, verbose)


def main() -> None:
    """Tune the process for short commands, and run the command line."""
    # The matrices are tiny: BLAS threads would only spin, and take cores from the file readers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default the collector walks every imported module many times, and once more at the end.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    cli(prog_name="reset-monitor")
