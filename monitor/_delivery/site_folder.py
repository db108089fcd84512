"""Writing the site: only what has changed, and never a file that is half there."""

import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from monitor._common.files import make_folder, replace_file, write_durably
from monitor._common.progress import Progress
from monitor._reports.site.files import SiteFile

_MANIFEST = ".manifest.json"
_STAGING = ".staging"


@dataclass
class SiteFolder:
    path: Path

    def is_current(self, key: str) -> bool:
        return is_current(self.path, key)

    def write(self, key: str, files: Iterable[SiteFile], progress: Progress) -> int:
        return write_site(self.path, key, files, progress)


def is_current(folder: Path, key: str) -> bool:
    known_key, known = _manifest(folder)
    return known_key == key and all((folder / path).is_file() for path in known)


def write_site(folder: Path, key: str, files: Iterable[SiteFile], progress: Progress) -> int:
    """Everything is rendered aside first, so a failure leaves the old site whole."""
    wanted = {file.path: file for file in files}
    _, known = _manifest(folder)
    changed = [
        file
        for path, file in wanted.items()
        if known.get(path) != file.fingerprint or not (folder / path).is_file()
    ]
    # Nothing may link to a file that is not there yet: pages follow what they show.
    changed.sort(key=lambda file: (file.path.endswith(".html"), file.path in known, file.path))
    changed.sort(key=lambda file: file.path == "index.html")

    staging = folder / _STAGING
    make_folder(folder, public=True)
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(mode=0o700)
    try:
        for place, file in enumerate(progress.track(changed, "Building the site", len(changed))):
            make_folder((folder / file.path).parent, public=True)
            write_durably(staging / str(place), file.render(), public=True)
        # If the renames are cut short, the next build redoes these, whichever version they are.
        _put_manifest(folder, "", known | {file.path: "" for file in changed})
        for place, file in enumerate(changed):
            (staging / str(place)).replace(folder / file.path)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    for path in known.keys() - wanted.keys():
        (folder / path).unlink(missing_ok=True)
    _put_manifest(folder, key, {path: file.fingerprint for path, file in wanted.items()})
    return len(changed)


def _manifest(folder: Path) -> tuple[str, dict[str, str]]:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        files = manifest["files"].items()
        # These paths get deleted, so none may lead out of the folder.
        inside = {path: mark for path, mark in files if path[0] != "/" and ".." not in path}
        return manifest["key"], inside
    return "", {}


def _put_manifest(folder: Path, key: str, files: dict[str, str]) -> None:
    content = json.dumps({"key": key, "files": files}, sort_keys=True).encode()
    replace_file(folder / _MANIFEST, content, public=True)
