"""The first fill: the time until an installation has been up to date once.

What it loads is history and no news, however many cycles that takes, so readers get no mail.
"""

import logging
from collections.abc import Iterable
from datetime import date, datetime

from monitor._analysis.health import PATIENCE_SECONDS, check_health, is_fresh
from monitor._store import notes
from monitor._store.database import Database

log = logging.getLogger(__name__)


def is_running(db: Database) -> bool:
    """Whether the first fill has yet to end."""
    # Earlier releases sent digests without having caught up. Their readers go on getting them.
    return not (notes.get(db, "has_caught_up") or notes.get(db, "digest_news_through"))


def note_progress(db: Database, now: datetime, stored: Iterable[date]) -> None:
    """Note when the fill began, or last `stored` a day other than the daily new one."""
    has_advanced = any(not is_fresh(day, now.date()) for day in stored)
    if is_running(db) and (has_advanced or not notes.get(db, "fill_advanced_at")):
        notes.put(db, "fill_advanced_at", now.isoformat())


def is_stuck(db: Database, now: datetime) -> bool:
    """Whether the running fill has made no progress for six hours."""
    advanced_at = datetime.fromisoformat(notes.get(db, "fill_advanced_at") or now.isoformat())
    return abs(now.timestamp() - advanced_at.timestamp()) >= PATIENCE_SECONDS


def end_if_up_to_date(db: Database, now: datetime, *, has_fetched_all: bool) -> None:
    """End the fill once prices are fresh. Files that keep failing hold it up only for a while."""
    if not is_running(db):
        return
    if (has_fetched_all or is_stuck(db, now)) and check_health(db, now.date()).has_fresh_prices:
        notes.put(db, "has_caught_up", "yes")
        notes.put(db, "fill_advanced_at", None)
    else:
        log.info("Readers get no mail until the monitor has been up to date once.")
