"""A slow mail server. The waits are scaled down, so that no test takes their real time."""

import smtplib
from dataclasses import replace

import pytest
from mail_server import READERS
from outbox_rig import deliver_on, mail_server, owe_alert, unsent

from monitor._common.progress import Progress, Stopped
from monitor._delivery import dispatch, smtp
from monitor._delivery.dispatch import ServerError

ANN, BOB = READERS
FOR_EVER = 60


def set_pace(monkeypatch, **changes):
    monkeypatch.setattr(smtp, "CHANNEL", replace(smtp.CHANNEL, **changes))


def test_the_client_waits_as_long_as_rfc_5321_asks(monitor, monkeypatch):
    waits, read_reply = [], smtplib.SMTP.getreply

    def note_the_wait(client):
        wait = client.sock.gettimeout()
        code, text = read_reply(client)
        waits.append((code, wait))
        return code, text

    with mail_server(monitor, to=[ANN]).running():
        owe_alert(monitor)
        monkeypatch.setattr(smtplib.SMTP, "getreply", note_the_wait)
        assert deliver_on(monitor) == ""
    before_quit = [(code, wait) for code, wait in waits if code != 221]
    assert all(wait >= 300 for _, wait in before_quit)
    assert before_quit[-2:] == [(354, 600), (250, 600)]


def test_a_slow_relay_gives_each_reader_one_copy_while_the_watchdog_is_fed(monitor):
    beats_at = []
    with mail_server(monitor).running() as server:

        def beat():
            beats_at.append(len(server.accepted))
            if beats_at.count(1) == 3:
                server.seconds_to_accept.clear()

        server.seconds_to_accept = {ANN: FOR_EVER}
        owe_alert(monitor)
        assert deliver_on(monitor, progress=Progress(beat)) == ""
        deliver_on(monitor, 1)
    assert beats_at.count(1) >= 3
    assert [recipient for recipient, _ in server.accepted] == [ANN, BOB]


def test_a_recipient_for_whom_the_server_hangs_delays_nobody(monitor, monkeypatch):
    set_pace(monkeypatch, patience_seconds=0.2)
    with mail_server(monitor).running() as server:
        server.seconds_to_accept = {ANN: FOR_EVER}
        server.on_accept = lambda: len(server.inbox(BOB)) == 2 and server.seconds_to_accept.clear()
        owe_alert(monitor)
        owe_alert(monitor)
        assert deliver_on(monitor) == ""
    assert [recipient for recipient, _ in server.accepted] == [ANN, BOB, BOB, ANN]


def test_a_server_that_allows_one_connection_still_gets_everything(monitor, monkeypatch):
    set_pace(monkeypatch, patience_seconds=0.1)
    opened, open_connection = [], smtp.MailServer._open
    with mail_server(monitor).running() as server:

        def open_only_one(client):
            opened.append(client)
            if len(opened) == 1:
                return open_connection(client)
            server.seconds_to_accept[ANN] = 1
            raise ServerError("421 Too many connections")

        monkeypatch.setattr(smtp.MailServer, "_open", open_only_one)
        server.seconds_to_accept = {ANN: FOR_EVER}
        owe_alert(monitor)
        assert deliver_on(monitor) == ""
    assert (len(opened), len(server.accepted)) == (2, 2)


@pytest.mark.parametrize("limit", ["one wait", "the whole attempt"])
def test_an_answer_that_never_comes_ends_only_that_copy(monitor, monkeypatch, limit):
    if limit == "one wait":
        monkeypatch.setattr(smtp, "ACCEPTANCE_SECONDS", 1)
    else:
        set_pace(monkeypatch, deadline_seconds=1)
    with mail_server(monitor).running() as server:
        server.seconds_to_accept = {ANN: FOR_EVER}
        owe_alert(monitor)
        assert ANN in deliver_on(monitor)
    assert monitor.query("SELECT recipient FROM deliveries") == [(BOB,)]
    assert (len(server.inbox(ANN)), unsent(monitor)) == (1, 1)


@pytest.mark.parametrize(("seconds", "marked"), [(0.3, [(ANN,)]), (FOR_EVER, [])])
def test_a_stop_waits_only_a_moment_for_the_answer(monitor, monkeypatch, seconds, marked):
    monkeypatch.setattr(dispatch, "_STOP_GRACE_SECONDS", 1)
    progress = Progress()
    with mail_server(monitor).running() as server:
        server.seconds_to_accept, server.on_accept = {ANN: seconds}, progress.stop
        owe_alert(monitor)
        with pytest.raises(Stopped):
            deliver_on(monitor, progress=progress)
    assert monitor.query("SELECT recipient FROM deliveries") == marked
    assert (server.inbox(BOB), unsent(monitor)) == ([], 1)
