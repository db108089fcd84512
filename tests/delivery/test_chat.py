"""Chat through Apprise, against web servers on loopback."""

import json
import signal
import ssl
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
import requests
import trustme
from hypothesis import given
from hypothesis import strategies as st
from mail_server import READERS
from markdown_it import MarkdownIt
from market import later, noon_rule, paper, switching, write_days
from outbox_rig import (
    ADMIN,
    configure,
    deliver_on,
    mail_server,
    owe_alert,
    owe_digest,
    stored_bytes,
    subjects,
    unsent,
)
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, text_of
from webhook_server import TOKEN, Webhook

from monitor._delivery import chat
from monitor._delivery.chat import ChatAddress, as_plain_text
from monitor._store.outbox import ChatMessage

ANN, BOB = READERS
NOTIFY = '[notify]\nurls_file = "chat.key"\n'
OWN_TEMPLATES = 'templates = "."\n'
SITE = "https://example.org/reset_hour"
HOSTILE = "@channel <!here> <b>x</b> [a](https://evil.example) *b* _c_ `d` &#64;all"


def list_addresses(monitor, *lines):
    (monitor.folder / "chat.key").write_text("\n".join(lines))


@pytest.fixture
def webhook(monitor):
    webhook = Webhook()
    configure(monitor, NOTIFY)
    list_addresses(monitor, webhook.address())
    return webhook


def test_each_message_arrives_once_through_an_outage(monitor, webhook):
    owe_alert(monitor, "First")
    assert "line 1 of notify.urls_file failed (no connection" in deliver_on(monitor)
    with webhook.running():
        webhook.status = 503
        owe_alert(monitor, "Second", audience="operators")
        assert "(HTTP 503)" in deliver_on(monitor, 30)
        webhook.status = 200
        owe_digest(monitor, 31)
        assert [deliver_on(monitor, 31), deliver_on(monitor, 32)] == ["", ""]
    *alerts, digest = monitor.mails()
    assert subjects(alerts) == ["First", "Second"]
    assert webhook.titles == ["First", "Second", "Fuel prices: weekly digest"]
    assert webhook.accepted[-1]["message"].startswith(digest["Subject"])
    assert unsent(monitor) == 0


@pytest.mark.slow
def test_a_shift_reaches_a_webhook_once_through_an_outage_and_a_kill(monitor, webhook):
    monitor.configure(FROM_FOLDER.format(start="2026-01-05"), ONE_WATCH, NO_SITE, NOTIFY)
    write_days(monitor.archive, "2026-01-05", "2026-03-10", switching(paper, "2026-02-02", later))
    monitor("run", "--now", "2026-01-30T08:00")
    monitor("run", "--now", "2026-02-27T08:00", code=1)
    with webhook.running():
        cycle = subprocess.Popen(monitor.command("run", "--now", "2026-02-27T09:00"))

        def kill_at_the_second_message():
            if not webhook.accepted:
                return None
            cycle.kill()
            return 503

        webhook.on_request = kill_at_the_second_message
        assert cycle.wait(120) == -signal.SIGKILL
        webhook.on_request = lambda: None
        for hour in (10, 11):
            monitor("run", "--now", f"2026-02-27T{hour}:00")
    alert, digest = webhook.accepted
    assert "14:00" in alert["title"]
    assert "Tankerkönig" in digest["message"]
    first_lines = [message["message"].splitlines()[0] for message in webhook.accepted]
    assert first_lines == subjects(monitor.mails())


def test_a_hanging_a_failing_and_a_mistyped_address_hold_up_no_other_and_no_mail(monitor):
    hanging, failing, working = Webhook(), Webhook(), Webhook()
    list_addresses(monitor, hanging.address(), failing.address(), "jsno://x", working.address())
    failing.on_request = lambda: 500
    release, arrived_meanwhile = threading.Event(), []
    hanging.on_request = lambda: arrived_meanwhile.append(release.wait(30))

    def release_when_the_others_have_both(*, pending=0):
        if len(working.accepted) + len(server.accepted) + pending == 6:
            release.set()

    with hanging.running(), working.running(), mail_server(monitor, NOTIFY).running() as server:
        server.on_accept = release_when_the_others_have_both
        working.on_request = lambda: release_when_the_others_have_both(pending=1)
        owe_alert(monitor, "First")
        owe_alert(monitor, "Second")
        with failing.running():
            problems = deliver_on(monitor)
    assert arrived_meanwhile == [True, True]
    assert "line 2 of notify.urls_file failed (HTTP 500)" in problems
    assert "cannot use the chat address on line 3" in problems
    assert working.titles == hanging.titles == subjects(server.inbox(ANN)) == ["First", "Second"]


