"""Commands that bring prices into the database."""

import logging
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor._calendar import berlin_now, spans
from monitor._cli import common
from monitor._cli.common import Options, example
from monitor._cli.terminal import say
from monitor._formats import counted

if TYPE_CHECKING:
    from monitor._workspace import Workspace

log = logging.getLogger(__name__)


@click.command(epilog=example("run", "run --now 2026-02-23T08:00"))
@common.now_option
@click.pass_obj
def run(options: Options, now: datetime | None) -> None:
    """Run one cycle: fetch, analyse, publish, and send what is due."""
    from monitor._daemon.link import cycle_progress
    from monitor._pipeline.cycle import run_cycle

    with cycle_progress() as progress:
        code = run_cycle(options.state, options.config, now or berlin_now(), progress)
    raise click.exceptions.Exit(code)


@click.command(epilog=example("backfill --from 2026-02-01 --to 2026-02-20"))
@click.option("--from", "first", type=common.day, metavar="DAY", required=True, help="First day.")
@click.option("--to", "last", type=common.day, metavar="DAY", help="Default: yesterday.")
@click.option("--again", is_flag=True, help="Also fetch, and replace, the days that are stored.")
@click.pass_obj
def backfill(options: Options, first: date, last: date | None, again: bool) -> None:
    """Fetch and analyse a past range of days.

    Sends nothing. If it is interrupted, the same command goes on where it stopped.
    """
    from monitor._pipeline import catch_up
    from monitor._pipeline.fetching import Fetcher
    from monitor._pipeline.source import portal_login
    from monitor._sources.archive import LoginError, SourceDownError

    common.require_order(first, last)
    if first >= berlin_now().date():
        raise click.UsageError(
            f"--from {first} is not in the past. The newest file is yesterday's."
        )
    portal_login(options.config)
    with options.writing() as space:
        fetcher = Fetcher(space, is_patient=False)
        try:
            catch_up.backfill(space, fetcher, first, last or date.max, again=again)
        except (LoginError, SourceDownError) as error:
            fetcher.problems.append(f"{error} Run the same command to go on.")
        say(f"Stored {_days(fetcher.stored)}.")
        if not (fetcher.stored or fetcher.unpublished or fetcher.problems or again):
            say("These days were stored already. --again replaces them with the source's files.")
        if fetcher.unpublished:
            log.warning("The source has no file for %s.", _days(fetcher.unpublished))
        _analyse(space, fetcher.problems)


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
    from monitor._pipeline.ingest import ingest as read_files

    with options.writing() as space:
        outcome = read_files(space, paths)
        changed = [day for day, has_changed in outcome.days.items() if has_changed]
        same = len(outcome.days) - len(changed)
        say(
            f"Stored {_days(changed)}" + (f"; {same} more unchanged." if same else "."),
            f"Read {counted(outcome.station_lists, 'station list')}." * bool(outcome.station_lists),
        )
        _analyse(space, outcome.problems)


def _days(days: list[date]) -> str:
    return f"{counted(len(days), 'day')} ({spans(sorted(days))})" if days else "no new day"


def _analyse(space: "Workspace", problems: Sequence[str]) -> None:
    from monitor._analysis.refresh import refresh
    from monitor._pipeline.refill import refill

    for problem in problems:
        log.error("%s", problem)
    refill(space)
    refresh(space, may_alert=False)
    if problems:
        raise click.exceptions.Exit(1)


COMMANDS = (run, backfill, ingest)
