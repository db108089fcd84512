"""Signs of life from long work, and the points at which that work can be stopped."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_T = TypeVar("_T")


class Stopped(BaseException):
    """Not an Exception, so that no handler for failed steps swallows it."""


class Progress:
    def __init__(self, on_beat: Callable[[], None] = lambda: None) -> None:
        self._on_beat = on_beat
        self._stop = threading.Event()

    def stop(self) -> None:
        self._stop.set()

    def beat(self) -> None:
        """Call between two pieces of work, from any thread."""
        if self._stop.is_set():
            raise Stopped
        self._on_beat()

    def sleep(self, seconds: float) -> None:
        self._stop.wait(max(seconds, 0))
        self.beat()

    def track(self, items: Iterable[_T], description: str, total: int) -> Iterator[_T]:
        """Beat before each item, with a bar where someone is watching."""
        if total > 1 and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import track

            items = track(items, description, total, console=Console(stderr=True), transient=True)
        for item in items:
            self.beat()
            yield item
