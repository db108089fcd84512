"""A cycle's end of its link to the daemon: signs of progress go up, and a stop comes down."""

import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from monitor._common.errors import BusyError
from monitor._common.progress import Progress, Stopped

LINK_VARIABLE = "_RESET_MONITOR_LINK"
EXIT_BUSY = os.EX_TEMPFAIL
_EXIT_STOPPED = 128 + signal.SIGTERM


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
