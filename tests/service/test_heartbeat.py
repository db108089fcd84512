"""Pings to a server on loopback that answers as Healthchecks or Uptime Kuma would."""

from urllib.parse import parse_qs, urlsplit

import pytest
from mail_server import free_port
from portal_server import Portal, status
from rig import NO_SITE, ONE_WATCH

from monitor._common.progress import Progress
from monitor._pipeline.heartbeat import try_heartbeat

NOW, NEXT_DAY = "2026-02-21T08:00", "2026-02-22T08:00"
KUMA = "/api/push/token?status=up&msg=OK&ping="


@pytest.fixture
def portal(monitor):
    with Portal(monitor.folder).running() as portal:
        yield portal


def configure(monitor, portal, address):
    heartbeat = f'[daemon]\nheartbeat_url = "{address}"\n'
    monitor.configure(portal.section("2026-02-20"), ONE_WATCH, NO_SITE, heartbeat)


def succeed_then_fail(monitor, portal):
    assert "heartbeat" not in monitor("run", "--now", NOW).stderr
    portal.faults["*"] = status(401)
    monitor("run", "--now", NEXT_DAY, code=1)


def test_healthchecks_hears_of_start_success_and_failure(monitor, portal):
    configure(monitor, portal, f"{portal.url}/ping/token?create=1")
    succeed_then_fail(monitor, portal)
    endings = ["/start", "", "/start", "/fail"]
    assert portal.pings == [f"/ping/token{ending}?create=1" for ending in endings]


@pytest.mark.parametrize("address", [KUMA, "/api/push/token"])
def test_uptime_kuma_hears_up_and_down_at_its_one_address(monitor, portal, address):
    portal.answer_ping = lambda request: request.answer(200, b'{"ok":true}')
    configure(monitor, portal, portal.url + address)
    succeed_then_fail(monitor, portal)
    pings = [urlsplit(ping) for ping in portal.pings]
    assert {ping.path for ping in pings} == {"/api/push/token"}
    assert [parse_qs(ping.query)["status"] for ping in pings] == [["up"], ["down"]]


@pytest.mark.parametrize(
    ("code", "answer", "told"),
    [
        (200, b"OK (not found)", "does not know this address"),
        (200, b"OK (rate limited)", "dropped the ping"),
        (200, b"OK (token unheard of)", "did not count the ping"),
        (200, b'{"ok": false, "msg": "token"}', "did not count the ping"),
        (200, b"<!DOCTYPE html><title>token</title>", "gives a web page"),
        (404, b'{"ok":false,"msg":"token"}', "does not know this address"),
        (302, b"", "HTTP 302"),
    ],
)
def test_a_ping_that_did_not_count_warns_a_cycle_and_fails_check(
    monitor, portal, code, answer, told
):
    portal.answer_ping = lambda request: request.answer(code, answer)
    configure(monitor, portal, f"{portal.url}/ping/token")
    log = monitor("--verbose", "run", "--now", NOW).stderr
    assert told in log
    assert "token" not in log
    checked = monitor("check", code=1).output
    assert told in checked
    assert "token" not in checked.replace(str(monitor.folder), "")


def test_a_dead_heartbeat_only_warns_and_keeps_its_address_secret(monitor, portal):
    configure(monitor, portal, f"http://127.0.0.1:{free_port()}/ping/token")
    log = monitor("--verbose", "run", "--now", NOW).stderr
    assert "heartbeat address cannot be reached" in log
    assert "token" not in log


def test_a_trial_claims_a_success_only_where_there_is_no_neutral_ping(portal):
    try_heartbeat(f"{portal.url}/ping/token", Progress())
    assert portal.pings == ["/ping/token/log"]
    portal.pings.clear()
    portal.answer_ping = lambda request: request.answer(404 if "/log" in request.path else 200)
    for address in ("/ping/token", KUMA):
        assert "counts it as a successful cycle" in try_heartbeat(portal.url + address, Progress())
    assert portal.pings == ["/ping/token/log", "/ping/token", KUMA]
