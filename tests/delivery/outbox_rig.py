"""Filling and emptying the outbox without the rest of a cycle, which would only cost time."""

from datetime import datetime, timedelta

from mail_server import MailServer
from rig import NO_SITE, ONE_WATCH

from monitor._common.calendar import BERLIN
from monitor._config.load import load_config
from monitor._pipeline.messages import deliver
from monitor._pipeline.workspace import write_workspace
from monitor._store import outbox
from monitor._store.state import State

MONDAY = datetime(2026, 3, 2, 8, tzinfo=BERLIN)
ADMIN = "admin@example.org"


def configure(monitor, *sections):
    monitor.archive.mkdir(exist_ok=True)
    source = '[source]\nurl = "archive"\nstart = 2026-03-01\n'
    monitor.configure(source, ONE_WATCH, NO_SITE, *sections)


def mail_server(monitor, *sections, **recipients) -> MailServer:
    server = MailServer(monitor.folder)
    configure(monitor, server.section(**recipients), *sections)
    return server


def _workspace(monitor, day, progress=None):
    now = MONDAY + timedelta(days=day)
    return write_workspace(State(monitor.state), load_config(monitor.config), now, progress)


def owe_digest(monitor, day=0):
    with _workspace(monitor, day) as workspace:
        outbox.queue(workspace.db, "digest", workspace.now)


def owe_alert(monitor, subject="News", *, audience="readers"):
    """The alert is composed already, so that it needs no event."""
    with _workspace(monitor, 0) as workspace:
        message = outbox.open_alert(workspace.db, workspace.now, audience)
        mail = f"Subject: {subject}\r\nX-Reset-Monitor: alert\r\n\r\nText\r\n".encode()
        chat = outbox.ChatMessage(subject, "Text") if workspace.config.notify else None
        outbox.put_content(workspace.db, message, mail, chat)


def deliver_on(monitor, day=0, progress=None) -> str:
    """Deliver so many days after MONDAY, and return the problems as one text."""
    with _workspace(monitor, day, progress) as workspace:
        return " ".join(deliver(workspace))


def unsent(monitor) -> int:
    return monitor.json("status", code=None)["unsent_mail"]


def subjects(mails) -> list[str]:
    return [mail["Subject"] for mail in mails]


def stored_bytes(monitor) -> bytes:
    return b"".join(path.read_bytes() for path in monitor.state.glob("monitor.db*"))
