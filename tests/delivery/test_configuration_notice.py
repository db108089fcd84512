"""When the configuration breaks, the operators hear of it once."""

import pytest
from mail_server import PASSWORD, READERS
from outbox_rig import ADMIN, configure, deliver_on, mail_server, stored_bytes, unsent
from rig import text_of
from webhook_server import TOKEN, Webhook

NOTIFY = '[notify]\nurls_file = "chat.key"\n'
# What to replace in the configuration, and what the notice then says.
BREAKS = {
    "an unknown key": ("site = false", "sit = false", "unknown key reports.sit"),
    "a missing weights file": ('name = "e5"', 'name = "e5"\nweights = "gone.csv"', "gone.csv"),
    "bad TOML elsewhere": ('name = "e5"', "name = e5", "not valid TOML"),
    "bad TOML in [mail]": ('user = "monitor"', "user = monitor", "not valid TOML"),
    "a mistyped heading": ("[mail]", "[mial]", "unknown key mial"),
}


def edit(monitor, old, new):
    monitor.config.write_text(monitor.config.read_text().replace(old, new))


def failing_run(monitor):
    return monitor("run", "--now", "2026-03-03T08:00", code=2)


@pytest.fixture
def server(monitor):
    server = mail_server(monitor, operators=[ADMIN])
    deliver_on(monitor)
    return server


@pytest.mark.parametrize(("old", "new", "cause"), BREAKS.values(), ids=BREAKS)
def test_only_the_operators_are_told_and_only_once(monitor, server, old, new, cause):
    edit(monitor, old, new)
    with server.running():
        failing_run(monitor)
        failing_run(monitor)
        monitor("daemon", code=2)
    (notice,) = server.inbox(ADMIN, "notice")
    assert cause in text_of(notice)
    assert len(server.accepted) == 1
    assert monitor.query("SELECT * FROM events") == []


def test_a_file_that_is_gone_is_reported_by_mail_and_chat_from_settings_without_secrets(monitor):
    with mail_server(monitor, NOTIFY).running() as server, Webhook().running() as webhook:
        (monitor.folder / "chat.key").write_text(webhook.address())
        deliver_on(monitor)
        monitor.config.unlink()
        failing_run(monitor)
    assert [recipient for recipient, _ in server.accepted] == list(READERS)
    (notice,) = webhook.accepted
    assert notice["message"].startswith("The reset-hour monitor cannot use its configuration")
    assert PASSWORD.encode() not in stored_bytes(monitor)
    assert TOKEN.encode() not in stored_bytes(monitor)


def test_a_password_in_place_of_its_file_is_not_stored(monitor, server):
    edit(monitor, "smtp.key", PASSWORD)
    deliver_on(monitor)
    with server.running():
        monitor("daemon", code=2)
    (notice,) = server.inbox(ADMIN)
    assert PASSWORD.encode() not in stored_bytes(monitor) + notice.as_bytes()


def test_a_mail_section_that_still_reads_wins_over_the_stored_one(monitor, server):
    configure(monitor, server.section(operators=["new@example.org"]), "[analysis\n")
    with server.running():
        failing_run(monitor)
    assert [recipient for recipient, _ in server.accepted] == ["new@example.org"]


def test_the_notice_outlasts_a_mail_outage_and_a_later_break_is_told_anew(monitor, server):
    edit(monitor, "site =", "sit =")
    assert "has not reached them all" in failing_run(monitor).stderr
    with server.running():
        failing_run(monitor)
        edit(monitor, "sit =", "site =")
        deliver_on(monitor, 2)
        edit(monitor, "site =", "sit =")
        failing_run(monitor)
    assert len(server.inbox(ADMIN)) == 2


def test_a_notice_that_is_still_owed_is_withdrawn_once_the_file_is_mended(monitor, server):
    edit(monitor, "site =", "sit =")
    failing_run(monitor)
    edit(monitor, "sit =", "site =")
    assert unsent(monitor) == 1
    with server.running():
        deliver_on(monitor, 2)
    assert (server.accepted, unsent(monitor)) == ([], 0)


def test_once_mail_is_removed_the_notice_becomes_a_file(monitor, server):
    configure(monitor)
    deliver_on(monitor)
    edit(monitor, "site =", "sit =")
    with server.running():
        failing_run(monitor)
    assert (len(monitor.mails("notice")), server.accepted) == (1, [])


def test_a_new_installation_tells_nobody_and_makes_no_state(monitor):
    with mail_server(monitor, "[analysis\n").running() as server:
        failing_run(monitor)
    assert (server.accepted, monitor.state.exists()) == ([], False)
