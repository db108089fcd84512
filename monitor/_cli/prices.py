"""The commands that change the stored prices: `backfill`, `ingest` and `forget`."""

import logging
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import click

from monitor._analysis.refresh import refresh
from monitor._archive.source import LoginError, SourceDownError
from monitor._cli import common
from monitor._cli.common import Options, example
from monitor._cli.terminal import say
from monitor._common.calendar import berlin_now, spans
from monitor._common.formats import counted
from monitor._pipeline import catch_up
from monitor._pipeline.fetching import Fetcher
from monitor._pipeline.ingest import ingest as read_files
from monitor._pipeline.refill import refill
from monitor._pipeline.source import portal_login
from monitor._pipeline.workspace import Workspace

log = logging.getLogger(__name__)


@click.command(epilog=example("backfill --from 2026-02-01 --to 2026-02-20"))
@click.option("--from", "first", type=common.day, metavar="DAY", required=True, help="First day.")
@click.option("--to", "last", type=common.day, metavar="DAY", help="Default: yesterday.")
@click.option("--again", is_flag=True, help="Also fetch, and replace, the days that are stored.")
@click.pass_obj
def backfill(options: Options, first: date, last: date | None, again: bool) -> None:
    """Fetch and analyse a past range of days.

    Sends nothing. If it is interrupted, the same command goes on where it stopped.
    """
    common.require_order(first, last)
    if first >= berlin_now().date():
        raise click.UsageError(
            f"--from {first} is not in the past. The newest file is yesterday's."
        )
    portal_login(options.config)
    with options.writing() as workspace:
        fetcher = Fetcher(workspace, is_patient=False)
        try:
            catch_up.backfill(workspace, fetcher, first, last or date.max, again=again)
        except (LoginError, SourceDownError) as error:
            fetcher.problems.append(f"{error} Run the same command to go on.")
        say(f"Stored {_days(fetcher.stored)}.")
        if not (fetcher.stored or fetcher.unpublished or fetcher.problems or again):
            say("These days were stored already. --again replaces them with the source's files.")
        if fetcher.unpublished:
            log.warning("The source has no file for %s.", _days(fetcher.unpublished))
        _analyse(workspace, fetcher.problems)


@click.command(epilog=example("ingest tankerkoenig-data/prices/2026/02 export.csv.gz"))
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.pass_obj
def ingest(options: Options, paths: tuple[Path, ...]) -> None:
    """Read local files and analyse them.

    Takes day files, exports of many days, station lists and folders of them, plain or gzipped.
    A day's new file replaces its old one. Sends nothing.
    """
    with options.writing() as workspace:
        outcome = read_files(workspace, paths)
        changed = [day for day, has_changed in outcome.days.items() if has_changed]
        same = len(outcome.days) - len(changed)
        say(
            f"Stored {_days(changed)}" + (f"; {same} more unchanged." if same else "."),
            f"Read {counted(outcome.station_lists, 'station list')}." * bool(outcome.station_lists),
        )
        _analyse(workspace, outcome.problems)


def _days(days: list[date]) -> str:
    return f"{counted(len(days), 'day')} ({spans(sorted(days))})" if days else "no new day"


def _analyse(workspace: Workspace, problems: Sequence[str]) -> None:
    for problem in problems:
        log.error("%s", problem)
    refill(workspace)
    refresh(workspace.db, workspace.watches, workspace.now, workspace.progress, may_alert=False)
    if problems:
        raise click.exceptions.Exit(1)
