"""The commands that change the stored prices: `backfill`, `ingest` and `forget`."""

import logging
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import click

from monitor._analysis.refresh import refresh_results
from monitor._archive.source import LoginError, SourceDownError
from monitor._cli import common
from monitor._cli.common import Options, example
from monitor._cli.ingest_report import name_days, show_ingest_report, warn_of_incomplete
from monitor._cli.terminal import say
from monitor._common.calendar import berlin_now
from monitor._common.errors import MonitorError
from monitor._pipeline import catch_up
from monitor._pipeline.fetching import Fetcher
from monitor._pipeline.forgetting import days_to_forget, forget_days
from monitor._pipeline.ingest import ingest_files
from monitor._pipeline.source import portal_login
from monitor._pipeline.updating import derive_sums, prepare_rows, warn_if_not_summed
from monitor._pipeline.workspace import Workspace
from monitor._store import days

log = logging.getLogger(__name__)


@click.command(epilog=example("backfill --from 2026-02-01 --to 2026-02-20"))
@click.option("--from", "first", type=common.day, metavar="DAY", required=True, help="First day.")
@click.option("--to", "last", type=common.day, metavar="DAY", help="Default: yesterday.")
@click.option("--again", is_flag=True, help="Also fetch, and replace, the days that are stored.")
@click.pass_obj
def backfill(options: Options, first: date, last: date | None, again: bool) -> None:
    """Fetch and analyse a past range of days.

    It sends nothing. If it is interrupted, the same command goes on where it stopped.
    """
    common.require_order(first, last)
    if first >= berlin_now().date():
        raise click.UsageError(
            f"--from {first} is not in the past. The newest file is yesterday's."
        )
    portal_login(options.config)
    with options.writing() as workspace:
        prepare_rows(workspace)
        fetcher = Fetcher(workspace, is_patient=False, insists=again)
        try:
            catch_up.backfill(workspace, fetcher, first, last or date.max, again=again)
        except (LoginError, SourceDownError) as error:
            fetcher.problems.append(f"{error} Run the same command to go on.")
        say(f"Stored {name_days(fetcher.stored)}.")
        if not (fetcher.stored or fetcher.unpublished or fetcher.problems or again):
            say("These days were stored already. --again replaces them with the source's files.")
        if fetcher.unpublished:
            log.warning("The source has no file for %s.", name_days(fetcher.unpublished))
        _log_errors(fetcher.problems)
        _analyse(workspace, fetcher.stored)
    raise click.exceptions.Exit(1 if fetcher.problems else 0)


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
        prepare_rows(workspace)
        report = ingest_files(workspace, paths, timezone, insists=replace)
        _log_errors(report.problems)
        changed = [each.day for each in report.admissions if each.has_changed_day]
        _analyse(workspace, changed)
        show_ingest_report(report, set(days.load(workspace.db)))
    raise click.exceptions.Exit(1 if report.problems else 0)


@click.command(epilog=example("forget --from 2026-02-10 --to 2026-02-12"))
@click.option("--from", "first", type=common.day, metavar="DAY", required=True, help="First day.")
@click.option("--to", "last", type=common.day, metavar="DAY", help="Default: the last stored day.")
@click.option("--yes", is_flag=True, help="Do not ask.")
@click.pass_obj
def forget(options: Options, first: date, last: date | None, yes: bool) -> None:
    """Remove stored days, with their rows and hourly prices.

    The next cycle fetches them again if they lie in the time that it covers. It sends nothing.
    """
    common.require_order(first, last)
    if not options.state.database.exists():
        raise MonitorError(f"{options.state_folder} holds no database. Check --state.")
    last = last or date.max
    with options.writing() as workspace:
        prepare_rows(workspace)
        doomed = days_to_forget(workspace.db, first, last)
        if not doomed:
            say("No stored day lies in that span, so nothing was removed.")
            return
        if not yes:
            _confirm(f"Remove {name_days(doomed)} for good?")
        forget_days(workspace.db, workspace.state.row_files, first, last)
        say(f"Removed {name_days(doomed)}.")
        _analyse(workspace, [])


def _confirm(question: str) -> None:
    try:
        is_confirmed = click.confirm(question, err=True)
    except click.Abort:
        is_confirmed = False
    if not is_confirmed:
        hint = "" if sys.stdin.isatty() else " To remove days without being asked, add --yes."
        raise MonitorError(f"Nothing was removed.{hint}")


def _log_errors(problems: Sequence[str]) -> None:
    for problem in problems:
        log.error("%s", problem)


def _analyse(workspace: Workspace, changed: Sequence[date]) -> None:
    derive_sums(workspace)
    warn_if_not_summed(workspace, changed)
    warn_of_incomplete(sorted(set(changed).intersection(days.incomplete(workspace.db))))
    refresh_results(workspace.db, workspace.watches, workspace.progress)
