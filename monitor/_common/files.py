"""Making folders and writing files so that a crash leaves no half of one."""

import os
from pathlib import Path


def make_folder(folder: Path, *, public: bool) -> None:
    """Make a folder and its parents, whatever the umask. Existing ones keep their permissions."""
    if not folder.is_dir():
        make_folder(folder.parent, public=public)
        folder.mkdir(exist_ok=True)
        folder.chmod(0o755 if public else 0o700)
        sync_folder(folder.parent)


def write_durably(path: Path, content: bytes, *, public: bool) -> None:
    """Write a file, and wait until it is on the disk. Others may read it only if `public`."""
    with path.open("wb") as file:
        os.fchmod(file.fileno(), 0o644 if public else 0o600)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes, *, public: bool) -> None:
    """Put new content in a file's place, so that readers see the old or the new, never a part."""
    partial = path.with_name(f".{path.name}.part")
    try:
        write_durably(partial, content, public=public)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make the renames in a folder survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
