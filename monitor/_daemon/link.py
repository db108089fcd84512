"""A cycle's end of its link to the daemon: signs of progress go up, and a stop comes down."""

import os
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from monitor._errors import BusyError
from monitor._progress import Progress, Stopped

LINK_VARIABLE = "_RESET_MONITOR_LINK"
EXIT_BUSY = os.EX_TEMPFAIL


@contextmanager
def cycle_progress() -> Iterator[Progress]:
    """Outside the daemon, plain progress."""
    if LINK_VARIABLE not in os.environ:
        yield Progress()
        return
    with socket.socket(fileno=int(os.environ[LINK_VARIABLE])) as link:
        link.setblocking(False)

        def beat() -> None:
            try:
                link.send(b".")
            except BlockingIOError:
                pass  # The daemon has unread signs of life already.
            except OSError:
                raise Stopped from None  # The daemon is gone.

        progress = Progress(beat)
        # Stopping between two pieces of work means that no accepted mail goes unmarked.
        signal.signal(signal.SIGTERM, lambda *_: progress.stop())
        try:
            yield progress
        except Stopped:
            raise SystemExit(0) from None
        except BusyError:
            raise SystemExit(EXIT_BUSY) from None
