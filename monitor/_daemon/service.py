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
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from monitor._common.calendar import berlin_now
from monitor._common.errors import ConfigError, describe
from monitor._common.progress import Progress, Stopped
from monitor._config.load import load_config
from monitor._config.schema import DaemonSection
from monitor._daemon.signals import (
    EXIT_BUSY,
    LINK_VARIABLE,
    environment_for_child,
    notify,
    watchdog_seconds,
)
from monitor._pipeline import heartbeat
from monitor._store.state import State, UnfinishedCycle, mark_as_unfinished, unfinished_cycles

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.2
_GRACE_SECONDS = 3
# Without systemd's watchdog, nobody else would end a cycle that hangs.
_HANG_SECONDS = 1800


def serve(state: State, config_path: Path | None, *, verbose: bool) -> None:
    """Check the configuration, and run cycles until SIGTERM or SIGINT."""
    # -P keeps the working folder, which may hold any monitor.py, off the import path.
    program = [sys.executable, "-P", "-m", "monitor", "--state", str(state.root)]
    if config_path:
        program += ["--config", str(config_path)]
    if verbose:
        program.append("--verbose")
    if code := subprocess.call([*program, "daemon", "--only-check"], stdin=subprocess.DEVNULL):
        raise SystemExit(code)
    settings = load_config(config_path).daemon
    interval_minutes = settings.interval_minutes
    with state.locked("daemon.lock", "Another reset-monitor daemon is using"):
        service = _Service(state, [*program, "run"], config_path, settings)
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
    """The schedule of the cycles. It is in UTC, where no hour is skipped or repeated."""
    return IntervalTrigger(seconds=60 * interval_minutes, timezone=UTC)


class _Service:
    """The running daemon. `cycle` runs in the scheduler's thread, and the rest in the main one."""

    def __init__(
        self, state: State, command: list[str], config_path: Path | None, settings: DaemonSection
    ) -> None:
        self._state = state
        self._command = command
        self._config_path = config_path
        self._heartbeat_url = settings.heartbeat_url
        self._interval_seconds = 60 * settings.interval_minutes
        self._is_stopping = False
        self._is_running = False
        self._progress_at = time.monotonic()
        self._own_progress = Progress(self._note_progress)

    def stop(self, *_: object) -> None:
        self._is_stopping = True
        self._own_progress.stop()

    def feed_watchdog(self) -> None:
        """Until the stop, tell systemd that a cycle makes progress or the next is not overdue."""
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
        """Run one cycle as a child process, and report how it ended."""
        self._is_running = True
        self._note_progress()
        with suppress(ConfigError):  # The cycle reports a broken file. The last address stands.
            self._heartbeat_url = load_config(self._config_path).daemon.heartbeat_url
        notify("STATUS=A cycle is running")
        try:
            code = self._run_and_account()
        except Exception as error:  # APScheduler would hand it to a log that nobody reads.
            log.error("The cycle could not be run. %s", describe(error))
            code = 1
        finally:
            self._is_running = False
            self._note_progress()
        if self._is_stopping:
            return
        if code == EXIT_BUSY:
            log.warning("Another reset-monitor is writing to the state folder. Skipped this cycle.")
        elif code:
            cause = f"was ended by signal {-code}" if code < 0 else "failed"
            log.error("The cycle %s. The next one tries again.", cause)
        outcome = {0: "succeeded", EXIT_BUSY: "was skipped"}.get(code, "failed")
        notify(f"STATUS=The last cycle {outcome}")

    def _run_and_account(self) -> int:
        began_at, died_before = berlin_now(), set(unfinished_cycles(self._state))
        progress_before = self._progress_at
        try:
            code = self._run_child()
        except OSError:  # As when there is no memory for another process.
            self._account_for_a_death(began_at, died_before)
            raise
        never_began = code > 0 and self._progress_at == progress_before
        if code < 0 or never_began:
            self._account_for_a_death(began_at, died_before)
        return code

    def _account_for_a_death(self, began_at: datetime, died_before: set[UnfinishedCycle]) -> None:
        """See to it that `status` shows a cycle that died, unless it was only slow to stop."""
        left_behind = set(unfinished_cycles(self._state)) - died_before
        # The watchdog, too, stops the daemon with SIGTERM. Only the cycle's silence tells.
        silent_seconds = time.monotonic() - self._progress_at
        has_hung = silent_seconds >= (watchdog_seconds() or _HANG_SECONDS)
        if self._is_stopping and not has_hung:
            for cycle in left_behind:
                cycle.forget()
            return
        if not left_behind:
            mark_as_unfinished(self._state, began_at)
        if self._is_stopping:
            log.error("The cycle had made no progress for %d s, and was ended.", silent_seconds)
        else:
            with suppress(Stopped):
                heartbeat.ping(self._heartbeat_url, "failure", self._own_progress)

    def _note_progress(self) -> None:
        self._progress_at = time.monotonic()

    def _run_child(self) -> int:
        """Returns the exit code, or the negative number of the signal that ended the cycle."""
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
        """Note each sign of progress, until the cycle ends or hangs, or the daemon stops."""
        while not self._is_stopping:
            if time.monotonic() - self._progress_at > _HANG_SECONDS:
                log.error("The cycle has made no progress for %d s. Ending it.", _HANG_SECONDS)
                return
            if select.select([link], [], [], _TICK_SECONDS)[0]:
                if link.recv(1 << 16):
                    self._note_progress()
                    continue
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_TICK_SECONDS)  # It has closed the link, and is about to exit.
            if child.poll() is not None:
                return
