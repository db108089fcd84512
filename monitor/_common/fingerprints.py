"""Short hashes that tell whether something has changed. Databases hold them."""

import hashlib


def fingerprint_of(content: bytes) -> str:
    """A hash of the content, as 16 hexadecimal digits."""
    return hashlib.sha256(content).hexdigest()[:16]
