"""A web server on loopback that plays chat services, and remembers what it accepted."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from mail_server import free_port

TOKEN = "s3cretChatToken"


class Webhook:
    def __init__(self, tls=None):
        self.tls = tls
        self.port = free_port()
        self.status = 200
        self.error = {}  # More fields of the answer's body.
        self.accepted: list[dict] = []
        self.latest = None
        self.on_request = lambda: None

    def address(self, scheme="json") -> str:
        return f"{scheme}://127.0.0.1:{self.port}/{TOKEN}"

    @property
    def titles(self) -> list[str]:
        return [message["title"] for message in self.accepted]

    @contextmanager
    def running(self):
        webhook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                webhook.latest = message
                status = webhook.on_request() or webhook.status
                if status == 200:
                    webhook.accepted.append(message)
                # Some services repeat the address in their errors.
                body = json.dumps({"path": self.path} | webhook.error).encode()
                self.send_response(status)
                self.send_header("Location", "/moved")
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def do_GET(self):
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        if self.tls:
            server.socket = self.tls.wrap_socket(server.socket, server_side=True)
        server.handle_error = lambda *_: None  # A client that was killed reads no answer.
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield self
        finally:
            server.shutdown()
            server.server_close()
