"""Sending copies so that a slow or failing recipient holds up nobody else.

Each copy is sent in a thread of its own. The calling thread only waits, so it can go on showing
signs of life, can stop at once, and is the only one that touches the database.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

from monitor._common.errors import MonitorError
from monitor._common.progress import Progress, Stopped

_TICK_SECONDS = 0.1
# The daemon kills a cycle three seconds after it has asked it to stop.
_STOP_GRACE_SECONDS = 2


class DeliveryError(MonitorError):
    """A failure to deliver one copy. By default, the recipient's later copies wait for it."""

    def __init__(self, text: str, *, holds_later_copies: bool = True) -> None:
        super().__init__(text)
        self.holds_later_copies = holds_later_copies


class ServerError(DeliveryError):
    """An outage of the server that all of a channel's recipients share."""


class RefusedError(DeliveryError):
    """A permanent refusal of a recipient, or of one message for them.

    `facts` are for the notice to the operators. A refusal that `may_blame_sender` can be an outage.
    """

    def __init__(
        self,
        text: str,
        facts: Mapping[str, object],
        *,
        holds_later_copies: bool = False,
        may_blame_sender: bool = False,
    ) -> None:
        super().__init__(text, holds_later_copies=holds_later_copies)
        self.facts, self.may_blame_sender = facts, may_blame_sender


@dataclass(frozen=True)
class Channel:
    """A way of sending, mail or chat, with its limits on time and on parallel copies.

    A further copy starts only when those under way have all taken `patience_seconds`. With a
    server that answers promptly, that is one copy after the other.
    """

    name: str
    patience_seconds: float
    most_at_once: int
    deadline_seconds: float


@dataclass(frozen=True, eq=False)
class Copy:
    """One message for one recipient.

    `recipient` is the key in the outbox, and `label` the name for logs. `send` returns once the
    copy is accepted, and raises DeliveryError otherwise.
    """

    message: int
    recipient: str
    label: str
    channel: Channel
    send: Callable[[], None]


Failures = dict[Copy, DeliveryError]


def send_copies(
    copies: Sequence[Copy], on_accepted: Callable[[Copy], None], progress: Progress
) -> Failures:
    """Send the copies in their order, and return those that were tried and failed."""
    dispatch = _Dispatch(copies, on_accepted)
    try:
        while dispatch.has_work:
            progress.beat()
            dispatch.start_next()
            dispatch.collect()
    except (Stopped, KeyboardInterrupt):
        # A copy that is accepted but not marked would be sent again.
        dispatch.collect_for(_STOP_GRACE_SECONDS)
        raise
    return dispatch.failures


@dataclass(frozen=True)
class _Attempt:
    """A copy that is being sent, in a thread of its own."""

    copy: Copy
    started: float
    outcome: Future[None]

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started


class _Dispatch:
    """The queue of copies in one call of `send_copies`: waiting, under way, and failed."""

    def __init__(self, copies: Sequence[Copy], on_accepted: Callable[[Copy], None]) -> None:
        self.failures: Failures = {}
        self._waiting = list(copies)
        self._running: list[_Attempt] = []
        self._most_at_once = {copy.channel: copy.channel.most_at_once for copy in copies}
        self._on_accepted = on_accepted

    @property
    def has_work(self) -> bool:
        return bool(self._waiting or self._running)

    def start_next(self) -> None:
        """Start each copy whose channel has room, and whose recipient has none under way."""
        for copy in list(self._waiting):
            others = self._running_on(copy.channel)
            youngest = min((other.seconds for other in others), default=math.inf)
            if (
                len(others) < self._most_at_once[copy.channel]
                and youngest >= copy.channel.patience_seconds
                and all(other.copy.recipient != copy.recipient for other in others)
            ):
                self._waiting.remove(copy)
                self._running.append(_start(copy))

    def collect(self) -> None:
        """Wait for a moment, and deal with the attempts that have ended or are overdue."""
        wait([attempt.outcome for attempt in self._running], _TICK_SECONDS, FIRST_COMPLETED)
        for attempt in list(self._running):
            copy, deadline = attempt.copy, attempt.copy.channel.deadline_seconds
            if attempt.outcome.done():
                error = attempt.outcome.exception()
            elif attempt.seconds > deadline:
                error = DeliveryError(f"Sending to {copy.label} took over {deadline:g} s.")
            else:
                continue
            self._running.remove(attempt)
            if error is None:
                self._on_accepted(copy)
            else:
                self._fail(copy, error)

    def collect_for(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while self._running and time.monotonic() < end:
            self.collect()

    def _fail(self, copy: Copy, error: BaseException) -> None:
        if not isinstance(error, DeliveryError):
            # Only the type, as a library's own words may hold a secret.
            error = DeliveryError(f"Sending to {copy.label} failed ({type(error).__name__}).")
        if isinstance(error, ServerError):
            if others := self._running_on(copy.channel):
                # The server may allow no more connections than are open.
                self._most_at_once[copy.channel] = len(others)
                self._waiting.insert(0, copy)
                return
            self._waiting = [each for each in self._waiting if each.channel != copy.channel]
        elif error.holds_later_copies:
            self._waiting = [each for each in self._waiting if each.recipient != copy.recipient]
        self.failures[copy] = error

    def _running_on(self, channel: Channel) -> list[_Attempt]:
        return [attempt for attempt in self._running if attempt.copy.channel == channel]


def _start(copy: Copy) -> _Attempt:
    outcome: Future[None] = Future()

    def send() -> None:
        try:
            copy.send()
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    # Unlike an executor's threads, a daemon thread that hangs does not keep the process alive.
    threading.Thread(target=send, daemon=True).start()
    return _Attempt(copy, time.monotonic(), outcome)
