"""The real daemon process, with a notify socket in systemd's place."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest
from clock.sitecustomize import NOW
from naive import BERLIN
from portal_server import KEY, Portal, status, trickle
from rig import NO_SITE, ONE_WATCH

from monitor._daemon.service import trigger
from monitor._daemon.signals import LINK_VARIABLE

PATIENCE_SECONDS = 90
OFTEN = "[daemon]\ninterval_minutes = 0.01\n"
needs_proc = pytest.mark.skipif(
    not Path("/proc/thread-self/children").exists(), reason="needs Linux's /proc"
)


def days_ago(count):
    return str(NOW.date() - timedelta(days=count))


class Daemon:
    def __init__(self, process, channel):
        self.process, self.channel, self.heard = process, channel, []

    def wait_for(self, message):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            self.heard.append(self.channel.recv(1000).decode())
            if self.heard[-1] == message:
                return
        pytest.fail(f"No {message} among {self.heard}")

    def stop(self):
        self.process.terminate()
        _, log = self.process.communicate(timeout=PATIENCE_SECONDS)
        assert self.process.returncode == 0, log
        assert "Traceback" not in log
        return log

    def cycle_pid(self):
        """Waits for the cycle's process, if it is about to be started."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            lists = Path(f"/proc/{self.process.pid}/task").glob("*/children")
            if child := "".join(path.read_text() for path in lists):
                return int(child)
            time.sleep(0.01)
        return pytest.fail("The daemon started no cycle")


