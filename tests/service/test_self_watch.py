"""The monitor tells its readers and its operator when it cannot do its job."""

import pytest
from mail_server import free_port
from market import days
from portal_server import Portal, status
from rig import NO_SITE, ONE_WATCH, text_of

from monitor._archive import portal as client

NOW = "2026-02-21T08:00"


@pytest.fixture
def portal(monitor, monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    with Portal(monitor.folder).running() as portal:
        monitor.configure(portal.section("2026-02-01"), ONE_WATCH, NO_SITE)
        monitor("run", "--now", NOW)
        yield portal


def subjects(monitor):
    return [mail["Subject"] for mail in monitor.mails("alert")]


def test_old_data_gives_one_stale_alert_and_new_data_one_recovery(monitor, portal):
    portal.last_day = "2026-02-20"
    alerts = []
    for day in days("2026-02-22", "2026-02-26"):
        monitor("run", "--now", f"{day}T08:00")
        alerts.append(len(subjects(monitor)))
    assert alerts == [0, 1, 1, 1, 1]
    assert monitor.json("status", "--now", "2026-02-26T08:00", code=1)["age_days"] == 6
    portal.last_day = "2026-03-01"
    for hour in ("09", "10"):
        monitor("run", "--now", f"2026-02-26T{hour}:00")
    assert subjects(monitor) == ["Prices are stale", "Prices are up to date again"]
    assert [event["kind"] for event in monitor.json("events")] == ["stale", "recovered"]


def test_a_failed_login_alerts_at_once_and_an_outage_after_it_is_no_recovery(monitor, portal):
    for hour, fault in enumerate([status(401), status(401), status(503)]):
        portal.faults["*"] = fault
        monitor("run", "--now", f"2026-02-22T0{hour}:00", code=1)
    (alert,) = monitor.mails("alert")
    assert "does not accept the login" in text_of(alert)
    portal.faults.clear()
    monitor("run", "--now", "2026-02-22T08:00")
    assert len(subjects(monitor)) == 2


def test_a_short_outage_and_the_monitors_own_downtime_alert_nobody(monitor, portal):
    portal.faults["*"] = status(503)
    monitor("run", "--now", "2026-02-22T08:00", code=1)
    portal.faults.clear()
    monitor("run", "--now", "2026-03-20T08:00")
    assert subjects(monitor) == []
    assert monitor.json("status", "--now", "2026-03-20T08:00")["days_stored"] == 47


def test_with_the_portal_down_the_site_and_the_digest_go_out_and_say_so(monitor, portal):
    monitor.configure(portal.section("2026-02-01"), ONE_WATCH)
    portal.faults["*"] = status(503)
    monitor("run", "--now", "2026-02-23T08:00", code=1)
    (digest,) = monitor.mails("digest")
    assert digest["Subject"].startswith("No new prices since 20 Feb 2026.")
    for text in (text_of(digest), (monitor.site / "index.html").read_text(encoding="utf-8")):
        assert "The price source could not be reached" in text
        assert "The optimal reset-hour is 11:00" in text


def test_a_site_that_cannot_be_written_does_not_hold_up_the_mail(monitor, portal):
    monitor.configure(portal.section("2026-02-01"), ONE_WATCH)
    monitor.site.write_text("a file in the way")
    assert str(monitor.site) in monitor("run", "--now", "2026-02-23T08:00", code=1).stderr
    assert len(monitor.mails("digest")) == 1


def test_the_heartbeat_tells_start_success_and_failure(monitor, portal):
    heartbeat = f'[daemon]\nheartbeat_url = "{portal.url}/ping/token"\n'
    monitor.configure(portal.section("2026-02-01"), ONE_WATCH, NO_SITE, heartbeat)
    monitor("run", "--now", NOW)
    portal.faults["*"] = status(503)
    monitor("run", "--now", "2026-02-22T08:00", code=1)
    signals = [ping.removeprefix("/ping/token") for ping in portal.pings]
    assert signals == ["/start", "", "/start", "/fail"]


def test_a_dead_heartbeat_only_warns_and_keeps_its_address_secret(monitor, portal):
    heartbeat = f'[daemon]\nheartbeat_url = "http://127.0.0.1:{free_port()}/ping/token"\n'
    monitor.configure(portal.section("2026-02-01"), ONE_WATCH, NO_SITE, heartbeat)
    log = monitor("--verbose", "run", "--now", NOW).stderr
    assert "heartbeat address cannot be reached" in log
    assert "token" not in log


def test_a_lost_key_file_stops_only_the_fetching(monitor, portal):
    (monitor.folder / "portal.key").unlink()
    assert "password_file" in monitor("run", "--now", "2026-02-23T08:00", code=2).stderr
    assert (subjects(monitor), len(monitor.mails("digest"))) == (["Prices are stale"], 1)


def test_a_cycle_that_cannot_start_makes_status_unhealthy(monitor, portal):
    monitor.configure(portal.section("2026-02-01"), ONE_WATCH + 'weights = "lost.csv"\n')
    monitor("run", "--now", NOW, code=2)
    assert "lost.csv" in monitor.json("status", "--now", NOW, code=1)["last_error"]
