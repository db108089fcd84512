"""The one cycle. It does whatever is due, and is safe to repeat or to kill at any moment.

`_run_steps` is its table of contents. A step that fails is logged, and the later steps still run.
"""

import logging
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime

from monitor._analysis.alerts import alert_readers
from monitor._analysis.health import UNFINISHED_CYCLE
from monitor._common.calendar import spans
from monitor._common.errors import EXPECTED, BusyError, ConfigError, describe
from monitor._common.formats import first_few
from monitor._common.progress import Progress
from monitor._config.schema import Config
from monitor._pipeline import first_fill, full_disk, heartbeat
from monitor._pipeline.fetching import Fetcher, catch_up, noting_source_trouble, portal_login
from monitor._pipeline.messages import deliver
from monitor._pipeline.publishing import publish_site
from monitor._pipeline.repair import repair_rows, retry_without_damaged_rows
from monitor._pipeline.scheduling import (
    queue_digest_if_due,
    queue_law_notice_if_due,
    queue_stale_notice_if_due,
)
from monitor._pipeline.updates import adopt_retention, update_results
from monitor._pipeline.workspace import Workspace, write_workspace
from monitor._store import days, notes
from monitor._store.database import Database, open_for_reading, open_for_writing
from monitor._store.state import State, mark_as_unfinished, marked_as_running, unfinished_cycles

log = logging.getLogger(__name__)

_PROBLEMS_KEPT = 3


