"""Pings for an outside service, which notices what the monitor cannot: that it has stopped.

The address is itself a secret, so no message holds it or the service's own words.
"""

import logging
import re
from typing import Literal
from urllib.parse import parse_qsl, urlencode, urlsplit

from monitor._archive.transfer import Answer, Limits, Session, Transfer, TransferError
from monitor._common.errors import MonitorError
from monitor._common.progress import Progress

log = logging.getLogger(__name__)

Signal = Literal["start", "success", "failure", "trial"]

_LIMITS = Limits(deadline_seconds=30, max_bytes=0)
# Healthchecks' endings. It notes a ping to /log without changing the check's state.
_ENDINGS: dict[Signal, str] = {
    "start": "/start",
    "success": "",
    "failure": "/fail",
    "trial": "/log",
}
_KUMA_PATH = re.compile(r"/api/push/[^/]+/?$")


class HeartbeatError(MonitorError):
    """A ping that the service did not count."""


def ping(url: str | None, signal: Signal, progress: Progress) -> None:
    """Tell the service, if there is one, how a cycle is going. A failed ping only warns."""
    if url is None or (signal == "start" and _is_uptime_kuma(url)):
        return
    try:
        _require_counted(_request(url, signal, progress))
    except HeartbeatError as error:
        log.warning("%s", error)


def try_heartbeat(url: str, progress: Progress) -> str:
    """Send a trial ping, and return the line for `check`. Raises HeartbeatError.

    A success would vouch for a monitor that may not be running, so it is sent only to a service
    that has no neutral ping.
    """
    if not _is_uptime_kuma(url):
        answer = _request(url, "trial", progress)
        if answer.status < 300:
            _require_counted(answer)
            return "Heartbeat: the service accepts a trial ping"
    _require_counted(_request(url, "success", progress))
    return "Heartbeat: the service accepts a ping, and counts it as a successful cycle"


def _is_uptime_kuma(url: str) -> bool:
    return bool(_KUMA_PATH.search(urlsplit(url).path))


def _address(url: str, signal: Signal) -> str:
    parts = urlsplit(url)
    if not _is_uptime_kuma(url):
        return parts._replace(path=parts.path.rstrip("/") + _ENDINGS[signal]).geturl()
    # Uptime Kuma takes the outcome in the query, and hands out addresses that already have one.
    query = dict(parse_qsl(parts.query, keep_blank_values=True))
    if signal == "failure":
        query |= {"status": "down", "msg": "The cycle failed"}
    else:
        query |= {"status": "up"}
    return parts._replace(query=urlencode(query)).geturl()


def _request(url: str, signal: Signal, progress: Progress) -> Answer:
    try:
        with Session() as session:
            return Transfer(session, _address(url, signal), {}, None, _LIMITS).run(progress)
    except (TransferError, OSError) as error:  # OSError: REQUESTS_CA_BUNDLE names no file.
        raise HeartbeatError(f"The heartbeat address cannot be reached: {error}.") from None


def _require_counted(answer: Answer) -> None:
    """Healthchecks answers 200 even to a ping that it drops, and says so only in the body."""
    body = answer.start.strip().lower()
    if answer.status == 404 or body == b"ok (not found)":
        raise HeartbeatError(
            "The heartbeat service does not know this address (not found). "
            "Check daemon.heartbeat_url."
        )
    if answer.status == 429 or body == b"ok (rate limited)":
        raise HeartbeatError("The heartbeat service dropped the ping, as it gets too many.")
    if answer.status >= 300:
        raise HeartbeatError(
            f"The heartbeat address answered HTTP {answer.status}. Check daemon.heartbeat_url."
        )
    if re.match(rb'ok \(|\{\s*"ok"\s*:\s*false', body):
        raise HeartbeatError("The heartbeat service answered that it did not count the ping.")
    if body.startswith((b"<!doctype html", b"<html")):
        raise HeartbeatError(
            "The heartbeat address gives a web page, so it is probably not the one for pings. "
            "Check daemon.heartbeat_url."
        )
