"""Saving messages as .eml files, for installations without a mail server."""

import itertools
import os
from email.parser import BytesHeaderParser
from pathlib import Path

from monitor._common.files import make_folder, write_durably
from monitor._common.fingerprints import fingerprint_of
from monitor._delivery.addressing import with_addresses
from monitor._store.outbox import QueuedMessage


def save_message(folder: Path, queued: QueuedMessage, content: bytes) -> Path:
    """Write a message to a file of its own, once, and return that file.

    No file is ever replaced. A second state or a restored backup may have used the name for
    another message, and then this one's name ends in -2, -3 and so on.
    """
    make_folder(folder, public=False)
    stem = f"{queued.queued_at:%Y-%m-%d}-{queued.kind}-{queued.id}"
    partial = folder / f".{fingerprint_of(queued.message_id.encode())}.part"
    try:
        partial.unlink(missing_ok=True)  # After a crash, it may be a second name of a saved file.
        write_durably(partial, with_addresses(content, None), public=False)
        path, numbers = folder / f"{stem}.eml", itertools.count(2)
        while not _publish(partial, path) and not _holds(path, queued.message_id):
            path = folder / f"{stem}-{next(numbers)}.eml"
    finally:
        partial.unlink(missing_ok=True)
    return path


def _publish(partial: Path, path: Path) -> bool:
    """Give the finished file its name, unless that name is taken."""
    try:
        os.link(partial, path)
    except FileExistsError:
        return False
    except OSError:  # Some file systems, such as network shares, have no hard links.
        try:
            path.touch(mode=0o600, exist_ok=False)
        except FileExistsError:
            return False
        partial.replace(path)
    return True


def _holds(path: Path, message_id: str) -> bool:
    """Whether this very message was saved there, by a cycle that ended before it marked that."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return str(BytesHeaderParser().parse(file)["Message-ID"]).strip() == message_id
