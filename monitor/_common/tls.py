"""How the portal client, the heartbeat and mail check certificates, and why a check failed."""

import ssl
from pathlib import Path

# OpenSSL's verification codes, by what mends them.
_UNKNOWN_AUTHORITY = (2, 18, 19, 20, 21)
_OUT_OF_DATE = (9, 10)
_ANOTHER_NAME = (62, 64)


def client_context(ca_file: Path | None = None) -> ssl.SSLContext:
    """Verify the chain and the host name, against `ca_file` or else the system's authorities."""
    context = ssl.create_default_context(cafile=ca_file)
    # Python 3.13 changed both defaults. Strictness refuses a CA made by a plain `openssl req`, and
    # a partial chain lets the named CA be an intermediate one.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    return context


def certificate_fault(error: BaseException | None, ca_setting: str) -> str | None:
    """OpenSSL's reason and the remedy, if a certificate caused the error. Names no server.

    `ca_setting` is the key or variable in which the operator can name a CA.
    """
    while error is not None:
        if isinstance(error, ssl.SSLCertVerificationError):
            reason = error.verify_message.partition(",")[0]  # The server's name follows the comma.
            return f"a certificate that cannot be trusted ({reason}); {_remedy(error, ca_setting)}"
        error = error.__cause__ or error.__context__
    return None


def _remedy(error: ssl.SSLCertVerificationError, ca_setting: str) -> str:
    if error.verify_code in _UNKNOWN_AUTHORITY:
        return f"if it is from a CA of your own, name that CA's file in {ca_setting}"
    if error.verify_code in _OUT_OF_DATE:
        return "have it renewed, or check this machine's clock"
    if error.verify_code in _ANOTHER_NAME:
        return "address the server by a name in the certificate's subjectAltName"
    return "have it, or its CA's certificate, issued again without that flaw"
