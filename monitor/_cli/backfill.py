"""The command `backfill`."""

import logging
from datetime import date

import click

from monitor._archive.source import LoginError, SourceDownError
from monitor._cli import common
from monitor._cli.changed_days import analyse_changes, log_errors, name_days
from monitor._cli.common import Options, example
from monitor._cli.terminal import say
from monitor._common.calendar import berlin_now
from monitor._pipeline import fetching
from monitor._pipeline.fetching import Fetcher, portal_login
from monitor._pipeline.repair import repair_rows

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
        repair_rows(workspace)
        fetcher = Fetcher(workspace, may_give_up=False, force_replace=again)
        try:
            fetching.backfill(workspace, fetcher, first, last or date.max, again=again)
        except (LoginError, SourceDownError) as error:
            fetcher.problems.append(f"{error} Run the same command to go on.")
        say(f"Stored {name_days(fetcher.changed_days)}.")
        if not (fetcher.changed_days or fetcher.unpublished or fetcher.problems or again):
            say("These days were stored already. --again replaces them with the source's files.")
        if fetcher.unpublished:
            log.warning("The source has no file for %s.", name_days(fetcher.unpublished))
        log_errors(fetcher.problems)
        analyse_changes(workspace, fetcher.changed_days)
    raise click.exceptions.Exit(1 if fetcher.problems else 0)
