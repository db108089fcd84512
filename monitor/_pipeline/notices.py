"""One `stale` event when the data stops coming, and one `recovered` when it is back."""

from dataclasses import replace

from monitor._analysis.health import check_health
from monitor._pipeline.workspace import Workspace
from monitor._store import events, outbox
from monitor._store.events import Event


def watch_freshness(workspace: Workspace, *, may_alert: bool) -> None:
    db, today = workspace.db, workspace.now.date()
    health = check_health(db, today)
    latest = events.latest_about_freshness(db)
    stale = latest if latest and latest.kind == "stale" else None
    with db.atomic():
        if health.is_stale or health.login_problem:
            event = stale or Event(today, "stale", cause=health.staleness)
            if may_alert and event.message is None:
                event = replace(event, message=outbox.open_alert(db, workspace.now))
            if event != stale:
                events.put(db, event)
        elif stale:
            cause = f"Prices are arriving again. The newest are from {health.last_day}."
            message = stale.message and outbox.open_alert(db, workspace.now)
            events.put(db, Event(today, "recovered", cause=cause, message=message))
