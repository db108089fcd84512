"""Signs of life: from a cycle up to the daemon, and from the daemon up to systemd."""

import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

from monitor._common.errors import BusyError
from monitor._common.progress import Progress, Stopped

LINK_VARIABLE = "_RESET_MONITOR_LINK"
EXIT_BUSY = os.EX_TEMPFAIL
_EXIT_STOPPED = 128 + signal.SIGTERM
_SYSTEMD_VARIABLES = ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID")


@contextmanager
def cycle_progress() -> Iterator[Progress]:
    """The Progress of one cycle, which reports to the daemon if there is one.

    SIGTERM stops the cycle between two pieces of work, so that no accepted mail goes unmarked.
    """
    with _daemon_link() if LINK_VARIABLE in os.environ else nullcontext(Progress()) as progress:
        previous = signal.signal(signal.SIGTERM, lambda *_: progress.stop())
        try:
            progress.beat()  # Tells the daemon that the cycle now records its own failures.
            yield progress
        except Stopped:
            raise SystemExit(_EXIT_STOPPED) from None
        finally:
            signal.signal(signal.SIGTERM, previous)


@contextmanager
def _daemon_link() -> Iterator[Progress]:
    with socket.socket(fileno=int(os.environ[LINK_VARIABLE])) as link:
        link.setblocking(False)

        def beat() -> None:
            try:
                link.send(b".")
            except BlockingIOError:
                pass  # The daemon has unread signs of life already.
            except OSError:
                raise Stopped from None  # The daemon is gone.

        try:
            yield Progress(beat)
        except BusyError:
            raise SystemExit(EXIT_BUSY) from None


def notify(message: str) -> None:
    """Send systemd a message such as READY=1. Without systemd, do nothing."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            if address.startswith("@"):  # A name in Linux's abstract namespace.
                address = "\0" + address[1:]
            channel.sendto(message.encode(), address)


def watchdog_seconds() -> float | None:
    """How long systemd waits for a sign of life, or None if it has no watchdog."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    return int(microseconds) / 1e6 if microseconds.isdecimal() else None


def environment_for_child() -> dict[str, str]:
    """The environment without systemd's variables: only the daemon speaks to systemd."""
    return {name: value for name, value in os.environ.items() if name not in _SYSTEMD_VARIABLES}
