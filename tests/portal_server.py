"""A portal on loopback that can misbehave in every way the real one is known to."""

import base64
import hashlib
import re
import threading
import time
import zlib
from contextlib import contextmanager, suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from market import day_file, paper

KEY = "s3cret-portal-key"
TOKEN = base64.b64encode(f"analyst:{KEY}".encode()).decode()


class Portal(ThreadingHTTPServer):
    """`faults` maps a day, or "*" for all, to a function that answers in the portal's place."""

    def __init__(self, folder: Path, profile=paper, last_day="2099-01-01", tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.answer_ping = lambda request: request.answer(200, b"OK")
        self.profile, self.last_day = profile, last_day
        self.faults, self.asked, self.statuses, self.pings = {}, [], [], []
        self.connections = self.sent_bytes = 0
        self._key_file = folder / "portal.key"
        self._key_file.write_text(KEY + "\n")

    def section(self, start: str | None, more="pause_seconds = 0") -> str:
        start_line = f"start = {start}\n" if start else ""
        return (
            f'[source]\nurl = "{self.url}"\nuser = "analyst"\n'
            f'password_file = "{self._key_file}"\n{more}\n{start_line}'
        )

    @contextmanager
    def running(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        with self:
            try:
                yield self
            finally:
                self.shutdown()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        self.server.connections += 1
        with suppress(OSError):  # A client may leave in the middle of an answer.
            super().handle()

    def do_GET(self):
        portal, day = self.server, Path(self.path).name[:10]
        if self.path.startswith(("/ping/", "/api/push/")):
            portal.pings.append(self.path)
            return portal.answer_ping(self)
        portal.asked.append(day)
        portal.user_agent = self.headers["User-Agent"]
        content = day_file(date.fromisoformat(day), portal.profile)
        if fault := portal.faults.get(day) or portal.faults.get("*"):
            with suppress(ConnectionError):
                fault(self, content)
        elif self.headers["Authorization"] != f"Basic {TOKEN}":
            self.answer(401)
        elif day > portal.last_day:
            self.answer(404)
        else:
            self.serve(content)
        return None

    def serve(self, content):
        tag = f'"{hashlib.sha256(content).hexdigest()}"'
        start = re.fullmatch(r"bytes=0-(\d+)", self.headers["Range"] or "")
        if self.headers["If-None-Match"] == tag:
            self.answer(304, b"", {"ETag": tag})
        elif start and content:
            self.answer(206, content[: int(start[1]) + 1], {"ETag": tag})
        else:
            self.answer(200, content, {"ETag": tag})

    def answer(self, status, body=b"", headers=None):
        self.server.statuses.append(status)
        self.server.sent_bytes += len(body)
        headers = {"Content-Length": len(body)} | (headers or {})
        # A body that is cut, or has no length, ends with the connection.
        self.close_connection |= headers["Content-Length"] != len(body)
        # Careless servers repeat the login.
        self.send_response(status, f"for {KEY}")
        for name, value in headers.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body)

    def log_message(self, *_):
        """Silent."""


def status(code, **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return lambda request, _: request.answer(code, f"{KEY} {TOKEN}".encode(), named)


def body(content):
    return lambda request, _: request.serve(content)


def short_body(request, content):
    """Cut between two rows, so that only the length gives it away."""
    half = content[: content.index(b"\n", len(content) // 2) + 1]
    request.answer(200, half, {"Content-Length": len(content)})


def trickle(request, content):
    request.answer(200, b"", {"Content-Length": len(content)})
    for byte in content:
        request.wfile.write(bytes([byte]))
        time.sleep(0.05)


def packed(encoding, pack, headers=None):
    """A compressed body. Its length is that of the bytes sent, whatever `pack` left out."""
    headers = {"Content-Encoding": encoding, "ETag": '"packed"'} | (headers or {})
    return lambda request, content: request.answer(200, pack(content), headers)


def cut_at_a_line_end(wbits):
    """Packs half the rows so that they unpack cleanly, and leaves out the stream's end."""

    def pack(content):
        half = content[: content.index(b"\n", len(content) // 2) + 1]
        stream = zlib.compressobj(wbits=wbits)
        return stream.compress(half) + stream.flush(zlib.Z_SYNC_FLUSH)

    return pack


def hang_up(request, content):
    request.close_connection = True
