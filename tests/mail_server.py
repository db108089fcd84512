"""A real SMTP server on loopback that remembers what it accepted."""

import socket
import ssl
from contextlib import contextmanager
from email import message_from_bytes, policy
from pathlib import Path

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

PASSWORD = "s3cret-smtp-key"
READERS = ("ann@example.org", "bob@example.org")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class MailServer:
    def __init__(self, folder: Path, security="none", certified_name="127.0.0.1"):
        self.folder, self.security, self.port = folder, security, free_port()
        self.password = PASSWORD
        self.refused: set[str] = set()
        self.accepted: list[tuple[str, bytes]] = []
        self.on_connect = self.on_accept = lambda: None
        authority = trustme.CA()
        authority.cert_pem.write_to_path(folder / "ca.pem")
        self._tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert(certified_name).configure_cert(self._tls)
        (folder / "smtp.key").write_text(PASSWORD + "\n")

    def section(self, *, trusts_ca=True) -> str:
        return (
            f'[mail]\nhost = "127.0.0.1"\nport = {self.port}\nsecurity = "{self.security}"\n'
            'user = "monitor"\npassword_file = "smtp.key"\nfrom = "Monitor <m@example.org>"\n'
            f"to = {list(READERS)}\n" + 'ca_file = "ca.pem"\n' * trusts_ca
        )

    @contextmanager
    def running(self):
        tls = {
            "tls": {"ssl_context": self._tls},
            "starttls": {"tls_context": self._tls, "require_starttls": True},
            "none": {},
        }[self.security]
        controller = Controller(
            self,
            "127.0.0.1",
            self.port,
            server_hostname="mail.test",
            authenticator=self._authenticate,
            auth_require_tls=False,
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

    async def handle_MAIL(self, server, session, envelope, address, options):
        self.on_connect()
        envelope.mail_from = address
        return "250 OK" if session.authenticated else "530 Log in first"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.accepted += [(recipient, envelope.content) for recipient in envelope.rcpt_tos]
        self.on_accept()
        return "250 OK"
