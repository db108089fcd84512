"""The command `forget`."""

import sys
from datetime import date

import click

from monitor._cli.options import Options, require_order
from monitor._cli.terminal import say
from monitor._common.errors import MonitorError
from monitor._common.formats import name_days
from monitor._pipeline.admission import days_to_forget, forget_days
from monitor._pipeline.repair import repair_rows
from monitor._pipeline.updates import update_results


def forget_span(options: Options, first: date, last: date | None, yes: bool) -> None:
    """Remove stored days, with their rows and hourly prices."""
    require_order(first, last)
    if not options.state.database.exists():
        raise MonitorError(f"{options.state_folder} holds no database. Check --state.")
    last = last or date.max
    with options.writing() as workspace:
        repair_rows(workspace)
        doomed = days_to_forget(workspace.db, first, last)
        if not doomed:
            say("No stored day lies in that span, so nothing was removed.")
            return
        if not yes:
            _confirm(f"Remove {name_days(doomed)} for good?")
        forget_days(workspace.db, workspace.state.row_files, first, last)
        say(f"Removed {name_days(doomed)}.")
        update_results(workspace)


def _confirm(question: str) -> None:
    try:
        is_confirmed = click.confirm(question, err=True)
    except click.Abort:
        is_confirmed = False
    if not is_confirmed:
        hint = "" if sys.stdin.isatty() else " To remove days without being asked, add --yes."
        raise MonitorError(f"Nothing was removed.{hint}")
