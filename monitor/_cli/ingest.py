"""The command `ingest`."""

from pathlib import Path
from zoneinfo import ZoneInfo

import click

from monitor._cli import common
from monitor._cli.changed_days import analyse_changes, log_errors
from monitor._cli.common import Options, example
from monitor._cli.ingest_report import show_ingest_report
from monitor._pipeline.ingest import ingest_files
from monitor._pipeline.repair import repair_rows
from monitor._store import days


@click.command(
    epilog=example("ingest tankerkoenig-data/prices/2026/02", "ingest --timezone UTC export.csv.gz")
)
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--replace", is_flag=True, help="The files' days take the place of the stored ones.")
@click.option(
    "--timezone",
    type=common.time_zone,
    default="Europe/Berlin",
    metavar="ZONE",
    help="The zone of times without an offset. Default: Europe/Berlin.",
)
@click.pass_obj
def ingest(options: Options, paths: tuple[Path, ...], replace: bool, timezone: ZoneInfo) -> None:
    """Read local files and analyse them.

    Takes day files, exports, poll logs, station lists and folders of them, plain or packed. The
    path - reads standard input. A day file replaces its day. Any other file changes only the
    stations and times that it holds. It sends nothing.
    """
    with options.writing() as workspace:
        repair_rows(workspace)
        report = ingest_files(workspace, paths, timezone, force_replace=replace)
        log_errors(report.problems)
        changed = [each.day for each in report.admissions if each.has_changed_day]
        analyse_changes(workspace, changed)
        show_ingest_report(report, set(days.load(workspace.db)))
    raise click.exceptions.Exit(1 if report.problems else 0)
