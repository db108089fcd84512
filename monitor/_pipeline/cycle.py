"""The one cycle. It does whatever is due, and is safe to repeat or to kill at any moment."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from monitor._analysis.refresh import have_settings_changed, refresh
from monitor._archive.source import LoginError, SourceDownError
from monitor._common.calendar import spans
from monitor._common.errors import EXPECTED, BusyError, ConfigError, describe
from monitor._common.progress import Progress
from monitor._config.schema import Config
from monitor._delivery.outgoing import deliver
from monitor._pipeline import heartbeat, raw_files
from monitor._pipeline.catch_up import catch_up
from monitor._pipeline.digest_schedule import queue_digest_if_due
from monitor._pipeline.fetching import Fetcher
from monitor._pipeline.notices import watch_freshness
from monitor._pipeline.publishing import publish_site
from monitor._pipeline.refill import refill
from monitor._pipeline.source import portal_login
from monitor._pipeline.workspace import Workspace, write_workspace
from monitor._store import days, notes
from monitor._store.database import Database, open_for_reading, open_for_writing
from monitor._store.state import State

log = logging.getLogger(__name__)

_PROBLEMS_KEPT = 3


def run_cycle(state: State, config: Config, now: datetime, progress: Progress) -> int:
    """Returns the exit code. A step that fails is logged, and does not stop the others."""
    url = config.daemon.heartbeat_url
    try:
        lacks_login = _lacks_login(state, config)
        with write_workspace(state, config, now, progress) as workspace:
            heartbeat.ping(url, "/start", progress)
            problems = _steps(workspace)
    except Exception as error:
        if isinstance(error, ConfigError) and state.database.exists():
            with suppress(*EXPECTED), state.writing(), open_for_writing(state.database) as db:
                _remember(db, now, [str(error)])
        if not isinstance(error, BusyError):
            heartbeat.ping(url, "/fail", progress)
        raise
    heartbeat.ping(url, "/fail" if problems else "", progress)
    return ConfigError.exit_code if lacks_login else int(bool(problems))


def _lacks_login(state: State, config: Config) -> bool:
    """Raises for a new installation. One with readers goes on, so that it can tell them."""
    try:
        portal_login(config)
    except ConfigError:
        with open_for_reading(state.database) as db:
            if not notes.get(db, "has_run"):
                raise
        return True
    return False


def _steps(workspace: Workspace) -> list[str]:
    db = workspace.db
    problems: list[str] = []
    has_caught_up = bool(notes.get(db, "has_caught_up"))
    is_brand_new = not notes.get(db, "has_run") and not days.revision(db)

    source_answered = False
    with _step(problems):
        raw_files.prune(workspace)
    with _step(problems):
        # New settings redo the past in silence. That must be over before new days bring news.
        if have_settings_changed(db, workspace.watches):
            refill(workspace)
            refresh(
                workspace.db,
                workspace.watches,
                workspace.now,
                workspace.progress,
                may_alert=has_caught_up,
            )
    with _step(problems):
        _fetch(workspace, problems)
        source_answered = True
    with _step(problems):
        refill(workspace)
    with _step(problems):
        refresh(
            workspace.db,
            workspace.watches,
            workspace.now,
            workspace.progress,
            may_alert=has_caught_up,
        )
        if source_answered:
            notes.put(db, "has_caught_up", "yes")
    with _step(problems):
        watch_freshness(workspace, may_alert=not is_brand_new)
        notes.put(db, "has_run", "yes")
    with _step(problems):
        queue_digest_if_due(workspace)
    # The site comes before the mail that links to it.
    with _step(problems):
        if workspace.config.reports.site and (written := publish_site(workspace)):
            log.info("Updated %d files of the site.", written)
    with _step(problems):
        problems += deliver(workspace)
    with _step(problems):
        _remember(db, workspace.now, problems)
    return problems


def _fetch(workspace: Workspace, problems: list[str]) -> None:
    fetcher = Fetcher(workspace)
    try:
        portal_login(workspace.config)
        catch_up(workspace, fetcher)
    except ConfigError as error:
        notes.put(workspace.db, "source_problem", str(error))
        raise
    except LoginError as error:
        notes.put(workspace.db, "login_problem", str(error))
        raise
    except SourceDownError as error:
        notes.put(workspace.db, "source_problem", str(error))
        raise SourceDownError(f"{error} The next cycle tries again.") from None
    else:
        notes.put(workspace.db, "login_problem", None)
        notes.put(workspace.db, "source_problem", None)
    finally:
        problems += fetcher.problems
        if fetcher.stored:
            log.info("Stored the prices of %s.", spans(fetcher.stored))
        if fetcher.unpublished:
            log.info("Not published yet: %s.", spans(fetcher.unpublished))


@contextmanager
def _step(problems: list[str]) -> Iterator[None]:
    known = len(problems)
    try:
        yield
    except Exception as error:
        problems.append(describe(error))
        if not isinstance(error, EXPECTED):
            log.exception("This is a fault in reset-hour-monitor. Please report it.")
    problems[:] = dict.fromkeys(problems)  # A full disk fails every step with the same words.
    for problem in problems[known:]:
        log.error("%s", problem)


def _remember(db: Database, now: datetime, problems: list[str]) -> None:
    more = len(problems) - _PROBLEMS_KEPT
    text = " | ".join(problems[:_PROBLEMS_KEPT]) + (f" | and {more} more" if more > 0 else "")
    with db.atomic():
        notes.put(db, "is_failing", "yes" if problems else None)
        if problems:
            notes.put(db, "last_error", text)
            notes.put(db, "last_error_at", now.isoformat(timespec="seconds"))
