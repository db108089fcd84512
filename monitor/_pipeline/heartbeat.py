"""Pings for an outside monitor, which notices what this one cannot: that it has stopped."""

import logging
from typing import Literal
from urllib.parse import urlsplit, urlunsplit

log = logging.getLogger(__name__)

_WAIT_SECONDS = 5


def ping(url: str | None, signal: Literal["/start", "", "/fail"]) -> None:
    """Only warns on failure, and never with the address, which is itself the secret."""
    if url is None:
        return
    import requests

    from monitor._sources.portal import USER_AGENT

    parts = urlsplit(url)
    try:
        with requests.get(
            urlunsplit(parts._replace(path=parts.path + signal)),
            headers={"User-Agent": USER_AGENT},
            timeout=_WAIT_SECONDS,
            stream=True,
            allow_redirects=False,
        ) as response:
            if response.status_code >= 300:
                log.warning("The heartbeat address answered HTTP %d.", response.status_code)
    except requests.RequestException as error:
        log.warning("The heartbeat address cannot be reached (%s).", type(error).__name__)
