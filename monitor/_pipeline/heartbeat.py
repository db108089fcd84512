"""Pings for an outside monitor, which notices what this one cannot: that it has stopped."""

import logging
from typing import Literal
from urllib.parse import urlsplit, urlunsplit

from monitor._archive.transfer import Limits, Session, Transfer, TransferError
from monitor._common.progress import Progress

log = logging.getLogger(__name__)

_DEADLINE_SECONDS = 10


def ping(url: str | None, signal: Literal["/start", "", "/fail"], progress: Progress) -> None:
    """Only warns on failure, and never with the address, which is itself the secret."""
    if url is None:
        return
    parts = urlsplit(url)
    address = urlunsplit(parts._replace(path=parts.path.rstrip("/") + signal))
    try:
        with Session() as session:
            transfer = Transfer(session, address, {}, None, Limits(_DEADLINE_SECONDS, max_bytes=0))
            answer = transfer.run(progress)
    except TransferError as error:
        log.warning("The heartbeat address cannot be reached: %s.", error)
    else:
        if answer.status >= 300:
            log.warning("The heartbeat address answered HTTP %d.", answer.status)