def test_an_address_that_never_answers_is_left_and_tried_again(monitor, webhook, monkeypatch):
    release = threading.Event()
    webhook.on_request = lambda: release.wait(30) and 503
    monkeypatch.setattr(chat, "CHANNEL", replace(chat.CHANNEL, deadline_seconds=0.3))
    owe_alert(monitor)
    with webhook.running():
        assert "took over 0.3 s" in deliver_on(monitor)
        release.set()
    assert unsent(monitor) == 1


@pytest.mark.parametrize("has_mail", [True, False])
def test_a_refused_message_holds_up_no_later_one_and_is_given_up(monitor, webhook, has_mail):
    webhook.on_request = lambda: 400 if webhook.latest["title"] == "Refused" else None
    server = mail_server(monitor, NOTIFY, operators=[ADMIN])
    if not has_mail:
        configure(monitor, NOTIFY)
    with webhook.running(), server.running():
        owe_alert(monitor, "Refused")
        owe_alert(monitor, "Later")
        assert "(HTTP 400): the service refuses" in deliver_on(monitor)
        assert webhook.titles == ["Later"]
        owe_alert(monitor, "Later still")
        assert "HTTP 400" in deliver_on(monitor, 2.9)
        assert (deliver_on(monitor, 3), unsent(monitor)) == ("", 0)
    (mail,) = server.inbox(ADMIN) if has_mail else monitor.mails("notice")
    for notice in (text_of(mail), webhook.accepted[-1]["message"]):
        assert "line 1 of notify.urls_file has refused a message since 2 Mar 2026" in notice
        assert TOKEN not in notice


def test_an_address_that_refuses_everything_is_reported_once(monitor, webhook):
    webhook.status = 404
    with webhook.running():
        for day in (0, 3, 7):
            owe_digest(monitor, day)
            deliver_on(monitor, day)
    assert (len(monitor.mails("notice")), unsent(monitor)) == (1, 0)


@pytest.mark.parametrize(
    ("status", "cause"), [(301, "301, a redirect"), (308, "308, a redirect"), (429, "HTTP 429")]
)
def test_a_redirect_or_a_rate_limit_is_named_and_loses_nothing(monitor, webhook, status, cause):
    webhook.status = status
    owe_alert(monitor)
    with webhook.running():
        assert cause in monitor("check", "--send-test", code=1).stderr
        for day in (0, 30):
            assert cause in deliver_on(monitor, day)
        webhook.status = 200
        assert deliver_on(monitor, 31) == ""
    assert webhook.titles == ["News"]


def test_a_refusal_by_ntfy_is_named_by_its_status(monitor, webhook):
    list_addresses(monitor, webhook.address("ntfy") + "?mode=private")
    webhook.status, webhook.error = 403, {"code": 40301, "http": 403, "error": "forbidden"}
    owe_alert(monitor)
    with webhook.running():
        assert "(HTTP 403): the service refuses" in deliver_on(monitor)


def test_a_silent_server_and_one_without_tls_are_told_from_none(monitor, webhook):
    list_addresses(monitor, webhook.address() + "?rto=0.1", webhook.address("jsons"))
    release = threading.Event()
    webhook.on_request = lambda: release.wait(30) and 503
    owe_alert(monitor)
    with webhook.running():
        problems = deliver_on(monitor)
        release.set()
    assert "line 1 of notify.urls_file failed (no answer in time)" in problems
    assert "line 2 of notify.urls_file failed (the server does not speak TLS" in problems


def test_an_untrusted_certificate_is_named_with_a_remedy_that_works(monitor, monkeypatch):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(monitor.folder / "chat-ca.pem")
    configure(monitor, NOTIFY)
    owe_alert(monitor)
    with Webhook(tls).running() as webhook:
        list_addresses(monitor, webhook.address("jsons"))
        problem = deliver_on(monitor)
        assert "cannot be trusted (unable to get local issuer certificate)" in problem
        assert "name that CA's file in REQUESTS_CA_BUNDLE" in problem
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(monitor.folder / "chat-ca.pem"))
        assert deliver_on(monitor) == ""
    assert webhook.titles == ["News"]


