"""Kills and full disks lose nothing, and never leave a half-written site."""

import random
import re
import resource
import shutil
import signal
import subprocess
import time

import pytest
from mail_server import MailServer
from market import later, paper, switching
from portal_server import Portal
from rig import NO_SITE, ONE_WATCH, Monitor, site_files, text_of

pytestmark = pytest.mark.slow

BEFORE, AFTER = "2026-01-30T08:00", "2026-02-21T08:00"
OPERATOR = "operator@example.org"


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """The portal, an installation before a catch-up with a shift in it, and one after it."""
    before, after = (Monitor(tmp_path_factory.mktemp(name)) for name in ("before", "after"))
    with Portal(before.folder, switching(paper, "2026-02-02", later)).running() as portal:
        before.configure(portal.section("2026-01-12"), ONE_WATCH)
        before("run", "--now", BEFORE)
        after.copy_of(before)("run", "--now", AFTER)
        yield portal, before, after


def assert_site_is_whole(monitor):
    for path in monitor.site.rglob("*.html"):
        page = path.read_text(encoding="utf-8")
        assert page.endswith("</html>\n")
        for target in re.findall(r'(?:href|src|srcset)="([^"#:]+)["#]', page):
            assert (path.parent / target).stat().st_size


def assert_ends_like(monitor, clean):
    monitor("run", "--now", AFTER)
    assert monitor.query("PRAGMA integrity_check") == [("ok",)]
    assert monitor.results() == clean.results()
    for_readers = "SELECT kind FROM messages WHERE audience = 'readers' AND finished_at NOTNULL"
    assert sorted(monitor.query(for_readers)) == [("alert",), ("digest",)]
    assert len(monitor.mails()) == len(monitor.query("SELECT id FROM messages"))


def test_kills_at_random_moments_of_a_catch_up(monitor, story):
    portal, before, clean = story
    monitor.copy_of(before)
    chance = random.Random(4)
    staging = monitor.site / ".staging"

    def kill_after(is_reached, seconds):
        with subprocess.Popen(monitor.command("run", "--now", AFTER)) as cycle:
            while cycle.poll() is None and not is_reached():
                time.sleep(0.001)
            time.sleep(chance.uniform(0, seconds))
            cycle.kill()
        assert_site_is_whole(monitor)
        return cycle.returncode

    codes = []
    for _ in range(6):
        requests = len(portal.asked) + chance.randint(2, 7)
        codes.append(kill_after(lambda: len(portal.asked) >= requests, 0.02))  # noqa: B023
    shutil.rmtree(staging, ignore_errors=True)
    codes.append(kill_after(staging.exists, 1))
    # The manifest loses its key just before the files are moved into place.
    codes.append(
        kill_after(lambda: '"key": ""' in (staging.parent / ".manifest.json").read_text(), 0)
    )
    assert codes.count(-signal.SIGKILL) >= 6
    assert_ends_like(monitor, clean)
    assert site_files(monitor.site) == site_files(clean.site)
    assert len(monitor.mails()) == 2


def run_without_space(monitor, now, limit):
    """A limit on file size fails writes as a full disk does, and needs no privileges."""
    return subprocess.run(
        monitor.command("run", "--now", now),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
        check=False,
    )


def test_a_disk_that_takes_no_more(monitor, story):
    _, before, clean = story
    monitor.copy_of(before)
    for limit in (0, 300, 40_000, 150_000):
        done = run_without_space(monitor, AFTER, limit)
        assert done.returncode == 1
        assert "Traceback" not in done.stderr
        assert done.stderr.count("Error: The database failed") <= 1
        assert_site_is_whole(monitor)
    assert_ends_like(monitor, clean)
    assert site_files(monitor.site) == site_files(clean.site)
    assert len(monitor.mails()) == 2


@pytest.mark.parametrize("limit", [0, 900_000], ids=["no database", "nothing to write"])
def test_a_disk_that_stays_full_is_told_once_and_fails_every_heartbeat(monitor, limit):
    with Portal(monitor.folder).running() as portal, MailServer(monitor.folder).running() as mail:
        heartbeat = f'[daemon]\nheartbeat_url = "{portal.url}/ping/token"\n'
        recipients = mail.section(operators=[OPERATOR])
        monitor.configure(portal.section("2026-02-19"), ONE_WATCH, NO_SITE, heartbeat, recipients)
        monitor("run", "--now", AFTER)
        told = []
        for time_of_day in ("09:00", "10:00", "11:00"):
            run_without_space(monitor, f"2026-02-21T{time_of_day}", limit)
            assert portal.pings[-1] == "/ping/token/fail"
            told.append(len(mail.accepted))
        assert told == [0, 1, 1]
        (notice,) = mail.inbox(OPERATOR, "notice")
        assert "run out of disk space" in notice["Subject"]
        assert str(monitor.state) in text_of(notice)

        monitor("run", "--now", "2026-02-21T12:00")
        assert portal.pings[-1] == "/ping/token"
        for time_of_day in ("13:00", "14:00"):
            run_without_space(monitor, f"2026-02-21T{time_of_day}", limit)
        assert len(mail.accepted) == 2
