"""The daemon: APScheduler wakes the cycle, and the database knows what is due.

Each cycle is a process of its own. Its memory goes back to the system when it ends, no crash can
take the daemon with it, and it can always be stopped.
"""

import logging
import select
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from monitor._common.errors import describe
from monitor._daemon.link import EXIT_BUSY, LINK_VARIABLE
from monitor._daemon.notify import environment_for_child, notify, watchdog_seconds
from monitor._store.state import State

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.2
_GRACE_SECONDS = 3
# Without systemd's watchdog, nobody else would end a cycle that hangs.
_HANG_SECONDS = 1800


def serve(state: State, arguments: list[str], interval_minutes: float) -> None:
    """`arguments` are the global options for each `run`. Returns on SIGTERM or SIGINT."""
    with state.locked("daemon.lock", "Another reset-monitor daemon is using"):
        service = _Service(arguments, 60 * interval_minutes)
        for stop in (signal.SIGTERM, signal.SIGINT):
            signal.signal(stop, service.stop)
        scheduler = BackgroundScheduler(timezone=UTC)
        scheduler.add_job(
            service.cycle,
            trigger(interval_minutes),
            next_run_time=datetime.now(UTC),
            misfire_grace_time=None,
            coalesce=True,
            max_instances=1,
        )
        # Before the first cycle, which may catch up for longer than systemd waits for a start.
        notify("READY=1")
        log.info("Started. A cycle runs now and every %g minutes.", interval_minutes)
        scheduler.start()
        service.feed_watchdog()
        notify("STOPPING=1")
        scheduler.shutdown()
        log.info("Stopped.")


def trigger(interval_minutes: float) -> IntervalTrigger:
    """In UTC, where no hour is skipped or repeated."""
    return IntervalTrigger(seconds=60 * interval_minutes, timezone=UTC)


class _Service:
    def __init__(self, arguments: list[str], interval_seconds: float) -> None:
        # -P keeps the working folder, which may hold any monitor.py, off the import path.
        self._command = [sys.executable, "-P", "-m", "monitor", *arguments, "run"]
        self._interval_seconds = interval_seconds
        self._is_stopping = False
        self._is_running = False
        self._progress_at = time.monotonic()

    def stop(self, *_: object) -> None:
        self._is_stopping = True

    def feed_watchdog(self) -> None:
        """Only while a cycle makes progress, or the next one is not overdue."""
        period = (watchdog_seconds() or 0) / 4
        fed_at = 0.0
        while not self._is_stopping:
            now = time.monotonic()
            if self._is_running:
                is_alive = self._progress_at > fed_at
            else:
                is_alive = now - self._progress_at < 2 * self._interval_seconds
            if period and is_alive and now - fed_at >= period:
                notify("WATCHDOG=1")
                fed_at = now
            time.sleep(min(_TICK_SECONDS, period or _TICK_SECONDS))

    def cycle(self) -> None:
        self._is_running, self._progress_at = True, time.monotonic()
        notify("STATUS=A cycle is running")
        try:
            code = self._run_child()
        except Exception as error:  # APScheduler would hand it to a log that nobody reads.
            log.error("The cycle could not be run. %s", describe(error))
            code = 1
        finally:
            self._is_running, self._progress_at = False, time.monotonic()
        if self._is_stopping:
            return
        if code == EXIT_BUSY:
            log.warning("Another reset-monitor is writing to the state folder. Skipped this cycle.")
        elif code:
            cause = f"was ended by signal {-code}" if code < 0 else "failed"
            log.error("The cycle %s. The next one tries again.", cause)
        outcome = {0: "succeeded", EXIT_BUSY: "was skipped"}.get(code, "failed")
        notify(f"STATUS=The last cycle {outcome}")

    def _run_child(self) -> int:
        ours, theirs = socket.socketpair()
        with ours:
            with theirs:
                child = subprocess.Popen(
                    self._command,
                    env=environment_for_child() | {LINK_VARIABLE: str(theirs.fileno())},
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    process_group=0,  # Ctrl-C reaches it through us, as an orderly stop.
                )
            self._follow(child, ours)
            child.terminate()  # Does nothing to one that has ended.
            with suppress(subprocess.TimeoutExpired):
                return child.wait(_GRACE_SECONDS)
            child.kill()
            return child.wait()

    def _follow(self, child: subprocess.Popen[bytes], link: socket.socket) -> None:
        """Until the cycle ends or hangs, or the daemon is told to stop."""
        while child.poll() is None and not self._is_stopping:
            if time.monotonic() - self._progress_at > _HANG_SECONDS:
                log.error("The cycle has made no progress for %d s. Ending it.", _HANG_SECONDS)
                return
            if select.select([link], [], [], _TICK_SECONDS)[0]:
                if link.recv(1 << 16):
                    self._progress_at = time.monotonic()
                else:
                    time.sleep(_TICK_SECONDS)  # It has closed the link, and is about to exit.
