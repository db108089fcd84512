"""One recipient's trouble never keeps mail from another, and does not last for ever."""

import pytest
from mail_server import READERS
from outbox_rig import (
    ADMIN,
    configure,
    deliver_on,
    mail_server,
    owe_alert,
    owe_digest,
    subjects,
    unsent,
)
from rig import text_of

ANN, BOB = READERS


@pytest.mark.slow
@pytest.mark.parametrize("refusal", ["550 5.1.1 User unknown", "450 4.1.2 Domain not found"])
def test_a_dead_address_does_not_end_the_digests_for_the_others(monitor, refusal):
    with mail_server(monitor).running() as server:
        server.refused, server.refusal = {ANN}, refusal
        for week in range(22):
            owe_digest(monitor, 7 * week)
            deliver_on(monitor, 7 * week)
    assert len(server.inbox(BOB, "digest")) == 22


@pytest.mark.parametrize("refusal", ["550 5.1.1 User unknown", "450 4.1.2 Domain not found"])
def test_a_refused_address_is_asked_once_a_cycle_and_after_the_others(monitor, refusal):
    with mail_server(monitor).running() as server:
        server.refused, server.refusal = {ANN}, refusal
        for number in range(25):
            owe_alert(monitor, f"News {number}")
        deliver_on(monitor)
        assert (server.tried.count(ANN), len(server.inbox(BOB))) == (1, 25)
        owe_alert(monitor)
        deliver_on(monitor)
    assert server.tried[-2:] == [BOB, ANN]


@pytest.mark.parametrize("command", ["RSET", "MAIL", "RCPT"])
def test_mail_goes_on_after_the_server_hangs_up_for_too_many_errors(monitor, command):
    dead = [f"a{number:02}@example.org" for number in range(45)]
    with mail_server(monitor, to=[*dead, BOB]).running() as server:
        server.refused, server.hangs_up_at = set(dead), command
        owe_alert(monitor)
        deliver_on(monitor)
    assert server.hang_ups == 2
    assert server.tried == [*dead, BOB]
    assert len(server.inbox(BOB)) == 1


@pytest.mark.parametrize("refusal", ["550 No such mailbox", "554 5.7.1 Access denied"])
def test_after_three_days_the_copies_are_given_up_and_the_operators_told_once(monitor, refusal):
    with mail_server(monitor, operators=[ADMIN]).running() as server:
        server.refused, server.refusal = {ANN}, refusal
        owe_alert(monitor)
        owe_digest(monitor)
        for day in (0, 2.9):
            assert ANN in deliver_on(monitor, day)
        assert (unsent(monitor), server.inbox(ADMIN)) == (2, [])
        assert (deliver_on(monitor, 3), unsent(monitor)) == ("", 0)
        owe_digest(monitor, 7)
        assert (deliver_on(monitor, 7), unsent(monitor)) == ("", 0)
    (notice,) = server.inbox(ADMIN)
    assert notice["X-Reset-Monitor"] == "notice"
    assert f"for {ANN} since 2 Mar 2026. Its answer is: {refusal}" in text_of(notice)
    assert server.inbox(BOB, "notice") == []
    assert monitor.query("SELECT * FROM events") == []


def test_without_operators_the_other_readers_are_told_and_the_notice_is_not_stuck(monitor):
    with mail_server(monitor).running() as server:
        server.refused, server.refusal = {ANN}, "550 <script>alert(1)</script>"
        owe_alert(monitor)
        deliver_on(monitor)
        assert (deliver_on(monitor, 3), unsent(monitor)) == ("", 0)
    (notice,) = server.inbox(BOB, "notice")
    assert "&lt;script&gt;" in text_of(notice, "html")


def test_a_mailbox_that_comes_back_gets_mail_and_three_days_anew(monitor):
    with mail_server(monitor).running() as server:
        server.refused = {ANN}
        owe_alert(monitor, "Given up")
        deliver_on(monitor)
        deliver_on(monitor, 3)
        for day, refused in ((4, set()), (5, {ANN})):
            server.refused = refused
            owe_alert(monitor, f"Day {day}")
            deliver_on(monitor, day)
        server.refused = set()
        deliver_on(monitor, 6)
    assert subjects(server.inbox(ANN)) == ["Day 4", "Day 5"]


@pytest.mark.parametrize(
    "refusal",
    [
        "452 4.2.2 Mailbox full",
        "554 5.7.1 Relay access denied",
        "550 5.1.8 Sender address rejected",
        "530 Authentication required",
    ],
)
def test_a_passing_refusal_or_one_of_the_sender_loses_nothing(monitor, refusal):
    with mail_server(monitor).running() as server:
        server.refused, server.refusal = set(READERS), refusal
        owe_alert(monitor)
        for day in (0, 30):
            assert refusal in deliver_on(monitor, day)
        server.refused = set()
        deliver_on(monitor, 31)
    assert [recipient for recipient, _ in server.accepted] == [ANN, BOB]


def test_a_refused_message_does_not_hold_up_later_ones_and_is_given_up(monitor):
    with mail_server(monitor, operators=[ADMIN]).running() as server:
        server.refuses_content = lambda content: b"Subject: Big" in content
        owe_alert(monitor, "Big")
        owe_alert(monitor, "Small")
        assert "too big" in deliver_on(monitor)
        assert (deliver_on(monitor, 3), unsent(monitor)) == ("", 0)
    assert subjects(server.inbox(ANN)) == ["Small"]
    (notice,) = server.inbox(ADMIN)
    assert ANN in text_of(notice)
    assert BOB in text_of(notice)


def test_after_a_long_outage_every_alert_arrives_but_only_the_newest_digest(monitor):
    server = mail_server(monitor)
    for week in range(4):
        owe_alert(monitor, f"Week {week}")
        owe_digest(monitor, 7 * week)
        assert "cannot be reached" in deliver_on(monitor, 7 * week)
    with server.running():
        deliver_on(monitor, 22)
    for reader in READERS:
        *alerts, digest = server.inbox(reader)
        assert subjects(alerts) == ["Week 0", "Week 1", "Week 2", "Week 3"]
        assert "23 Mar 2026" in digest["Date"]


def test_messages_for_operators_go_to_them_or_else_to_everyone(monitor):
    with mail_server(monitor, operators=[ADMIN]).running() as server:
        owe_alert(monitor, "Stale", audience="operators")
        owe_alert(monitor, "Shift")
        deliver_on(monitor)
        configure(monitor, server.section())
        owe_alert(monitor, "Recovered", audience="operators")
        deliver_on(monitor)
    assert subjects(server.inbox(ADMIN)) == ["Stale"]
    assert subjects(server.inbox(ANN)) == subjects(server.inbox(BOB)) == ["Shift", "Recovered"]
