"""The one cycle. It does whatever is due, and is safe to repeat or to kill at any moment."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from monitor import _workspace
from monitor._analysis.refresh import have_settings_changed, refresh
from monitor._calendar import spans
from monitor._config.schema import Config
from monitor._errors import EXPECTED, BusyError, ConfigError, describe
from monitor._pipeline import heartbeat, raw_files
from monitor._pipeline.catch_up import catch_up
from monitor._pipeline.digest_schedule import queue_digest_if_due
from monitor._pipeline.fetching import Fetcher
from monitor._pipeline.refill import refill
from monitor._pipeline.self_watch import watch_freshness
from monitor._pipeline.source import portal_login
from monitor._progress import Progress
from monitor._reports.mail.delivery import deliver
from monitor._reports.site.publishing import publish_site
from monitor._sources.archive import LoginError, SourceDownError
from monitor._state import State
from monitor._store import days, notes
from monitor._store.database import Database, open_for_reading, open_for_writing
from monitor._workspace import Workspace

log = logging.getLogger(__name__)

_PROBLEMS_KEPT = 3


def run_cycle(state: State, config: Config, now: datetime, progress: Progress) -> int:
    """Returns the exit code. A step that fails is logged, and does not stop the others."""
    url = config.daemon.heartbeat_url
    try:
        lacks_login = _lacks_login(state, config)
        with _workspace.writing(state, config, now, progress) as space:
            heartbeat.ping(url, "/start", progress)
            problems = _steps(space)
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


def _steps(space: Workspace) -> list[str]:
    db = space.db
    problems: list[str] = []
    has_caught_up = bool(notes.get(db, "has_caught_up"))
    is_brand_new = not notes.get(db, "has_run") and not days.revision(db)

    source_answered = False
    with _step(problems):
        raw_files.prune(space)
    with _step(problems):
        # New settings redo the past in silence. That must be over before new days bring news.
        if have_settings_changed(space):
            refill(space)
            refresh(space, may_alert=has_caught_up)
    with _step(problems):
        _fetch(space, problems)
        source_answered = True
    with _step(problems):
        refill(space)
    with _step(problems):
        refresh(space, may_alert=has_caught_up)
        if source_answered:
            notes.put(db, "has_caught_up", "yes")
    with _step(problems):
        watch_freshness(space, may_alert=not is_brand_new)
        notes.put(db, "has_run", "yes")
    with _step(problems):
        queue_digest_if_due(space)
    # The site comes before the mail that links to it.
    with _step(problems):
        if space.config.reports.site and (written := publish_site(space)):
            log.info("Updated %d files of the site.", written)
    with _step(problems):
        problems += deliver(space)
    with _step(problems):
        _remember(db, space.now, problems)
    return problems


def _fetch(space: Workspace, problems: list[str]) -> None:
    fetcher = Fetcher(space)
    try:
        portal_login(space.config)
        catch_up(space, fetcher)
    except ConfigError as error:
        notes.put(space.db, "source_problem", str(error))
        raise
    except LoginError as error:
        notes.put(space.db, "login_problem", str(error))
        raise
    except SourceDownError as error:
        notes.put(space.db, "source_problem", str(error))
        raise SourceDownError(f"{error} The next cycle tries again.") from None
    else:
        notes.put(space.db, "login_problem", None)
        notes.put(space.db, "source_problem", None)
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