def test_a_mail_outage_does_not_hold_up_chat_or_repeat_it(monitor, webhook):
    server = mail_server(monitor, NOTIFY)
    owe_alert(monitor)
    with webhook.running():
        assert "cannot be reached" in deliver_on(monitor)
        assert len(webhook.accepted) == 1
        with server.running():
            assert deliver_on(monitor) == ""
    assert (len(webhook.accepted), len(server.accepted), unsent(monitor)) == (1, 2, 0)


def test_a_new_reader_gets_no_old_mail_that_only_a_chat_still_waits_for(monitor, webhook):
    with mail_server(monitor, NOTIFY, to=[ANN]).running() as server:
        owe_alert(monitor)
        deliver_on(monitor)
        configure(monitor, server.section(), NOTIFY)
        deliver_on(monitor, 60)
        assert unsent(monitor) == 1
        configure(monitor, server.section())
        assert deliver_on(monitor, 60) == ""
    assert (len(server.inbox(ANN)), server.inbox(BOB), unsent(monitor)) == (1, [], 0)


def test_an_address_is_known_by_its_text_and_not_by_its_line(monitor, webhook):
    down = Webhook()
    list_addresses(monitor, webhook.address(), down.address() + "?optional=yes")
    owe_alert(monitor)
    with webhook.running():
        assert "line 2" in deliver_on(monitor)
        list_addresses(monitor, "# Teams", down.address(), "", webhook.address(), down.address())
        with down.running():
            assert deliver_on(monitor) == ""
    assert webhook.titles == down.titles == ["News"]


@pytest.mark.slow
def test_no_address_reaches_a_log_the_status_or_the_database(monitor, webhook):
    refusing = Webhook()
    refusing.status = 403
    lines = [webhook.address(), refusing.address(), Webhook().address(), TOKEN, f"no://{TOKEN}"]
    list_addresses(monitor, *lines)
    owe_digest(monitor)
    with webhook.running(), refusing.running():
        # In a process of its own, where pytest does not take over the libraries' logs.
        command = monitor.command("--verbose", "run", "--now", "2026-03-02T09:00")
        log = subprocess.run(command, capture_output=True, text=True).stderr
        output = monitor("status", code=1).output + monitor("check", "--send-test", code=1).output
    assert "HTTP 403" in log
    assert TOKEN not in log + output
    assert TOKEN.encode() not in stored_bytes(monitor)


@pytest.mark.parametrize("key", ["urls_file", "urls"])
def test_an_address_in_the_configuration_is_refused_and_not_repeated(monitor, webhook, key):
    configure(monitor, f'[notify]\n{key} = "{webhook.address()}"')
    error = monitor("check", code=2).stderr
    assert " file" in error
    assert TOKEN not in error


def test_the_addresses_can_be_a_systemd_credential(monitor, webhook, monkeypatch):
    (credentials := monitor.folder / "credentials").mkdir()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(credentials))
    (credentials / "chat.key").write_text("\n")
    owe_alert(monitor)
    assert "systemctl restart" in deliver_on(monitor)
    (monitor.folder / "chat.key").replace(credentials / "chat.key")
    with webhook.running():
        assert deliver_on(monitor) == ""
    assert webhook.titles == ["News"]


