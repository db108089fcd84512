"""Whatever the portal does, the results are those of a clean run once it has recovered."""

import gzip
import hashlib
import time
from datetime import date

import pytest
from market import day_file, days, later, write_days
from naive import HEADER
from portal_server import (
    KEY,
    TOKEN,
    Portal,
    body,
    cut_at_a_line_end,
    hang_up,
    packed,
    short_body,
    status,
    trickle,
)
from rig import NO_SITE, ONE_WATCH, Monitor

from monitor._archive import portal as client
from monitor._common.progress import Progress

START, BAD_DAY = "2026-02-15", "2026-02-18"
NOW, NEXT_HOUR, NEXT_DAY = "2026-02-21T08:00", "2026-02-21T09:00", "2026-02-22T04:00"
PAGE = f"<!doctype html><title>Sign in</title>{KEY}".encode()
SIGN_IN = status(302, Location="/user/login")
# zlib's `wbits` for the three containers.
GZIP, ZLIB, BARE_DEFLATE = 31, 15, -15


def configure(monitor, portal, more="pause_seconds = 0\nmax_megabytes = 1", start=START):
    """A window of five days, so that a few downloads give a result."""
    monitor.configure(
        portal.section(start, more), "[analysis]\nwindow_days = 5", ONE_WATCH, NO_SITE
    )


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    monitor = Monitor(tmp_path_factory.mktemp("clean"))
    with Portal(monitor.folder).running() as portal:
        configure(monitor, portal)
        monitor("run", "--now", NOW)
    assert monitor.json("result")["days_used"] == 5
    return monitor.results()


@pytest.fixture
def portal(monitor, monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", (0.0,))
    with Portal(monitor.folder, last_day="2026-02-20").running() as portal:
        configure(monitor, portal)
        yield portal


def assert_no_secret(monitor, *outputs):
    files = [path.read_bytes() for path in monitor.state.rglob("*") if path.is_file()]
    for content in [*files, *(output.encode() for output in outputs)]:
        assert KEY.encode() not in content
        assert TOKEN.encode() not in content


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (status(401), "refused the login: HTTP 401"),
        (status(403), "refused the login: HTTP 403"),
        (status(404), "known to exist, it answered HTTP 404"),
        (SIGN_IN, "a redirect to another page"),
        (body(PAGE), "a page that is no CSV file"),
        (status(429, Retry_After=0), "not available: HTTP 429"),
        (status(503), "not available: HTTP 503"),
        (hang_up, "not available: no connection"),
    ],
)
def test_a_fault_of_the_whole_portal_is_named_once(monitor, portal, clean, fault, told):
    portal.faults["*"] = fault
    failed = monitor("--verbose", "run", "--now", NOW, code=1)
    assert failed.stderr.count(told) == 1
    assert len(portal.asked) <= 4
    state = monitor("status", "--now", NOW, code=1)
    assert told in state.stdout
    assert_no_secret(monitor, failed.output, state.output, monitor("check", code=1).output)
    portal.faults.clear()
    monitor("run", "--now", NEXT_HOUR)
    assert monitor.results() == clean
    monitor("status", "--now", NEXT_HOUR)


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (status(429, Retry_After="soon"), "HTTP 429"),
        (status(503), "HTTP 503"),
        (SIGN_IN, "HTTP 302"),
        (short_body, "broke off"),
        (packed("gzip", cut_at_a_line_end(GZIP)), "broke off"),
        (packed("deflate", cut_at_a_line_end(ZLIB)), "broke off"),
        (packed("deflate", cut_at_a_line_end(BARE_DEFLATE)), "broke off"),
        (body(PAGE), "no CSV file"),
        (body(b'{"message": "uuid"}'), "no CSV file"),
        (body(b"version https://git-lfs.github.com/spec/v1\n"), "a Git LFS pointer"),
        (body(b""), "an empty file"),
        (body(f"{HEADER}\n".encode()), "a header but no rows"),
        (body(day_file(date(2026, 2, 3), later)), f"should hold {BAD_DAY}"),
        (body(b"uuid" * 300_000), "over the limit of 1 MB"),
        (
            lambda request, _: request.answer(
                200, gzip.compress(b"uuid" * 300_000), {"Content-Encoding": "gzip"}
            ),
            "over the limit of 1 MB",
        ),
    ],
)
@pytest.mark.slow
def test_one_bad_day_blocks_no_other_and_is_filled_later(monitor, portal, clean, fault, told):
    portal.faults[BAD_DAY] = fault
    failed = monitor("--verbose", "run", "--now", NOW, code=1)
    assert f"{BAD_DAY}-prices.csv: " in failed.stderr
    assert told in failed.stderr
    state = monitor.json("status", "--now", NOW, code=1)
    assert (state["gaps"], state["last_day"]) == ([BAD_DAY], "2026-02-20")
    assert_no_secret(monitor, failed.output)
    portal.faults.clear()
    monitor("run", "--now", NEXT_HOUR)
    assert monitor.results() == clean


