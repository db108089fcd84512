"""Short hashes that tell whether something has changed. Databases hold them."""

import hashlib


def fingerprint_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
