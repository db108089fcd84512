"""A private CA works for portal, heartbeat and mail alike, and a bad certificate for none."""

import os
import shutil
import socket
import ssl
import subprocess
from contextlib import contextmanager
from datetime import datetime

import pytest
import trustme
from conftest import need
from mail_server import MailServer
from portal_server import Portal
from rig import NO_SITE, ONE_WATCH

# What a how-to gives: the CA has no keyUsage, and the server's certificate only its name.
PLAIN_RECIPE = (
    "req -x509 {key} -keyout ca.key -out ca.pem -subj /CN=Office",
    "req {key} -keyout server.key -out server.csr -subj /CN=server",
    "x509 -req -in server.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile name -out server.pem",
)


@pytest.fixture(autouse=True)
def defaults_of_python_3_13(monkeypatch):
    lenient = ssl.create_default_context

    def strict(*arguments, **keywords):
        context = lenient(*arguments, **keywords)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    for name in list(os.environ):
        if name.lower().endswith(("_proxy", "_ca_bundle")):
            monkeypatch.delenv(name)


@pytest.fixture(scope="module")
def plain_ca(tmp_path_factory):
    """The CA's certificate, and the context of a server that it has certified."""
    need(shutil.which("openssl"), "openssl")
    folder = tmp_path_factory.mktemp("ca")
    (folder / "name").write_text("subjectAltName = IP:127.0.0.1\n")
    for line in PLAIN_RECIPE:
        arguments = line.format(key="-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes").split()
        subprocess.run(["openssl", *arguments], cwd=folder, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(folder / "server.pem", folder / "server.key")
    return (folder / "ca.pem").read_bytes(), tls


def certified(authority, name="127.0.0.1", **validity):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(name, **validity).configure_cert(tls)
    return tls


@contextmanager
def servers(monitor, ca, tls):
    """A portal, a heartbeat service and a mail server with one certificate. `ca` is in ca.pem."""
    mail = MailServer(monitor.folder, "starttls")
    mail.tls = tls
    (monitor.folder / "ca.pem").write_bytes(ca)
    with Portal(monitor.folder, tls=tls).running() as portal, mail.running():
        heartbeat = f'[daemon]\nheartbeat_url = "{portal.url}/ping/token"\n'
        monitor.configure(portal.section(None), ONE_WATCH, NO_SITE, mail.section(), heartbeat)
        yield portal, mail


def assert_all_are_reached(monitor, portal, mail):
    monitor("check", "--send-test")
    assert (len(portal.asked), len(portal.pings), len(mail.inbox())) == (1, 1, 1)


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_a_plainly_made_ca_works_everywhere(monitor, monkeypatch, plain_ca, variable):
    monkeypatch.setenv(variable, str(monitor.folder / "ca.pem"))
    with servers(monitor, *plain_ca) as (portal, mail):
        assert_all_are_reached(monitor, portal, mail)
        # Python's own default refuses it.
        default = ssl.create_default_context(cafile=monitor.folder / "ca.pem")
        with (
            socket.create_connection(portal.server_address) as connection,
            pytest.raises(ssl.SSLCertVerificationError),
        ):
            default.wrap_socket(connection, server_hostname="127.0.0.1")


def test_the_named_ca_may_be_an_intermediate_one(monitor, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(monitor.folder / "ca.pem"))
    department = trustme.CA().create_child_ca()
    with servers(monitor, department.cert_pem.bytes(), certified(department)) as (portal, mail):
        assert_all_are_reached(monitor, portal, mail)


@pytest.mark.parametrize(
    ("certify", "reason", "remedy"),
    [
        (lambda ca: certified(trustme.CA()), "unable to get local issuer", "name that CA's file"),
        (lambda ca: certified(ca, "other.example.org"), "IP address mismatch", "subjectAltName"),
        (lambda ca: certified(ca, not_after=datetime(2020, 1, 1)), "has expired", "renewed"),
        (lambda ca: certified(trustme.CA(parent_cert=ca)), "path length", "issued again"),
    ],
    ids=["another CA", "another name", "expired", "a CA that may have none below it"],
)
def test_a_bad_certificate_is_refused_with_reason_and_remedy(
    monitor, monkeypatch, certify, reason, remedy
):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(monitor.folder / "ca.pem"))
    ca = trustme.CA(path_length=0)
    with servers(monitor, ca.cert_pem.bytes(), certify(ca)) as (portal, mail):
        errors = monitor("check", "--send-test", code=1).stderr.splitlines()
    assert (portal.asked, portal.pings, mail.accepted) == ([], [], [])
    for peer in ("The portal", "The heartbeat", "The mail server"):
        (error,) = (line for line in errors if peer in line)
        assert reason in error
        assert remedy in error
        assert peer == "The mail server" or "127.0.0.1" not in error