def test_without_apprise_the_error_names_the_extra_and_mail_goes_out(monitor, webhook, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with mail_server(monitor, NOTIFY).running() as server:
        assert "extra `chat`" in monitor("check", code=1).stderr
        owe_alert(monitor)
        assert "extra `chat`" in deliver_on(monitor)
    assert (len(server.accepted), unsent(monitor)) == (2, 1)


def test_check_sends_to_chat_only_when_asked(monitor, webhook):
    with webhook.running():
        assert "Chat: Apprise can use 1 address" in monitor("check").stdout
        assert webhook.accepted == []
        monitor("check", "--send-test")
    assert webhook.titles == ["Test message from the reset-hour monitor"]


def test_a_chat_service_gets_outside_text_defused_and_a_webhook_gets_it_as_data(monitor, webhook):
    mattermost = Webhook()
    list_addresses(monitor, webhook.address(), mattermost.address("mmost"))
    owe_alert(monitor, HOSTILE)
    with webhook.running(), mattermost.running():
        assert deliver_on(monitor) == ""
    assert webhook.titles == [HOSTILE]
    (post,) = mattermost.accepted
    assert "evil.example" in post["text"]
    for active in ("@channel", "<!here>", "<b>", "](", "https://", "*b*", "_c_", "`d`", "&#64;"):
        assert active not in post["text"]


@pytest.fixture
def payloads(monkeypatch):
    """What Apprise would post to services that have a fixed host. Nothing is sent."""
    posted = []

    def accept(_, request, **__):
        posted.append(request.body)
        response = requests.Response()
        response.status_code, response._content = 200, b'{"ok": true}'
        return response

    monkeypatch.setattr(requests.Session, "send", accept)
    monkeypatch.setattr("apprise.NotifyBase.throttle", lambda *_, **__: None)
    return posted


DISCORD = f"discord://{'1' * 18}/{'a' * 64}"
TEAMS = f"workflows://teams.invalid/{'a' * 32}/{'b' * 32}"
SENTENCE = "Super E5 (all): 11:00 to 14:00, +0.25 ct/l!"


@pytest.mark.parametrize(
    "address",
    [
        TEAMS,
        DISCORD + "?format=markdown",
        f"rocket://{'a' * 17}/{'b' * 48}@rocket.invalid",
        f"gchat://space/{'a' * 20}/{'b' * 20}",
        f"wxteams://{'a' * 80}",
    ],
    ids=lambda address: address.partition(":")[0],
)
def test_a_markdown_service_gets_no_backslash_and_a_whole_link(payloads, address):
    link = f"{SITE}/weeks/2026-W09.html"
    ChatAddress(1, address).send(ChatMessage("Title", f"{SENTENCE}\n\n{link}"), SITE)
    (payload,) = payloads
    assert SENTENCE in payload
    assert link in payload


def test_a_text_over_the_limit_of_a_service_arrives_whole_in_parts(payloads):
    ChatAddress(1, DISCORD).send(ChatMessage("Title", "\n\n".join([SENTENCE] * 60)), None)
    parts = [json.loads(payload)["content"] for payload in payloads]
    assert max(map(len, parts)) <= 2000
    assert sum(part.count("+0.25") for part in parts) == 60


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "de"])
def test_messages_on_many_watches_are_short_with_news_and_link(monitor, payloads, language):
    watches = [
        f'[[watch]]\nname = "w{n}"\ntitle = "{n} {"long title " * 7}"\nfuel = "{fuel}"\n'
        for n, fuel in enumerate(["e5", "e10", "diesel"] * 4)
    ]
    reports = NO_SITE + f'language = "{language}"\nsite_url = "{SITE}"\n'
    monitor.configure(FROM_FOLDER.format(start="2026-01-05"), *watches, reports, NOTIFY)
    list_addresses(monitor, TEAMS)
    prices = switching(switching(paper, "2026-02-02", later), "2026-04-01", noon_rule)
    write_days(monitor.archive, "2026-01-05", "2026-04-26", prices)
    for day in ("01-30", "03-02", "04-27"):
        monitor("run", "--now", f"2026-{day}T08:00")
    assert len(monitor.mails("alert")) == 2
    for payload, mail in zip(payloads, monitor.mails(), strict=True):
        card = json.loads(payload)["attachments"][0]["content"]["body"]
        title, text = (block["text"] for block in card[-2:])
        assert len(title) <= 35
        assert len(title) + len(text) <= 1000
        assert text.replace("\u200b", "").startswith(mail["Subject"])
        assert text.split()[-1] in (f"{SITE}/index.html", f"{SITE}/events.html")


def test_an_own_template_has_the_subject_as_its_title_and_is_not_cut(monitor, webhook):
    (monitor.folder / "digest.chat.j2").write_text("{{ 'word ' * 400 }}")
    monitor.config.write_text(monitor.config.read_text().replace(NO_SITE, NO_SITE + OWN_TEMPLATES))
    owe_digest(monitor)
    with webhook.running():
        assert deliver_on(monitor) == ""
    assert webhook.titles == subjects(monitor.mails())
    assert webhook.accepted[0]["message"].count("word") == 400


@given(st.lists(st.sampled_from([*"*_~`[]()<>!#&;:@\\ a1.-+=", "http://a.b", "&lt;"])).map("".join))
def test_no_text_is_markup_to_a_markdown_parser(text):
    markdown = MarkdownIt().enable("strikethrough").disable("code")
    _, line, _ = markdown.parse(as_plain_text(f"{text} a", None))
    assert {token.type for token in line.children} == {"text"}


def test_only_links_into_the_own_site_stay_links():
    own = f"See {SITE}/weeks/2026-W09.html for urls_file."
    assert as_plain_text(own, SITE) == own
    for foreign in (f"{SITE}.evil.example/", f"{SITE}@evil.example", "www.evil.example"):
        defused = as_plain_text(foreign, SITE)
        assert "://" not in defused
        assert "www." not in defused
