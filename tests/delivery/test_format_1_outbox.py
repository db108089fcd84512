"""Mail that the first release still owed goes out after an upgrade, once."""

import sqlite3
from contextlib import closing

from mail_server import READERS
from outbox_rig import ADMIN, deliver_on, mail_server, unsent
from webhook_server import Webhook

from monitor._store.database import open_for_writing
from monitor._store.migrations import MIGRATIONS

ANN, BOB = READERS
AT = "2026-03-01T08:00:00+01:00"
COMPOSED = b"Subject: As it was\r\nMessage-ID: <2@old>\r\nX-Reset-Monitor: alert\r\n\r\nText\r\n"


def test_composed_uncomposed_and_partly_delivered_mail_arrives_once(monitor, monkeypatch):
    monitor.state.mkdir()
    with monkeypatch.context() as first_release:
        # Undoing this puts them back last first, which must restore their order.
        for name in reversed(list(MIGRATIONS)[1:]):
            first_release.delitem(MIGRATIONS, name)
        with open_for_writing(monitor.state / "monitor.db"):
            pass
    with closing(sqlite3.connect(monitor.state / "monitor.db")) as db, db:
        messages = [
            (1, "alert", "<1@old>", AT, None, AT),
            (2, "alert", "<2@old>", AT, COMPOSED, None),
            (3, "alert", "<3@old>", AT, None, None),
            (4, "digest", "<4@old>", AT, None, None),
        ]
        db.executemany("INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?)", messages)
        db.execute("INSERT INTO deliveries VALUES (2, ?, ?)", [ANN, AT])
        db.execute(
            "INSERT INTO events (day, kind, cause, message, standing) "
            "VALUES ('2026-03-01', 'stale', 'No prices are stored yet.', 3, 'current')"
        )
    server = mail_server(monitor, '[notify]\nurls_file = "chat.key"', operators=[ADMIN])
    with server.running(), Webhook().running() as webhook:
        (monitor.folder / "chat.key").write_text(webhook.address())
        assert [deliver_on(monitor), deliver_on(monitor, 1)] == ["", ""]
    assert [mail["Message-ID"] for mail in server.inbox(ANN)] == ["<3@old>", "<4@old>"]
    assert [mail["Message-ID"] for mail in server.inbox(BOB)] == ["<2@old>", "<3@old>", "<4@old>"]
    assert any(content.endswith(COMPOSED) for _, content in server.accepted)
    assert (len(webhook.accepted), unsent(monitor)) == (2, 0)