@contextmanager
def running_daemon(monitor, **variables):
    # Not below the test's folder: a socket's path may have about 100 bytes.
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel,
    ):
        channel.bind(f"{folder}/notify")
        channel.settimeout(PATIENCE_SECONDS)
        systemd = {"NOTIFY_SOCKET": f"{folder}/notify", "WATCHDOG_USEC": "400000"}
        with subprocess.Popen(
            monitor.command("daemon"),
            env=os.environ | systemd | variables,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                yield Daemon(process, channel)
            finally:
                process.kill()


@pytest.fixture
def portal(monitor):
    with Portal(monitor.folder).running() as portal:
        monitor.configure(portal.section(days_ago(3)), ONE_WATCH, NO_SITE, OFTEN)
        yield portal


@pytest.fixture
def stuck(portal):
    return hold_up(portal, days_ago(2))


def hold_up(portal, day):
    """An event that is set once a cycle is in a download that would take minutes."""
    reached = threading.Event()

    def fault(request, content):
        reached.set()
        trickle(request, content)

    portal.faults[day] = fault
    return reached


def last_error(monitor):
    return monitor.json("status", code=None)["last_error"]


@pytest.mark.slow
def test_it_is_ready_first_then_cycles_feeds_the_watchdog_and_stops_cleanly(monitor, portal):
    with running_daemon(monitor) as daemon:
        for _ in range(2):
            daemon.wait_for("STATUS=The last cycle succeeded")
        daemon.wait_for("WATCHDOG=1")
        daemon.process.terminate()
        daemon.wait_for("STOPPING=1")
        log = daemon.stop()
    assert daemon.heard[0] == "READY=1"
    assert log.count("Stored the prices of") == 1
    assert monitor.json("status")["days_stored"] == 3


@pytest.mark.slow
def test_it_outlives_failing_cycles(monitor, portal):
    portal.faults["*"] = status(401)
    with running_daemon(monitor) as daemon:
        daemon.wait_for("STATUS=The last cycle failed")
        portal.faults.clear()
        daemon.wait_for("STATUS=The last cycle succeeded")
        log = daemon.stop()
    assert "refused the login" in log
    assert "refused the login" in last_error(monitor)
    assert KEY not in log


@pytest.mark.slow
def test_sigterm_in_the_middle_of_a_catch_up_exits_0_and_the_rest_follows(monitor, portal, stuck):
    with running_daemon(monitor) as daemon:
        assert stuck.wait(PATIENCE_SECONDS)
        assert "Another reset-monitor is writing" in monitor("run", code=1).stderr
        assert "Another reset-monitor daemon" in monitor("daemon", code=1).stderr
        assert monitor.json("events") == []
        assert last_error(monitor) is None
        assert "too slow" not in daemon.stop()
    assert last_error(monitor) is None
    portal.faults.clear()
    monitor("run")
    assert monitor.json("status")["days_stored"] == 3


@needs_proc
@pytest.mark.slow
def test_the_watchdog_starves_while_a_cycle_hangs_and_a_killed_cycle_is_survived(
    monitor, portal, stuck
):
    with running_daemon(monitor) as daemon:
        assert stuck.wait(PATIENCE_SECONDS)
        cycle = daemon.cycle_pid()
        os.kill(cycle, signal.SIGSTOP)
        daemon.channel.settimeout(1)
        with pytest.raises(TimeoutError):
            daemon.wait_for("silence")
        daemon.channel.settimeout(PATIENCE_SECONDS)
        portal.faults.clear()
        os.kill(cycle, signal.SIGKILL)
        daemon.wait_for("STATUS=The last cycle succeeded")
        assert "was ended by signal 9" in daemon.stop()
    assert "did not finish" in monitor.json("status")["last_error"]


@needs_proc
@pytest.mark.slow
@pytest.mark.parametrize(("watchdog_seconds", "is_a_failure"), [(1, True), (900, False)])
def test_a_cycle_killed_at_a_stop_is_a_failure_only_if_it_starved_the_watchdog(
    monitor, portal, stuck, watchdog_seconds, is_a_failure
):
    with running_daemon(monitor, WATCHDOG_USEC=str(watchdog_seconds * 10**6)) as daemon:
        assert stuck.wait(PATIENCE_SECONDS)
        os.kill(daemon.cycle_pid(), signal.SIGSTOP)
        log = daemon.stop()
    assert ("made no progress" in log) == is_a_failure
    assert ("did not finish" in (last_error(monitor) or "")) == is_a_failure


@needs_proc
@pytest.mark.slow
def test_a_cycle_killed_as_it_starts_fails_status_and_the_heartbeat(monitor, portal):
    hourly = f'[daemon]\nheartbeat_url = "{portal.url}/ping/token"\n'
    monitor.configure(portal.section(days_ago(3)), ONE_WATCH, NO_SITE, hourly)
    monitor("run")
    portal.pings.clear()
    with running_daemon(monitor) as daemon:
        daemon.wait_for("STATUS=A cycle is running")
        os.kill(daemon.cycle_pid(), signal.SIGKILL)
        daemon.wait_for("STATUS=The last cycle failed")
        assert monitor.json("status", code=1)["problems"] == ["The last cycle failed."]
        daemon.stop()
    assert portal.pings[-1] == "/ping/token/fail"
    assert monitor.json("status", code=1)["last_error_at"] == NOW.isoformat()


@needs_proc
@pytest.mark.slow
def test_a_new_heartbeat_address_needs_no_restart(monitor, portal):
    with running_daemon(monitor) as daemon:
        daemon.wait_for("READY=1")
        with monitor.config.open("a") as config:
            config.write(f'heartbeat_url = "{portal.url}/ping/new"\n')
        daemon.wait_for("STATUS=The last cycle succeeded")
        daemon.wait_for("STATUS=A cycle is running")
        os.kill(daemon.cycle_pid(), signal.SIGKILL)
        daemon.wait_for("STATUS=The last cycle failed")
        daemon.stop()
    assert "/ping/new/fail" in portal.pings


@pytest.mark.slow
def test_a_cycle_that_fails_while_loading_fails_status(monitor, portal):
    monitor("run")
    (monitor.folder / "sitecustomize.py").write_text(
        f"import os, clock.sitecustomize\nif {LINK_VARIABLE!r} in os.environ:\n    os._exit(1)\n"
    )
    path = os.pathsep.join([str(monitor.folder), *sys.path])
    with running_daemon(monitor, PYTHONPATH=path) as daemon:
        daemon.wait_for("STATUS=The last cycle failed")
        daemon.stop()
    assert "did not finish" in monitor.json("status", code=1)["last_error"]


@pytest.mark.parametrize(("ending", "is_healthy"), [("SIGKILL", False), ("SIGTERM", True)])
@pytest.mark.slow
def test_under_the_timer_a_killed_cycle_is_a_failure_and_a_stopped_one_is_not(
    monitor, portal, ending, is_healthy
):
    monitor("run", "--now", f"{days_ago(1)}T23:00")
    reached = hold_up(portal, days_ago(1))
    with subprocess.Popen(monitor.command("run")) as cycle:
        assert reached.wait(PATIENCE_SECONDS)
        was_healthy = monitor.json("status", code=None)["healthy"]
        cycle.send_signal(signal.Signals[ending])
    assert (was_healthy, monitor.json("status", code=None)["healthy"]) == (True, is_healthy)
    portal.faults.clear()
    monitor("run")
    assert monitor.json("status")["healthy"]


@pytest.mark.slow
def test_the_key_may_come_as_a_systemd_credential(monitor, portal):
    credentials = monitor.folder / "credentials"
    credentials.mkdir()
    (monitor.folder / "portal.key").rename(credentials / "portal.key")
    with running_daemon(monitor, CREDENTIALS_DIRECTORY=str(credentials)) as daemon:
        daemon.wait_for("STATUS=The last cycle succeeded")
        daemon.stop()


def test_a_bad_configuration_exits_2_without_reporting_ready(monitor, portal):
    (monitor.folder / "portal.key").unlink()
    with running_daemon(monitor) as daemon:
        assert daemon.process.wait(PATIENCE_SECONDS) == 2
        daemon.channel.setblocking(False)
        with suppress(BlockingIOError):
            daemon.wait_for("READY=1")
    assert daemon.heard == []


@pytest.mark.slow
def test_lines_for_the_journal_carry_their_priority(monitor, portal):
    portal.faults[days_ago(2)] = status(403)
    with tempfile.TemporaryFile("w+") as journal:
        stream = os.fstat(journal.fileno())
        variables = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        subprocess.run(monitor.command("run"), stderr=journal, env=variables, check=False)
        journal.seek(0)
        assert {line[:3] for line in journal} == {"<6>", "<3>"}


@pytest.mark.parametrize("eve", ["2026-03-28", "2026-10-24"])
def test_the_trigger_fires_every_hour_across_a_clock_change(eve):
    hourly, moments = trigger(60), [datetime.fromisoformat(eve).replace(tzinfo=BERLIN)]
    moments[0] = moments[0].astimezone(UTC)
    for _ in range(72):
        moments.append(hourly.get_next_fire_time(moments[-1], moments[-1]))
    assert {new.timestamp() - old.timestamp() for old, new in pairwise(moments)} == {3600}
