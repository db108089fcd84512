"""systemd's notification protocol: one datagram for each message."""

import os
import socket
from contextlib import suppress

_VARIABLES = ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID")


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
    return {name: value for name, value in os.environ.items() if name not in _VARIABLES}
