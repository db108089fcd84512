"""What a new installation loads is history: readers get no mail until it has been up to date."""

import itertools
import random
from datetime import datetime, timedelta

import pytest
from market import days, later, noon_rule, paper, switching, write_days
from portal_server import Portal, status
from rig import FROM_FOLDER, NO_SITE, ONE_WATCH, Monitor, text_of

from monitor._archive import portal as client
from monitor._common.progress import Progress, Stopped
from monitor._config.load import load_config
from monitor._demo.market import station_file

START = "2026-02-01"
MONDAY = datetime.fromisoformat("2026-05-11T08:00")
# A shift in March and the rule in April: both would be news to an installation of that time.
MARKET = switching(switching(paper, "2026-03-01", later), "2026-04-01", noon_rule)
PROBED_DAY = "2014-06-08"


@pytest.fixture
def portal(monitor, monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    with Portal(monitor.folder, MARKET).running() as portal:
        monitor.configure(portal.section(START), ONE_WATCH, NO_SITE)
        yield portal


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("uninterrupted"))
    with Portal(monitor.folder, MARKET).running() as portal:
        monitor.configure(portal.section(START), ONE_WATCH, NO_SITE)
        run(monitor)
    assert {event["kind"] for event in monitor.json("events")} == {"shift", "rule"}
    return monitor


def run(monitor, hours=0.0, code=0):
    return monitor("run", "--now", (MONDAY + timedelta(hours=hours)).isoformat(), code=code)


def kinds_sent(monitor):
    return [mail["X-Reset-Monitor"] for mail in monitor.mails()]


def failing_after(requests, fault, *, spares_probe=False):
    count = itertools.count()

    def answer(request, content):
        if next(count) < requests or (spares_probe and PROBED_DAY in request.path):
            request.serve(content)
        else:
            fault(request, content)

    return answer


def stopping_after(beats):
    count = itertools.count()

    def beat(_):
        if next(count) >= beats:
            raise Stopped

    return beat


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_interrupted_at_random_it_ends_alike_with_only_the_current_digest(
    monitor, portal, uninterrupted, monkeypatch, seed
):
    chance = random.Random(seed)
    mishaps = ["stop", "stop", "outage", "throttle", "bad files", "early days"]
    chance.shuffle(mishaps)
    for hour, mishap in enumerate(mishaps):
        requests = chance.randint(5, 15)
        with monkeypatch.context() as patch:
            match mishap:
                case "stop":
                    patch.setattr(Progress, "beat", stopping_after(3 * requests))
                case "outage" | "throttle":
                    fault = status(503 if mishap == "outage" else 429, Retry_After=0)
                    patch.setitem(portal.faults, "*", failing_after(requests, fault))
                case "bad files":
                    fault = failing_after(requests, status(500), spares_probe=True)
                    patch.setitem(portal.faults, "*", fault)
                case "early days":
                    patch.setattr(portal, "last_day", f"2026-03-{requests + 10}")
            run(monitor, hour, code=None)
        assert kinds_sent(monitor) == []
    for hour in (6, 7):
        run(monitor, hour)
    assert monitor.results() == uninterrupted.results()
    assert monitor.json("events") == uninterrupted.json("events")
    assert kinds_sent(monitor) == kinds_sent(uninterrupted) == ["digest"]
    assert text_of(monitor.mails()[0]) == text_of(uninterrupted.mails()[0])


@pytest.mark.slow
def test_operators_hear_of_a_fill_that_is_stuck_and_readers_only_of_the_present(monitor, portal):
    portal.last_day = "2026-03-20"
    sent = []
    for hours in (0, 1, 6, 7):
        run(monitor, hours)
        sent.append(len(monitor.mails()))
    assert sent == [0, 0, 1, 1]
    assert "from 20 Mar 2026" in text_of(monitor.mails()[0])
    assert "Alerts and digests begin once" in text_of(monitor.mails()[0])
    portal.last_day = "2026-04-28"
    run(monitor, 8)
    portal.last_day = "2026-05-10"
    run(monitor, 9)
    assert monitor.query("SELECT kind, audience FROM messages") == [
        ("alert", "operators"),
        ("alert", "operators"),
        ("digest", "readers"),
    ]


def test_a_quota_that_lets_some_days_through_in_each_cycle_is_no_outage(monitor, portal):
    for hours in (0, 4, 8, 12):
        portal.faults["*"] = failing_after(2, status(429, Retry_After=0))
        run(monitor, hours, code=1)
    assert monitor.json("status", "--now", MONDAY.isoformat(), code=1)["days_stored"] == 8
    assert (monitor.mails(), monitor.json("events")) == ([], [])


@pytest.mark.slow
def test_many_bad_files_in_a_row_stop_a_cycle_and_never_block_later_days(monitor, portal):
    monitor.configure(portal.section("2026-04-20"), ONE_WATCH, NO_SITE)
    portal.faults = {str(day): status(500) for day in days("2026-04-20", "2026-05-01")}
    assert "8 files in a row have failed" in run(monitor, code=1).stderr
    assert max(portal.asked) == "2026-04-27"
    run(monitor, 1, code=1)
    assert monitor.json("status", "--now", MONDAY.isoformat(), code=1)["last_day"] == "2026-05-10"
    assert kinds_sent(monitor) == []
    run(monitor, 7, code=1)  # Readers do not wait for good for files that stay bad.
    assert kinds_sent(monitor) == ["digest"]


@pytest.mark.slow
def test_readers_who_have_had_a_digest_keep_getting_theirs(monitor):
    write_days(monitor.archive, "2026-05-04", "2026-05-10", noon_rule)
    monitor.configure(FROM_FOLDER.format(start="2026-05-04"), ONE_WATCH, NO_SITE)
    run(monitor)
    monitor.query("DELETE FROM notes WHERE key = 'has_caught_up'")  # As an earlier release could.
    run(monitor, 7 * 24)
    assert len(monitor.mails("digest")) == 2


@pytest.mark.slow
def test_a_first_cycle_before_yesterdays_file_gets_a_station_list(monitor, portal):
    def list_or_prices(request, content):
        request.serve(station_file() if "/stations/" in request.path else content)

    monitor.configure(portal.section("2026-05-08"), ONE_WATCH)
    portal.last_day, portal.faults["2026-05-09"] = "2026-05-09", list_or_prices
    run(monitor, -6)
    assert monitor.query("SELECT day FROM station_lists") == [("2026-05-09",)]


@pytest.mark.parametrize(
    ("start", "told"),
    [
        (START, "327 days (2026-02-01 to 2026-12-24), about 5.5 GB."),
        ("2014-01-01", "4,583 days (2014-06-08 to 2026-12-24), about 95 GB."),
        (None, "73 days (2026-02-01 to 2026-02-20, 2026-11-02 to 2026-12-24), about 1.4 GB."),
    ],
)
def test_check_says_how_much_a_first_cycle_fetches(monitor, portal, monkeypatch, start, told):
    monkeypatch.setattr(
        "monitor._cli.check.berlin_now", lambda: datetime.fromisoformat("2026-12-25T08:00+01:00")
    )
    monitor.configure(portal.section(start), ONE_WATCH, NO_SITE)
    assert told in monitor("check").stdout
    assert portal.asked == [PROBED_DAY]


def test_only_a_new_configuration_starts_in_february(monitor):
    assert load_config(monitor.config).source.start is None
    monitor.config.unlink()
    monitor("init")
    assert str(load_config(monitor.config).source.start) == START
