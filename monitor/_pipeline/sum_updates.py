"""Bringing the hourly sums up to date with the stored days."""

from monitor._common.calendar import DAY
from monitor._pipeline.expiry import drop_rows_before, drop_spent_closing_prices
from monitor._pipeline.register import judge_days, lose_rows
from monitor._pipeline.workspace import Workspace
from monitor._store import days
from monitor._store.row_files import DamagedRowsError

# Long imports are summed in batches of this many days, which also bounds the rows on disk.
BATCH_DAYS = 64


def update_sums(workspace: Workspace) -> None:
    """Judge which days are complete, sum what has changed, and drop rows past their time."""
    db, files = workspace.db, workspace.state.row_files
    judge_days(db)
    while True:  # Each damaged file is set aside, and the work starts again without it.
        try:
            summing = workspace.summing()
            summing.carry_out(summing.plan(workspace.scopes), workspace.progress)
            if (keep_days := workspace.config.source.keep_raw_days) is not None:
                drop_rows_before(db, files, workspace.now.date() - keep_days * DAY)
            break
        except DamagedRowsError as error:
            lose_rows(db, files, days.load(db)[error.day])
    drop_spent_closing_prices(db)
