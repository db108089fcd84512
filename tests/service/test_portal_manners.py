"""The client asks little of a free service, and says what it asked for when that fails."""

from datetime import date

import pytest
from market import days
from portal_server import KEY, Portal, body, hang_up, status
from rig import NO_SITE, ONE_WATCH

from monitor._archive import portal as client
from monitor._archive.source import (
    FileTroubleError,
    LoginError,
    NotPublishedError,
    SourceDownError,
)
from monitor._archive.transfer import Limits
from monitor._common.progress import Progress
from monitor._store.fetches import Version

DAY, UNPUBLISHED = date(2026, 2, 20), date(2026, 2, 21)
PROBED = "prices/2014/06/2014-06-08-prices.csv"
LFS_POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n"


class Clock(Progress):
    """Time that jumps ahead whenever the client waits."""

    waited = 0.0

    def sleep(self, seconds):
        self.waited += max(seconds, 0)

    def monotonic(self):
        return self.waited


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(client, "time", clock)
    return clock


@pytest.fixture
def portal(tmp_path):
    with Portal(tmp_path, last_day=str(DAY)).running() as portal:
        yield portal


@pytest.fixture
def source(portal, clock, tmp_path):
    return client.Portal(
        portal.url,
        ("analyst", KEY),
        scratch=tmp_path,
        limits=Limits(deadline_seconds=30, max_bytes=10**6),
        pause_seconds=0.3,
        served_days=[],
        progress=clock,
    )


def test_one_connection_serves_every_kind_of_answer(portal, source):
    portal.faults[str(UNPUBLISHED)] = lambda request, _: request.answer(404, b"<html>" * 3000)
    portal.faults["2026-02-19"] = status(503)
    source.check()
    version = source.fetch("prices", DAY, Version()).version
    assert source.fetch("prices", DAY, version) is None
    with pytest.raises(NotPublishedError):
        source.fetch("prices", UNPUBLISHED, Version())
    with pytest.raises(FileTroubleError):
        source.fetch("prices", date(2026, 2, 19), Version())
    assert portal.statuses == [206, 200, 304, 404, 503, 503, 503, 206]
    assert portal.connections == 1


def test_the_probe_asks_for_a_few_bytes(portal, source):
    source.check()
    assert portal.sent_bytes == 512


@pytest.mark.parametrize(("code", "error"), [(200, None), (404, SourceDownError)])
def test_an_endless_answer_to_the_probe_is_left_unread(portal, source, code, error):
    def endless(request, content):
        request.answer(code, content, {"Content-Length": None})
        while True:
            request.wfile.write(content)

    portal.faults["*"] = endless
    if error:
        with pytest.raises(error, match="HTTP 404"):
            source.check()
    else:
        source.check()
    assert portal.statuses == [code]


def test_an_error_page_that_breaks_off_still_counts_by_its_status(portal, source):
    portal.faults[str(DAY)] = status(404, Content_Length=10_000)
    with pytest.raises(NotPublishedError):
        source.fetch("prices", DAY, Version())


def test_a_part_that_was_not_asked_for_is_no_file(portal, source):
    portal.faults[str(DAY)] = lambda request, content: request.answer(206, content[:2000])
    with pytest.raises(FileTroubleError, match="HTTP 206"):
        source.fetch("prices", DAY, Version())


@pytest.mark.parametrize(
    "fault", [status(401), status(404), status(503), hang_up, body(b"<html>"), body(LFS_POINTER)]
)
def test_a_failed_probe_names_its_file(portal, source, fault):
    portal.faults["*"] = fault
    with pytest.raises((LoginError, SourceDownError), match=PROBED):
        source.check()


@pytest.mark.parametrize("affected", ["*", str(DAY)])
def test_an_lfs_pointer_is_not_taken_for_maintenance_or_a_wrong_login(portal, source, affected):
    portal.faults[affected] = body(LFS_POINTER)
    with pytest.raises((SourceDownError, FileTroubleError), match=r"LFS pointer.*/media") as raised:
        source.fetch("prices", DAY, Version())
    assert "maintenance" not in str(raised.value)
    assert "login" not in str(raised.value)


@pytest.mark.slow
@pytest.mark.parametrize("says_how_long", [True, False])
def test_one_cycle_completes_a_first_fill_under_a_limit_per_minute(
    monitor, portal, clock, monkeypatch, says_how_long
):
    monkeypatch.setattr(Progress, "sleep", staticmethod(clock.sleep))
    monitor.configure(portal.section("2026-01-12", more=""), ONE_WATCH, NO_SITE)
    served_at = []

    def ten_a_minute(request, content):
        wait = served_at[-10] + 60 - clock.waited if len(served_at) >= 10 else 0
        if wait > 0:
            request.answer(429, headers={"Retry-After": int(wait) + 1 if says_how_long else None})
        else:
            served_at.append(clock.waited)
            request.serve(content)

    portal.faults["*"] = ten_a_minute
    log = monitor("run", "--now", f"{UNPUBLISHED}T08:00").stderr
    assert "Stored the prices of 2026-01-12 to 2026-02-20." in log
    assert clock.waited < 4 * 60
    assert portal.statuses.count(429) <= (3 if says_how_long else 6)
    assert portal.connections == 1


@pytest.mark.parametrize("fault", [status(429), status(429, Retry_After=86400)])
def test_a_quota_that_is_used_up_ends_the_fill_within_minutes(portal, source, clock, fault):
    source.fetch("prices", DAY, Version())
    portal.faults["*"] = fault
    with pytest.raises(SourceDownError, match="HTTP 429"):
        source.fetch("prices", date(2026, 2, 19), Version())
    assert clock.waited < 70
    assert portal.statuses.count(429) <= 4


def test_files_that_are_throttled_one_after_another_get_the_long_wait_once(portal, source, clock):
    source.fetch("prices", DAY, Version())
    for day in days("2026-02-01", "2026-02-05"):
        portal.faults[str(day)] = status(429)
        with pytest.raises(FileTroubleError):
            source.fetch("prices", day, Version())
    assert clock.waited < 90
