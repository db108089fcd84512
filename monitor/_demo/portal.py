"""A stand-in for the portal, on loopback, that serves the simulated market."""

import base64
import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from monitor._common.calendar import FIRST_PRICE_DAY, day_in_name
from monitor._demo import market
from monitor._demo.market import station_file

USER, PASSWORD = "demo", "simulated"
_LOGIN = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        day = day_in_name(Path(self.path))
        if self.headers["Authorization"] != _LOGIN:
            self.send_error(401)
        elif day is None or not FIRST_PRICE_DAY <= day <= market.LAST_DAY:
            self.send_error(404)
        elif "/stations/" in self.path:
            self._send(station_file())
        else:
            self._send(market.price_file(day))

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing: the demo tells its own story."""

    def _send(self, content: bytes) -> None:
        tag = f'"{hashlib.sha256(content).hexdigest()}"'
        is_known = self.headers["If-None-Match"] == tag
        self.send_response(304 if is_known else 200)
        self.send_header("ETag", tag)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        with suppress(ConnectionError):  # A login check reads only the start.
            self.wfile.write(b"" if is_known else content)


@contextmanager
def simulated_portal() -> Iterator[str]:
    """Serve the simulated market while the block runs, and give its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        # A short poll, as the shutdown waits for the next one.
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
