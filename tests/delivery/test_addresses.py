"""Addresses, names, the greeting and the login reach the server as they were meant."""

import socket
from email import message_from_bytes, policy
from email.headerregistry import Address

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from mail_server import READERS, MailServer
from outbox_rig import configure, mail_server

from monitor._config.schema import MailSection
from monitor._delivery import smtp
from monitor._delivery.addressing import with_addresses

LONG_NAME = "Federal Ministry for Economic Affairs and Energy, Division for Competition and Fuels"


def settings(mailbox, host="127.0.0.1"):
    return MailSection.model_validate({"host": host, "from": mailbox, "to": mailbox})


@pytest.mark.parametrize(
    ("domain", "on_the_wire"),
    [
        ("straße.example", "xn--strae-oqa.example"),
        ("Köln.example", "xn--kln-sna.example"),
        ("βόλος.example", "xn--nxasmm1c.example"),
        ("mail_hub.example", "mail_hub.example"),
    ],
)
def test_a_domain_keeps_its_letters_in_every_key(domain, on_the_wire):
    mail = settings(f"ann@{domain}", host=domain)
    assert (mail.host, mail.sender, *mail.to) == (on_the_wire, *[f"ann@{on_the_wire}"] * 2)


@pytest.mark.parametrize("address", ["a@b..example", "a@", "a@☃.example", "a@b, c@d", "ü@b.de"])
def test_a_bad_address_is_an_error_in_the_configuration(monitor, address):
    mail_server(monitor, operators=[address])
    assert "mail.operators[1]" in monitor("check", code=2).stderr


def test_the_server_gets_the_domain_with_sharp_s_and_one_recipient_for_a_long_name(monitor):
    with mail_server(monitor, to=[f'"{LONG_NAME}" <ann@straße.example>']).running() as server:
        monitor("check", "--send-test")
    (mail,) = server.inbox("ann@xn--strae-oqa.example")
    assert mail["To"].addresses == (Address(LONG_NAME, "ann", "xn--strae-oqa.example"),)


WORDS = st.text("abcXYZ09,.;:<>()[]\\\"'=?-üß", min_size=1, max_size=12)


@given(st.lists(WORDS, min_size=1, max_size=20).map(" ".join))
@example(LONG_NAME)
@example("Bundesministerium für Wirtschaft und Energie, Referat für Wettbewerb, Zweigstelle Köln")
@example("=?utf-8?q?a=0D=0ABcc:_x?=")
def test_any_name_stays_the_name_of_one_address(name):
    mail = settings(str(Address(name, "ann", "example.org")))
    copy = with_addresses(b"Subject: News\r\n\r\n", mail, mail.to[0])
    assert max(map(len, copy.splitlines())) <= 78
    message = message_from_bytes(copy, policy=policy.default)
    assert message.keys() == ["From", "To", "Subject"]
    for field in ("From", "To"):
        (address,) = message[field].addresses
        assert address.addr_spec == "ann@example.org"
        # Python's parser keeps the space between two encoded words, which RFC 2047 drops.
        assert address.display_name.replace(" ", "") == name.replace(" ", "")


@pytest.mark.parametrize(
    ("host_name", "full_name", "greeting"),
    [
        ("box.institute.example", "other.example", "box.institute.example"),
        ("box", "box.institute.example", "box.institute.example"),
        ("box", "localhost.localdomain", "[127.0.0.1]"),
        ("büro", "1.0.0.127.in-addr.arpa", "[127.0.0.1]"),
    ],
)
def test_the_client_greets_with_its_own_name(monitor, monkeypatch, host_name, full_name, greeting):
    with mail_server(monitor).running() as server:
        monkeypatch.setattr(socket, "gethostname", lambda: host_name)
        monkeypatch.setattr(socket, "getfqdn", lambda: full_name)
        monkeypatch.setattr(smtp, "_host_name", smtp._host_name.__wrapped__)  # Without its cache.
        monitor("check", "--send-test")
    assert server.greetings == [greeting] * len(READERS)


@pytest.mark.parametrize("login", ["PLAIN", "LOGIN"])
@pytest.mark.parametrize("password", ["plain-key", "Schlüssel-€"])
def test_any_password_works_with_either_kind_of_login(monitor, login, password):
    server = mail_server(monitor)
    server.logins, server.password = {login}, password
    (monitor.folder / "smtp.key").write_text(password, encoding="utf-8")
    with server.running():
        monitor("check", "--send-test")
        server.password = "another"
        failure = monitor("check", code=1).stderr
    assert len(server.accepted) == len(READERS)
    assert "refused the login (535)" in failure


def test_a_server_without_a_password_login_points_to_a_relay(monitor):
    server = MailServer(monitor.folder, "starttls")
    server.logins = set()
    configure(monitor, server.section())
    with server.running():
        assert "through a relay" in monitor("check", code=1).stderr