class _Problems:
    """One cycle's problems, each once: a full disk fails every step with the same words."""

    def __init__(self) -> None:
        self.found: list[str] = []
        self.lack_of_space: Exception | None = None

    def add(self, problems: Iterable[str]) -> None:
        """Log and keep those that are new."""
        for problem in problems:
            if problem not in self.found:
                self.found.append(problem)
                log.error("%s", problem)

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Turn a failure of the block into a problem, so that the next step still runs."""
        try:
            yield
        except Exception as error:
            self.add([describe(error)])
            if full_disk.is_lack_of_space(error):
                self.lack_of_space = self.lack_of_space or error
            if not isinstance(error, EXPECTED):
                log.exception("This is a fault in reset-hour-monitor. Please report it.")


def run_cycle(state: State, config: Config, now: datetime, progress: Progress) -> int:
    """Run one cycle between two heartbeat pings, and return the exit code."""
    heartbeat_url = config.daemon.heartbeat_url
    try:
        lacks_login = _lacks_login(state, config)
        with (
            marked_as_running(state, now),
            write_workspace(state, config, now, progress) as workspace,
        ):
            heartbeat.ping(heartbeat_url, "start", progress)
            problems = _run_steps(workspace)
    except BusyError:
        raise  # Another writer is at work, which is no failure.
    except Exception:
        heartbeat.ping(heartbeat_url, "failure", progress)
        if lack := full_disk.try_writing(state):
            full_disk.follow_disk(state, config, lack, now, progress)
        raise
    heartbeat.ping(heartbeat_url, "failure" if problems.found else "success", progress)
    full_disk.follow_disk(state, config, problems.lack_of_space, now, progress)
    if lacks_login:
        return ConfigError.exit_code
    return 1 if problems.found else 0


def _run_steps(workspace: Workspace) -> _Problems:
    db, now = workspace.db, workspace.now
    problems = _Problems()
    fetcher = Fetcher(workspace)
    # Whoever starts the very first cycle sees its errors, and needs no mail about them.
    is_first_cycle = not notes.get(db, "has_run") and not days.revision(db)
    # An upgrade may judge days otherwise, which is no news of the source.
    is_upgrade = bool(notes.get(db, "is_judged_anew"))
    has_fetched_all = False

    # A cycle that has nothing to write must fail on a full disk too.
    with problems.caught():
        if lack := full_disk.try_writing(workspace.state):
            raise lack

    # 1. Settle which rows are kept, and finish what a crash, a restore or an upgrade left undone.
    with problems.caught():
        adopt_retention(workspace)
        repair_rows(workspace)

    # 2. Fetch the missing days, and look for corrections of recent ones.
    with problems.caught():
        _fetch(workspace, fetcher, problems)
        has_fetched_all = not fetcher.problems

    # Steps 3 to 5 fail together: results from outdated sums could raise a false alert.
    with problems.caught():
        # 3. Derive the hourly sums, and 4. solve the windows and follow each announced hour.
        update_results(workspace)

        # 5. Queue an alert if the announced hour is not the one that readers know.
        alert_readers(db, workspace.watches, now, may_alert=not first_fill.is_running(db))
        first_fill.end_if_up_to_date(db, now, has_fetched_all=has_fetched_all)

    # 6. Queue notices for the operators: prices contradict the law, have stopped, or are back.
    with problems.caught():
        queue_law_notice_if_due(workspace)
    with problems.caught():
        if not problems.lack_of_space:  # Then the source is not to blame.
            queue_stale_notice_if_due(db, now, may_send=not (is_first_cycle or is_upgrade))
            notes.put(db, "is_judged_anew", None)
        notes.put(db, "has_run", "yes")

    # 7. Queue the weekly digest if it is due.
    with problems.caught():
        if not first_fill.is_running(db):
            queue_digest_if_due(workspace)

    # 8. Publish the site, before the mail that links to it.
    with problems.caught():
        _publish(workspace)

    # 9. Deliver what is queued.
    with problems.caught():
        problems.add(deliver(workspace))

    # 10. Record how the cycle went, for `status`.
    with problems.caught():
        _record_outcome(workspace.state, db, now, problems.found)

    return problems


def record_failed_start(state: State, now: datetime, error: Exception) -> None:
    """Store that a cycle could not begin, if there is a database that can be written."""
    if state.database.exists():
        with suppress(*EXPECTED), state.writing(), open_for_writing(state.database) as db:
            _record_outcome(state, db, now, [describe(error)])


def _fetch(workspace: Workspace, fetcher: Fetcher, problems: _Problems) -> None:
    """Fetch what is due. A bad file is added to `problems`; trouble with the source raises."""
    try:
        with noting_source_trouble(fetcher):
            portal_login(workspace.config)  # A lost key shows even when there is nothing to fetch.
            catch_up(workspace, fetcher)
    finally:
        if fetcher.changed_days:
            log.info("Stored the prices of %s.", spans(sorted(fetcher.changed_days)))
        if fetcher.unpublished:
            log.info("Not published yet: %s.", spans(sorted(fetcher.unpublished)))
        problems.add(fetcher.problems)
        stored = fetcher.changed_days + fetcher.new_lists
        first_fill.note_progress(workspace.db, workspace.now, stored)


def _publish(workspace: Workspace) -> None:
    if workspace.config.reports.site and (
        written := retry_without_damaged_rows(workspace, publish_site)
    ):
        log.info("Updated %d files of the site.", written)


def _lacks_login(state: State, config: Config) -> bool:
    """Whether the portal's user or key is missing.

    A new installation stops here with ConfigError. One that has run goes on without fetching, as
    its readers and operators are still owed their mail.
    """
    try:
        portal_login(config)
    except ConfigError:
        with open_for_reading(state.database) as db:
            if not notes.get(db, "has_run"):
                raise
        return True
    return False


def _record_outcome(state: State, db: Database, now: datetime, problems: Sequence[str]) -> None:
    """Store how a cycle ended. It takes the place of any earlier cycle that never finished."""
    unfinished = unfinished_cycles(state)
    try:
        with db.atomic():
            notes.put(db, "is_failing", "yes" if problems else None)
            if problems:
                _put_last_error(db, now, first_few(problems, _PROBLEMS_KEPT, " | "))
            elif unfinished:
                _put_last_error(db, unfinished[-1].began_at, UNFINISHED_CYCLE)
    except sqlite3.Error:
        # An empty file may still fit on a full disk, and keeps `status` from saying healthy.
        with suppress(OSError):
            mark_as_unfinished(state, now)
        raise
    for cycle in unfinished:
        cycle.forget()


def _put_last_error(db: Database, at: datetime, text: str) -> None:
    notes.put(db, "last_error", text)
    notes.put(db, "last_error_at", at.isoformat(timespec="seconds"))
