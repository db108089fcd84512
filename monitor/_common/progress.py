"""Signs of life from long work, and the points at which that work can be stopped."""

import itertools
import logging
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import rich.progress

log = logging.getLogger(__name__)

_REPORT_SECONDS = 30
_T = TypeVar("_T")


class Stopped(BaseException):
    """The end of work that was asked to stop. It is no Exception, so no step swallows it."""


class Progress:
    """A reporter by which long work shows a person or the watchdog that it is alive, or stops."""

    def __init__(self, on_beat: Callable[[], None] = lambda: None) -> None:
        self._on_beat = on_beat
        self._stop = threading.Event()
        self._bars: rich.progress.Progress | None = None

    def stop(self) -> None:
        """Ask the work to stop at its next beat."""
        self._stop.set()

    def beat(self) -> None:
        """Give a sign of life, or raise Stopped. Any thread may call this between two steps."""
        if self._stop.is_set():
            raise Stopped
        self._on_beat()

    def sleep(self, seconds: float) -> None:
        """Wait, unless the work is asked to stop, and then beat."""
        self._stop.wait(max(seconds, 0))
        self.beat()

    def track(
        self, items: Iterable[_T], description: str, total: int | None
    ) -> Generator[_T, None, None]:
        """Beat before each item. Long work gets a bar in a terminal, and lines in a log."""
        if total not in (0, 1) and sys.stderr.isatty():
            items = self._with_bar(items, description, total)
        reported_at = time.monotonic()
        for done, item in enumerate(items):
            self.beat()
            if time.monotonic() - reported_at > _REPORT_SECONDS and not sys.stderr.isatty():
                log.info("%s: %d of %s", description, done, total or "more")
                reported_at = time.monotonic()
            yield item

    @contextmanager
    def pulse(self, description: str) -> Iterator[Callable[[], None]]:
        """For work of unknown length: call what this yields after each piece."""
        ticks = self.track(itertools.count(), description, None)
        with closing(ticks):

            def tick() -> None:
                next(ticks)

            yield tick

    def _with_bar(self, items: Iterable[_T], description: str, total: int | None) -> Iterator[_T]:
        # Only a terminal shows a bar, so a service's cycles never load rich.
        import rich.console
        import rich.markup
        import rich.progress

        bars = self._bars or rich.progress.Progress(
            console=rich.console.Console(stderr=True), transient=True, redirect_stdout=False
        )
        self._bars = bars
        bars.start()
        task = bars.add_task(rich.markup.escape(description), total=total)
        try:
            for item in items:
                yield item
                bars.advance(task)
        finally:
            bars.remove_task(task)
            if not bars.tasks:
                bars.stop()
                self._bars = None
