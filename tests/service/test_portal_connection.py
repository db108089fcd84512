"""Reaching the portal: certificate authorities and proxies, all on loopback."""

import base64
import os
import select
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from socketserver import StreamRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

import pytest
import trustme
from mail_server import free_port
from portal_server import TOKEN, Portal
from rig import NO_SITE, ONE_WATCH

from monitor._archive import portal as client

NOW = "2026-02-21T08:00"
PROXY_LOGIN = "staff:proxy-s3cret"


class Proxy(ThreadingTCPServer):
    """Wants a login, and passes connections on to one portal only. `heard` is what it can read."""

    daemon_threads = True

    def __init__(self, portal, tls=None):
        super().__init__(("127.0.0.1", 0), _Relay)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.portal, self.heard = portal, []
        scheme = "https" if tls else "http"
        self.url = f"{scheme}://{PROXY_LOGIN}@127.0.0.1:{self.server_address[1]}"

    @contextmanager
    def running(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        with self:
            try:
                yield self
            finally:
                self.shutdown()


class _Relay(StreamRequestHandler):
    def handle(self):
        head = b""
        while (line := self.rfile.readline()).strip():
            head += line
        self.server.heard.append(head.decode())
        if base64.b64encode(PROXY_LOGIN.encode()) not in head:
            self.wfile.write(b"HTTP/1.0 407 Who is it?\r\n\r\n")
            return
        with socket.create_connection(self.server.portal.server_address) as portal:
            if head.startswith(b"CONNECT"):
                self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
            else:
                portal.sendall(head.replace(self.server.portal.url.encode(), b"", 1) + b"\r\n")
            other_end = {portal: self.connection, self.connection: portal}
            with suppress(OSError):
                while True:
                    ready = select.select(list(other_end), [], [])[0][0]
                    if not (data := ready.recv(1 << 16)):
                        return
                    other_end[ready].sendall(data)


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", ())
    for name in list(os.environ):
        if name.lower().endswith(("_proxy", "_ca_bundle")):
            monkeypatch.delenv(name)


@pytest.fixture
def authority(monitor, monkeypatch):
    """One of the system's authorities: SSL_CERT_FILE is where OpenSSL looks for those."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(monitor.folder / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(monitor.folder / "ca.pem"))
    return authority


def certified(authority, name="127.0.0.1"):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(name).configure_cert(context)
    return context


@contextmanager
def configured_portal(monitor, tls):
    with Portal(monitor.folder, tls=tls).running() as portal:
        heartbeat = f'[daemon]\nheartbeat_url = "{portal.url}/ping/token"\n'
        monitor.configure(portal.section("2026-02-20"), ONE_WATCH, NO_SITE, heartbeat)
        yield portal


def assert_cycle_gets_through(monitor, portal):
    assert "Stored the prices of 2026-02-20" in monitor("run", "--now", NOW).stderr
    assert portal.pings == ["/ping/token/start", "/ping/token"]


def test_the_systems_authorities_are_trusted(monitor, authority):
    with configured_portal(monitor, certified(authority)) as portal:
        assert_cycle_gets_through(monitor, portal)


def test_an_authority_named_for_requests_is_trusted(monitor, authority, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", os.environ["SSL_CERT_FILE"])
    monkeypatch.delenv("SSL_CERT_FILE")
    with configured_portal(monitor, certified(authority)) as portal:
        assert_cycle_gets_through(monitor, portal)


@pytest.mark.parametrize("flaw", ["another authority", "another name"])
def test_a_certificate_that_is_not_trusted_gets_no_request(monitor, authority, flaw):
    tls = certified(authority, "localhost") if flaw == "another name" else certified(trustme.CA())
    with configured_portal(monitor, tls) as portal:
        assert "certificate that cannot be trusted" in monitor("run", "--now", NOW, code=1).stderr
    assert (portal.asked, portal.pings) == ([], [])


@pytest.mark.parametrize("proxy_has_tls", [False, True])
def test_https_is_tunnelled_through_the_proxy(monitor, authority, monkeypatch, proxy_has_tls):
    tls = certified(authority)
    with (
        configured_portal(monitor, tls) as portal,
        Proxy(portal, tls if proxy_has_tls else None).running() as proxy,
    ):
        monkeypatch.setenv("https_proxy", proxy.url)
        assert_cycle_gets_through(monitor, portal)
    assert len(proxy.heard) == portal.connections
    for head in proxy.heard:
        assert head.startswith(f"CONNECT {urlsplit(portal.url).netloc} ")
        assert TOKEN not in head


def test_http_uses_its_proxy_unless_the_host_is_exempt(monitor, monkeypatch):
    with configured_portal(monitor, None) as portal, Proxy(portal).running() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        assert_cycle_gets_through(monitor, portal)
        assert len(proxy.heard) == portal.connections
        proxy.heard.clear()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monitor("run", "--now", "2026-02-22T08:00")
    assert proxy.heard == []


@pytest.mark.parametrize("fault", ["wrong password", "not running", "unknown scheme"])
def test_a_failing_proxy_is_named_without_its_password(monitor, authority, monkeypatch, fault):
    with (
        configured_portal(monitor, certified(authority)) as portal,
        Proxy(portal).running() as proxy,
    ):
        addresses = {
            "wrong password": proxy.url.replace("staff", "guest"),
            "not running": f"http://{PROXY_LOGIN}@127.0.0.1:{free_port()}",
            "unknown scheme": proxy.url.replace("http", "gopher"),
        }
        monkeypatch.setenv("https_proxy", addresses[fault])
        log = monitor("--verbose", "run", "--now", NOW, code=1).stderr
    assert "not available: the proxy" in log
    assert "s3cret" not in log
    assert portal.asked == []
