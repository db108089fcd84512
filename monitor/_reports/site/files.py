"""A file of the site, with the fingerprint that tells whether it must be made again."""

from collections.abc import Callable
from dataclasses import dataclass

from pydantic_core import to_json

from monitor._common.fingerprints import fingerprint_of


@dataclass(frozen=True)
class SiteFile:
    """`render` is called only if `fingerprint` differs from that of the file on disk."""

    path: str
    fingerprint: str
    render: Callable[[], bytes]


def fingerprint_inputs(*inputs: object) -> str:
    """A fingerprint of plain data and dataclasses. It serves only to skip unchanged files."""
    # Several times faster than repr() on the thousands of floats in a history.
    return fingerprint_of(to_json(inputs, bytes_mode="hex"))


def text_file(path: str, text: str) -> SiteFile:
    """A file whose content is already at hand."""
    content = text.encode()
    return SiteFile(path, fingerprint_of(content), lambda: content)
