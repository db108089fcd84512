"""The monitor tells its operators when it cannot do its job."""

import json

import pytest
from market import days
from naive import HEADER
from portal_server import Portal, body, hang_up, status
from rig import NO_SITE, ONE_WATCH, text_of

from monitor._archive import portal as client

START, NOW = "2026-02-16", "2026-02-21T08:00"
SHORT_WINDOW = "[analysis]\nwindow_days = 5\n"
STALE, RECOVERED = "Prices are stale", "Prices are up to date again"
MAINTENANCE = body(b"<!doctype html><title>Back soon</title>")
OTHER_TROUBLE = {
    "maintenance page": MAINTENANCE,
    "redirect": status(302, Location="/maintenance"),
    "404": status(404),
    "503": status(503),
    "no connection": hang_up,
}


@pytest.fixture
def portal(monitor, monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    with Portal(monitor.folder).running() as portal:
        monitor.configure(portal.section(START), SHORT_WINDOW, ONE_WATCH, NO_SITE)
        monitor("run", "--now", NOW)
        yield portal


def subjects(monitor):
    return [mail["Subject"] for mail in monitor.mails("alert")]


@pytest.mark.slow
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
    assert subjects(monitor) == [STALE, RECOVERED]
    assert [event["kind"] for event in monitor.json("events")] == ["stale", "recovered"]


def test_after_two_silent_weeks_every_day_is_fetched_before_the_recovery(monitor, portal):
    portal.last_day = "2026-02-20"
    for now in ("2026-02-28T08:00", "2026-03-07T08:00"):
        monitor("run", "--now", now)
    portal.last_day = "2026-03-06"
    monitor("run", "--now", "2026-03-07T09:00")
    assert subjects(monitor) == [STALE, RECOVERED]
    assert monitor.json("status", "--now", "2026-03-07T09:00")["gaps"] == []


@pytest.mark.parametrize("refusal", [401, 403])
def test_a_refused_login_is_told_at_once_and_an_outage_after_it_is_no_recovery(
    monitor, portal, refusal
):
    for hour, code in enumerate([refusal, refusal, 503, refusal]):
        portal.faults["*"] = status(code)
        monitor("run", "--now", f"2026-02-22T0{hour}:00", code=1)
        assert subjects(monitor) == [STALE]
    (alert,) = monitor.mails("alert")
    assert "does not accept the login" in text_of(alert)
    portal.faults.clear()
    monitor("run", "--now", "2026-02-22T08:00")
    assert len(subjects(monitor)) == 2


@pytest.mark.parametrize("fault", OTHER_TROUBLE.values(), ids=OTHER_TROUBLE)
def test_other_trouble_is_told_after_six_hours_without_blaming_the_login(monitor, portal, fault):
    portal.faults["*"] = fault
    sent = []
    for time in ("04:00", "09:59", "10:00", "11:00"):
        log = monitor("run", "--now", f"2026-02-22T{time}", code=1).stderr
        sent.append(len(subjects(monitor)))
    assert sent == [0, 0, 1, 1]
    text = text_of(monitor.mails("alert")[0])
    assert "unavailable for six hours or more, since 22 Feb 2026" in text
    state = monitor("status", "--now", "2026-02-22T11:00", code=1).stdout
    assert "login" not in text + log + state
    portal.faults.clear()
    monitor("run", "--now", "2026-02-22T12:00")
    assert subjects(monitor) == [STALE, RECOVERED]


def test_trouble_that_comes_and_goes_sends_nothing(monitor, portal):
    portal.last_day = "2026-02-20"  # So that every cycle has something to ask for.
    for hour in (0, 5, 6, 7, 12, 13, 14, 19):
        is_down = hour not in (6, 13)
        portal.faults = {"*": MAINTENANCE} if is_down else {}
        monitor("run", "--now", f"2026-02-22T{hour:02}:00", code=int(is_down))
    assert (subjects(monitor), monitor.json("events")) == ([], [])


def test_six_hours_are_real_hours_across_a_clock_change(monitor, monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    with Portal(monitor.folder).running() as portal:
        monitor.configure(portal.section("2026-03-26"), ONE_WATCH, NO_SITE)
        monitor("run", "--now", "2026-03-28T08:00")
        portal.faults["*"] = status(503)
        sent = []
        for time in ("01:00", "07:00", "08:00"):
            monitor("run", "--now", f"2026-03-29T{time}", code=1)
            sent.append(len(subjects(monitor)))
    assert sent == [0, 0, 1]


@pytest.mark.parametrize(("code", "expected"), [(401, [0, 1, 1]), (503, [0, 0, 1])])
def test_a_new_installation_mails_nothing_in_its_first_cycle(monitor, monkeypatch, code, expected):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    with Portal(monitor.folder).running() as portal:
        monitor.configure(portal.section(START), ONE_WATCH, NO_SITE)
        portal.faults["*"] = status(code)
        sent = []
        for hour in ("08", "09", "14"):
            monitor("run", "--now", f"2026-02-21T{hour}:00", code=1)
            sent.append(len(subjects(monitor)))
    assert sent == expected


def test_a_refused_login_is_told_even_after_a_notice_of_an_outage(monitor, portal):
    for time, code in [("00", 503), ("06", 503), ("07", 401), ("08", 503), ("09", 401)]:
        portal.faults["*"] = status(code)
        monitor("run", "--now", f"2026-02-22T{time}:00", code=1)
    assert ["login" in text_of(mail) for mail in monitor.mails("alert")] == [False, True]


def test_notices_are_for_operators_and_are_stored_as_codes(monitor, portal):
    portal.faults["*"] = status(401)
    monitor("run", "--now", "2026-02-22T08:00", code=1)
    portal.faults.clear()
    monitor("run", "--now", "2026-02-22T09:00")
    assert monitor.query("SELECT audience FROM messages") == [("operators",), ("operators",)]
    assert [json.loads(cause) for (cause,) in monitor.query("SELECT cause FROM events")] == [
        [{"code": "login_refused", "day": None}],
        [{"code": "prices_arriving", "day": "2026-02-21"}],
    ]


def test_a_notice_from_database_format_1_keeps_its_words_and_is_not_repeated(monitor, portal):
    portal.faults["*"] = status(401)
    monitor("run", "--now", "2026-02-22T08:00", code=1)
    monitor.query("UPDATE events SET cause = 'The portal does not accept the login.'")
    monitor("run", "--now", "2026-02-22T09:00", code=1)
    assert subjects(monitor) == [STALE]
    assert monitor.json("events")[0]["text"] == "The portal does not accept the login."


def test_a_short_outage_and_the_monitors_own_downtime_alert_nobody(monitor, portal):
    portal.faults["*"] = status(503)
    monitor("run", "--now", "2026-02-22T08:00", code=1)
    portal.faults.clear()
    monitor("run", "--now", "2026-02-28T08:00")
    assert subjects(monitor) == []
    assert monitor.json("status", "--now", "2026-02-28T08:00")["days_stored"] == 12


@pytest.mark.slow
def test_with_the_portal_down_the_site_and_the_digest_go_out_and_say_so(monitor, portal):
    monitor.configure(portal.section(START), SHORT_WINDOW, ONE_WATCH)
    portal.faults["*"] = status(503)
    monitor("run", "--now", "2026-02-23T08:00", code=1)
    (digest,) = monitor.mails("digest")
    assert digest["Subject"].startswith("No usable prices since 20 Feb 2026.")
    for text in (text_of(digest), (monitor.site / "index.html").read_text(encoding="utf-8")):
        assert "The price source could not be reached" in text
        assert "11:00" in text
        assert "0.198" in text


@pytest.mark.slow
def test_a_site_that_cannot_be_written_does_not_hold_up_the_mail(monitor, portal):
    monitor.configure(portal.section(START), SHORT_WINDOW, ONE_WATCH)
    monitor.site.write_text("a file in the way")
    assert str(monitor.site) in monitor("run", "--now", "2026-02-23T08:00", code=1).stderr
    assert len(monitor.mails("digest")) == 1


def test_a_lost_key_file_stops_only_the_fetching(monitor, portal):
    (monitor.folder / "portal.key").unlink()
    assert "password_file" in monitor("run", "--now", "2026-02-23T08:00", code=2).stderr
    assert (subjects(monitor), len(monitor.mails("digest"))) == ([STALE], 1)


@pytest.mark.parametrize("command", [("run", "--now", NOW), ("daemon",)], ids=["run", "daemon"])
@pytest.mark.parametrize(
    ("broken", "named"), [('weights = "lost.csv"\n', "lost.csv"), ("[oops\n", "config.toml")]
)
def test_a_cycle_that_cannot_start_is_told_once_and_fails_status(
    monitor, portal, command, broken, named
):
    working = monitor.config.read_text()
    monitor.configure(portal.section(START), ONE_WATCH + broken)
    for _ in range(2):
        monitor(*command, code=2)
    (notice,) = monitor.mails()
    assert named in text_of(notice)
    monitor.configure(working)
    assert named in monitor.json("status", "--now", NOW, code=1)["last_error"]
    monitor("run", "--now", NOW)
    monitor("status", "--now", NOW)


def test_a_refused_key_from_systemd_asks_for_a_restart(monitor, portal, monkeypatch):
    portal.faults["*"] = status(401)
    assert "restart" not in monitor("run", "--now", "2026-02-22T08:00", code=1).stderr
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(monitor.folder))
    assert "systemctl restart" in monitor("run", "--now", "2026-02-22T09:00", code=1).stderr


@pytest.mark.parametrize("content", [b"", f"{HEADER}\n".encode()], ids=["empty", "header only"])
def test_files_that_come_and_do_not_count_are_not_called_stale(monitor, portal, content):
    portal.faults = {str(day): body(content) for day in days("2026-02-21", "2026-02-22")}
    monitor("run", "--now", "2026-02-23T06:00", code=1)
    assert subjects(monitor) == ["New price files cannot be used"]
    assert "from 21 Feb 2026 on have come, but are empty" in text_of(monitor.mails("alert")[0])
    portal.faults.clear()
    monitor("run", "--now", "2026-02-23T06:30")
    assert subjects(monitor)[1:] == [RECOVERED]


def test_one_bad_file_before_a_silence_does_not_hide_it(monitor, portal):
    portal.last_day, portal.faults["2026-02-21"] = "2026-02-21", body(b"")
    monitor("run", "--now", "2026-02-25T08:00", code=1)
    assert subjects(monitor) == [STALE]


def test_the_first_cycle_after_an_upgrade_tells_of_no_recovery(monitor, portal):
    portal.faults["*"] = status(401)
    monitor("run", "--now", "2026-02-22T08:00", code=1)
    monitor.query("INSERT INTO notes VALUES ('is_judged_anew', 'yes')")
    portal.faults.clear()
    monitor("run", "--now", "2026-02-22T09:00")
    portal.faults["*"] = status(401)
    monitor("run", "--now", "2026-02-23T06:00", code=1)
    assert subjects(monitor) == [STALE, STALE]
