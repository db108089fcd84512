"""The HTTP session of the portal client and the heartbeat: whom it trusts, and what it sends."""

import ssl
from functools import cached_property
from typing import Any

import requests
from requests.adapters import HTTPAdapter

from monitor import __version__
from monitor._archive.compression import ACCEPTED_ENCODINGS


class Session(requests.Session):
    """Says who it is, and leaves redirects to the caller.

    It uses the proxies named by https_proxy, http_proxy and no_proxy, as requests does.
    """

    def __init__(self) -> None:
        super().__init__()
        self.headers["User-Agent"] = f"reset-hour-monitor/{__version__}"
        self.headers["Accept-Encoding"] = ACCEPTED_ENCODINGS
        self.mount("https://", _SystemTrust())

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Find no redirect. Even with allow_redirects off, requests would read its whole body."""


class _SystemTrust(HTTPAdapter):
    """Trusts the system's certificate authorities, for servers and for proxies.

    requests adds its own list to them, or the file named by REQUESTS_CA_BUNDLE.
    """

    def build_connection_pool_key_attributes(self, *args: Any, **kwargs: Any) -> Any:  # noqa: ANN401
        host, pool = super().build_connection_pool_key_attributes(*args, **kwargs)
        return host, {**pool, "ssl_context": self._context}

    def proxy_manager_for(self, proxy: str, **proxy_kwargs: Any) -> Any:  # noqa: ANN401
        if proxy.lower().startswith("https:"):
            proxy_kwargs["proxy_ssl_context"] = self._context
        return super().proxy_manager_for(proxy, **proxy_kwargs)

    @cached_property
    def _context(self) -> ssl.SSLContext:
        return ssl.create_default_context()
