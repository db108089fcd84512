"""The command `backfill`."""

import logging
from datetime import date

import click

from monitor._archive.source import LoginError, SourceDownError
from monitor._cli.logs import log_errors
from monitor._cli.options import Options, require_order
from monitor._cli.terminal import say
from monitor._common.calendar import berlin_now
from monitor._common.formats import name_days
from monitor._pipeline import fetching
from monitor._pipeline.fetching import Fetcher, portal_login
from monitor._pipeline.repair import repair_rows
from monitor._pipeline.updates import update_results

log = logging.getLogger(__name__)


def backfill_days(options: Options, first: date, last: date | None, again: bool) -> None:
    """Fetch and analyse a past range of days."""
    require_order(first, last)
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
        update_results(workspace, fetcher.changed_days)
    raise click.exceptions.Exit(1 if fetcher.problems else 0)
