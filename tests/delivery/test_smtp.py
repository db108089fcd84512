"""The outbox against a real SMTP server: no mail is lost."""

import signal
import subprocess

import pytest
from mail_server import PASSWORD, READERS, MailServer
from market import days, later, paper, switching, write_days
from outbox_rig import unsent
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH

ANN, BOB = READERS
SOURCE = FROM_FOLDER.format(start="2026-01-05")
# The shift is confirmed by then, and it is no Monday.
AFTER_SHIFT = "2026-02-27T08:00"


def set_up(monitor, security="none", *, certified_name="127.0.0.1", trusts_ca=True):
    server = MailServer(monitor.folder, security, certified_name)
    monitor.archive.mkdir()
    monitor.configure(SOURCE, ONE_WATCH, NO_SITE, server.section(trusts_ca=trusts_ca))
    return server


@pytest.fixture
def server(monitor):
    """The next cycle finds a shift, and no digest is due."""
    server = set_up(monitor)
    write_days(monitor.archive, "2026-01-05", "2026-03-10", switching(paper, "2026-02-02", later))
    monitor("run", "--now", "2026-01-30T08:00")
    monitor.query("UPDATE notes SET value = '2026-W09' WHERE key = 'last_digest_week'")
    return server


@pytest.mark.parametrize("security", ["starttls", "tls", "none"])
def test_every_security_mode_delivers_a_copy_to_each_reader(monitor, security):
    with set_up(monitor, security).running() as server:
        monitor("digest", "--send")
    assert [recipient for recipient, _ in server.accepted] == [ANN, BOB]
    assert BOB.encode() not in server.accepted[0][1]
    assert ANN.encode() not in server.accepted[1][1]
    assert server.inbox()[0]["From"] == "Monitor <m@example.org>"
    assert unsent(monitor) == 0


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize("fault", [{"certified_name": "other.example.org"}, {"trusts_ca": False}])
def test_a_wrong_certificate_gets_no_mail_and_the_mail_waits(monitor, security, fault):
    with set_up(monitor, security, **fault).running() as server:
        assert "certificate that cannot be trusted" in monitor("digest", "--send", code=1).stderr
    assert (server.accepted, unsent(monitor)) == ([], 1)


def test_a_server_without_starttls_is_not_used_in_the_clear(monitor):
    server = set_up(monitor, "starttls")
    server.security = "none"
    with server.running():
        assert "mail.security" in monitor("digest", "--send", code=1).stderr
    assert server.accepted == []


@pytest.mark.slow
def test_a_wrong_password_is_named_but_not_shown_and_the_mail_follows_later(monitor, server):
    server.password = "another"
    with server.running():
        failure = monitor("run", "--now", AFTER_SHIFT, code=1)
        assert "refused the login (535)" in failure.stderr
        assert PASSWORD not in failure.output + monitor("status", code=1).output
        server.password = PASSWORD
        monitor("run", "--now", AFTER_SHIFT)
    assert len(server.inbox(kind="alert")) == 1


@pytest.mark.slow
def test_one_refused_reader_gets_the_same_message_later_and_the_other_only_once(monitor, server):
    server.refused = {ANN}
    with server.running():
        for _ in range(2):
            assert f"for {ANN} (550" in monitor("run", "--now", AFTER_SHIFT, code=1).stderr
        assert (len(server.inbox(ANN)), len(server.inbox(BOB)), unsent(monitor)) == (0, 1, 1)
        server.refused = set()
        monitor("run", "--now", AFTER_SHIFT)
    (ann,), (bob,) = server.inbox(ANN), server.inbox(BOB)
    assert ann["Message-ID"] == bob["Message-ID"]
    assert unsent(monitor) == 0


def test_a_refused_reader_does_not_keep_a_new_digest_from_the_others(monitor, server):
    server.refused = {ANN}
    with server.running():
        for _ in range(2):
            monitor("digest", "--send", code=1)
    assert len(server.inbox(BOB, "digest")) == 2


@pytest.mark.slow
def test_asking_again_for_a_digest_that_nobody_got_sends_only_one(monitor, server):
    monitor("digest", "--send", code=1)
    with server.running():
        monitor("digest", "--send")
    assert len(server.inbox(kind="digest")) == 1


@pytest.mark.slow
def test_removing_a_dead_address_empties_the_outbox(monitor, server):
    server.refused = {ANN}
    with server.running():
        monitor("run", "--now", AFTER_SHIFT, code=1)
        monitor.config.write_text(monitor.config.read_text().replace(f"'{ANN}', ", ""))
        monitor("run", "--now", AFTER_SHIFT)
    assert (len(server.accepted), unsent(monitor)) == (1, 0)


@pytest.mark.slow
def test_after_a_week_of_outage_the_alert_and_the_digest_arrive_once(monitor, server):
    for day in days("2026-02-27", "2026-03-05"):
        assert "cannot be reached" in monitor("run", "--now", f"{day}T08:00", code=1).stderr
    queued = [name for (name,) in monitor.query("SELECT message_id FROM messages ORDER BY id")]
    with server.running():
        for hour in ("08", "09"):
            monitor("run", "--now", f"2026-03-06T{hour}:00")
    for reader in READERS:
        assert [mail["X-Reset-Monitor"] for mail in server.inbox(reader)] == ["alert", "digest"]
        assert [mail["Message-ID"] for mail in server.inbox(reader)] == queued


@pytest.mark.slow
@pytest.mark.parametrize(("moment", "copies_for_ann"), [("on_connect", 1), ("on_accept", 2)])
def test_a_kill_loses_no_mail_and_repeats_one_only_after_acceptance(
    monitor, server, moment, copies_for_ann
):
    with server.running():
        cycle = subprocess.Popen(monitor.command("run", "--now", AFTER_SHIFT))
        setattr(server, moment, lambda: (cycle.kill(), cycle.wait()))
        assert cycle.wait(120) == -signal.SIGKILL
        assert [event["kind"] for event in monitor.json("events")] == ["shift"]
        monitor("run", "--now", AFTER_SHIFT)
    assert (len(server.inbox(ANN)), len(server.inbox(BOB))) == (copies_for_ann, 1)
    assert len({mail["Message-ID"] for mail in server.inbox(ANN) + server.inbox(BOB)}) == 1


@pytest.mark.slow
def test_an_orderly_stop_during_sending_repeats_nothing(monitor, server):
    with server.running():
        cycle = subprocess.Popen(monitor.command("run", "--now", AFTER_SHIFT))
        server.on_accept = cycle.terminate
        cycle.wait(120)
        monitor("run", "--now", AFTER_SHIFT)
    assert [recipient for recipient, _ in server.accepted] == [ANN, BOB]


def test_check_tries_the_login_and_sends_only_when_asked(monitor):
    with set_up(monitor, "starttls").running() as server:
        assert "accepts the connection" in monitor("check").stdout
        assert server.accepted == []
        server.refused = {ANN}
        assert ANN in monitor("check", "--send-test", code=1).stderr
    assert [mail["X-Reset-Monitor"] for mail in server.inbox(BOB)] == ["test"]
