"""A real SMTP server on loopback that remembers what it accepted, and can act out faults."""

import asyncio
import socket
import ssl
import time
from contextlib import contextmanager
from email import message_from_bytes, policy
from pathlib import Path

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

PASSWORD = "s3cret-smtp-key"
READERS = ("ann@example.org", "bob@example.org")
POSTFIX_ERROR_LIMIT = 20


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class MailServer:
    def __init__(self, folder: Path, security="none", certified_name="127.0.0.1"):
        self.folder, self.security, self.port = folder, security, free_port()
        self.password = PASSWORD
        self.refused: set[str] = set()
        self.refusal = "550 No such mailbox"
        self.refuses_content = lambda content: False
        self.seconds_to_accept: dict[str, float] = {}  # By recipient. It can be cut short.
        self.logins = {"PLAIN", "LOGIN"}
        self.hangs_up_at = "RSET"  # The command that finds the limit of errors reached.
        self.hang_ups = 0
        self.greetings: list[str] = []
        self.tried: list[str] = []
        self.accepted: list[tuple[str, bytes]] = []
        self.on_connect = self.on_accept = lambda: None
        authority = trustme.CA()
        authority.cert_pem.write_to_path(folder / "ca.pem")
        self.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert(certified_name).configure_cert(self.tls)
        (folder / "smtp.key").write_text(PASSWORD + "\n")

    def section(self, *, trusts_ca=True, to=READERS, operators=()) -> str:
        return (
            f'[mail]\nhost = "127.0.0.1"\nport = {self.port}\nsecurity = "{self.security}"\n'
            'user = "monitor"\npassword_file = "smtp.key"\nfrom = "Monitor <m@example.org>"\n'
            f"to = {list(to)}\n"
            + (f"operators = {list(operators)}\n" if operators else "")
            + ('ca_file = "ca.pem"\n' if trusts_ca else "")
        )

    @contextmanager
    def running(self):
        tls = {
            "tls": {"ssl_context": self.tls},
            "starttls": {"tls_context": self.tls, "require_starttls": True},
            "none": {},
        }[self.security]
        controller = Controller(
            self,
            "127.0.0.1",
            self.port,
            server_hostname="mail.test",
            authenticator=self._authenticate,
            auth_require_tls=False,
            auth_exclude_mechanism={"PLAIN", "LOGIN"} - self.logins,
            **tls,
        )
        controller.start()
        try:
            yield self
        finally:
            controller.stop()

    def inbox(self, reader=READERS[0], kind=None) -> list:
        mails = [
            message_from_bytes(content, policy=policy.default)
            for recipient, content in self.accepted
            if recipient == reader
        ]
        return [mail for mail in mails if kind in (None, mail["X-Reset-Monitor"])]

    def _authenticate(self, server, session, envelope, mechanism, login):
        if (login.login, login.password) == (b"monitor", self.password.encode()):
            return AuthResult(success=True)
        # Some servers repeat what they were sent.
        return AuthResult(success=False, handled=False, message=f"535 no: {login.password}")

    async def _hangs_up(self, server, session, command):
        """As Postfix does after too many errors on one connection."""
        if command != self.hangs_up_at or getattr(session, "errors", 0) < POSTFIX_ERROR_LIMIT:
            return False
        self.hang_ups += 1
        await server.push("421 4.7.0 mail.test Error: too many errors")
        server.transport.close()
        return True

    async def handle_RSET(self, server, session, envelope):
        return "421" if await self._hangs_up(server, session, "RSET") else "250 OK"

    async def handle_MAIL(self, server, session, envelope, address, options):
        if await self._hangs_up(server, session, "MAIL"):
            return "421"
        self.on_connect()
        self.greetings.append(session.host_name)
        envelope.mail_from = address
        return "250 OK" if session.authenticated else "530 Log in first"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if await self._hangs_up(server, session, "RCPT"):
            return "421"
        self.tried.append(address)
        if address in self.refused:
            session.errors = getattr(session, "errors", 0) + 1
            return self.refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refuses_content(envelope.content):
            return "552 5.3.4 Message too big"
        (recipient,) = envelope.rcpt_tos
        self.accepted.append((recipient, envelope.content))
        self.on_accept()
        # Like a slow relay, it has the message already while the client waits for the answer.
        started = time.monotonic()
        while time.monotonic() - started < self.seconds_to_accept.get(recipient, 0):
            await asyncio.sleep(0.01)
        return "250 OK"