@pytest.mark.slow
def test_a_download_that_trickles_ends_at_the_deadline(monitor, portal, clean, monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    configure(monitor, portal, "pause_seconds = 0\ndeadline_seconds = 1")
    portal.faults[BAD_DAY] = trickle
    assert "in the 1 s allowed" in monitor("run", "--now", NOW, code=1).stderr
    assert monitor.json("status", "--now", NOW, code=1)["gaps"] == [BAD_DAY]
    portal.faults.clear()
    monitor("run", "--now", NEXT_HOUR)
    assert monitor.results() == clean


@pytest.mark.slow
@pytest.mark.parametrize("pauses_after_the_headers", [False, True])
def test_a_long_silence_within_the_deadline_is_waited_out(
    monitor, portal, clean, pauses_after_the_headers
):
    def slowly(request, content):
        if pauses_after_the_headers:
            request.answer(200, b"", {"Content-Length": len(content)})
            time.sleep(17)
            request.wfile.write(content)
        else:
            time.sleep(17)
            request.serve(content)

    portal.faults[BAD_DAY] = slowly
    monitor("run", "--now", NOW)
    assert monitor.results() == clean
    assert portal.asked.count(BAD_DAY) == 1


def test_compressed_answers_give_the_same_results(monitor, portal, clean):
    portal.faults["*"] = packed("gzip", gzip.compress)
    monitor("run", "--now", NOW)
    assert monitor.results() == clean


def test_a_body_without_a_marked_end_is_not_kept_by_its_etag(monitor, portal, clean):
    def cut_unnoticeably(request, content):
        tag = f'"{hashlib.sha256(content).hexdigest()}"'
        without_the_last_hour = b"".join(content.splitlines(keepends=True)[:-2])
        request.answer(200, without_the_last_hour, {"Content-Length": None, "ETag": tag})

    portal.faults[BAD_DAY] = cut_unnoticeably
    monitor("run", "--now", NOW)
    assert monitor.results() != clean
    portal.faults.clear()
    monitor("run", "--now", NEXT_DAY)
    assert monitor.results() == clean


def test_a_day_that_is_not_published_yet_is_normal(monitor, portal, clean):
    portal.last_day = "2026-02-19"
    assert "Not published yet: 2026-02-20" in monitor("run", "--now", NOW).stderr
    monitor("status", "--now", NOW)
    portal.last_day = "2026-02-20"
    monitor("run", "--now", NEXT_HOUR)
    assert monitor.results() == clean


def test_a_corrected_file_is_found_by_the_check_after_the_next_export(monitor, portal, clean):
    portal.faults[BAD_DAY] = body(day_file(date.fromisoformat(BAD_DAY), later))
    monitor("run", "--now", NOW)
    assert monitor.results() != clean
    portal.faults, portal.asked, portal.statuses = {}, [], []
    monitor("run", "--now", NEXT_HOUR)
    assert portal.asked == []
    monitor("run", "--now", "2026-02-22T03:00")  # The portal's export has yet to run.
    assert 304 not in portal.statuses
    portal.statuses = []
    monitor("run", "--now", NEXT_DAY)
    assert monitor.results() == clean
    assert sorted(portal.statuses) == [200, *[304] * 5, 404]


def test_only_the_last_14_days_are_checked_for_corrections(monitor, portal):
    configure(monitor, portal, start="2026-02-06")
    monitor("run", "--now", NOW)
    portal.asked = []
    monitor("run", "--now", NEXT_DAY)
    assert sorted(portal.asked) == [str(day) for day in days("2026-02-08", "2026-02-21")]


@pytest.mark.parametrize(
    "fault",
    [
        body(b""),
        body(f"{HEADER}\n".encode()),
        body(PAGE),
        body(day_file(date(2026, 2, 3), later)),
        short_body,
        packed("gzip", cut_at_a_line_end(GZIP)),
    ],
    ids=["empty", "header only", "a page", "another day", "cut", "cut gzip"],
)
def test_a_stored_day_survives_a_bad_rewrite(monitor, portal, clean, fault):
    monitor("run", "--now", NOW)
    portal.faults[BAD_DAY] = fault
    assert f"{BAD_DAY}-prices.csv: " in monitor("run", "--now", NEXT_DAY, code=1).stderr
    assert monitor.results() == clean
    assert monitor.json("status", "--now", NEXT_DAY, code=1)["gaps"] == []
    # The bad version must not pass for the stored one, or the next good one would be missed.
    portal.faults[BAD_DAY] = body(day_file(date.fromisoformat(BAD_DAY), later))
    assert f"Stored the prices of {BAD_DAY}" in monitor("run", "--now", "2026-02-22T05:00").stderr
    assert monitor.results()["prices"] != clean["prices"]


def test_a_rewrite_that_shrinks_three_days_to_one_row_each_is_not_taken(monitor, portal, clean):
    monitor("run", "--now", NOW)
    shrunk = days("2026-02-17", "2026-02-19")
    for day in shrunk:
        header_and_one_row = day_file(day).splitlines(keepends=True)[:2]
        portal.faults[str(day)] = body(b"".join(header_and_one_row))
    log = monitor("run", "--now", NEXT_DAY, code=None).stderr
    assert [day for day in shrunk if str(day) not in log] == []
    assert "backfill" in log
    assert (monitor.results(), monitor.mails("alert")) == (clean, [])
    monitor("backfill", "--from", shrunk[0], "--to", shrunk[-1], "--again")
    assert monitor.results()["prices"] != clean["prices"]


def test_a_passing_fault_is_retried_within_the_cycle(monitor, portal, clean):
    def once(request, content):
        portal.faults.clear()
        request.answer(503)

    portal.faults[BAD_DAY] = once
    monitor("run", "--now", NOW)
    assert monitor.results() == clean


@pytest.mark.parametrize(("asked", "waited"), [(7, 7), (86400, 25)])
def test_retry_after_is_honoured_up_to_a_cap(monitor, portal, monkeypatch, asked, waited):
    waits = []
    monkeypatch.setattr(Progress, "sleep", lambda _, seconds: waits.append(seconds))
    portal.faults[BAD_DAY] = status(429, Retry_After=asked)
    monitor("run", "--now", NOW, code=1)
    assert waited / 2 < max(waits) <= waited


def test_requests_are_paced_and_say_who_asks(monitor, portal, monkeypatch):
    waits = []
    monkeypatch.setattr(Progress, "sleep", lambda _, seconds: waits.append(seconds))
    configure(monitor, portal, "pause_seconds = 60")
    monitor("run", "--now", NOW)
    assert sum(wait > 30 for wait in waits) == len(portal.asked) - 1
    assert portal.user_agent.startswith("reset-hour-monitor/")


def test_a_redirect_never_takes_the_login_to_another_server(monitor, portal):
    with Portal(monitor.folder).running() as other:
        portal.faults["*"] = lambda request, _: request.answer(
            302, headers={"Location": other.url + request.path}
        )
        monitor("run", "--now", NOW, code=1)
    assert other.asked == []


def test_a_day_that_stays_bad_stops_failing_the_cycle_but_is_still_tried(monitor, portal, clean):
    portal.faults[BAD_DAY] = status(500)
    monitor("run", "--now", NOW, code=1)
    assert "since 2026-02-21" in monitor("run", "--now", "2026-02-28T08:00").stderr
    portal.faults.clear()
    monitor("run", "--now", "2026-03-01T08:00")
    assert monitor.results() == clean


def test_backfill_goes_on_where_it_stopped(monitor, portal, clean):
    def go_down(request, content):
        portal.faults["*"] = status(503)
        request.answer(503)

    portal.faults[BAD_DAY] = go_down
    command = ("backfill", "--from", START, "--to", "2026-02-20")
    assert "Run the same command" in monitor(*command, code=1).stderr
    portal.faults, portal.asked = {}, []
    monitor(*command)
    assert min(portal.asked) == BAD_DAY
    assert (monitor.results(), monitor.mails()) == (clean, [])


def test_backfill_replaces_stored_days_only_when_asked(monitor, portal, clean):
    monitor("ingest", write_days(monitor.archive, START, "2026-02-20", later))
    command = ("backfill", "--from", START, "--to", "2026-02-20")
    assert "--again" in monitor(*command).stdout
    assert portal.asked == []
    monitor(*command, "--again")
    assert monitor.results() == clean


def test_an_ingested_day_that_the_source_lacks_is_not_called_unpublished(monitor, portal):
    monitor("ingest", write_days(monitor.archive, START, "2026-02-20"))
    portal.last_day = "2026-02-18"
    assert "Not published" not in monitor("run", "--now", NOW).stderr
