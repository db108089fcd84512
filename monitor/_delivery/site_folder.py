"""Writing the site: only into its own folder, only what has changed, and never half a file.

A manifest in the folder lists the site's files and names the state folder that made them. The
monitor overwrites and deletes only what that manifest lists.
"""

import json
import re
import shutil
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from monitor._common.errors import MonitorError
from monitor._common.files import make_folder, replace_file, write_durably
from monitor._common.fingerprints import fingerprint_of
from monitor._common.progress import Progress
from monitor._reports.site.builder import SiteFile

_MANIFEST = ".manifest.json"
_STAGING = ".staging"
# What people and hosts put into a folder that is meant for a site, besides hidden files.
_BYSTANDERS = ("robots.txt", "favicon.ico", "CNAME", "lost+found")
_WEEK_PAGE = re.compile(r"weeks/(\d{4}-W\d\d)\.html")
_REMEDY = "Name an empty folder in reports.site_folder"


@dataclass(frozen=True)
class SiteOwner:
    """A state folder, as a site's manifest knows it.

    Sites of the first release name no owner. `old_weeks` gives the weeks that such a site of this
    state folder can have pages for, which are none for a folder that was made later.
    """

    id: str
    state_folder: Path
    old_weeks: Callable[[], Collection[str]]

    @property
    def marks(self) -> list[str]:
        """The id and a hash of the path: one outlasts a move, the other a restored backup."""
        return [self.id, fingerprint_of(bytes(self.state_folder.resolve()))]


@dataclass(frozen=True)
class _Manifest:
    """The record of a built site. `key` is its fingerprint, and `files` has each file's."""

    key: str = ""
    files: dict[str, str] = field(default_factory=dict)
    owner: list[str] = field(default_factory=list)


class SiteFolder:
    """The site's folder. Opening one that is not the owner's raises MonitorError."""

    def __init__(self, path: Path, owner: SiteOwner) -> None:
        self._path, self._owner = path, owner
        manifest = _read_manifest(path)
        if manifest is None:
            self._refuse_foreign_folder()
        elif not self._is_own(manifest):
            raise MonitorError(
                f"{path} holds the site of another state folder than {owner.state_folder}, and "
                f"was left as it is. Check --state. {_REMEDY}, or delete that site to replace it."
            )
        self._manifest = manifest or _Manifest()

    def is_current(self, key: str) -> bool:
        """Whether the site was built from what `key` stands for, and all its files are there."""
        known = self._manifest
        if known.key != key or known.owner != self._owner.marks:
            return False
        return all((self._path / name).is_file() for name in known.files)

    def write(self, key: str, files: Iterable[SiteFile], progress: Progress) -> int:
        """Bring the site up to date, and return the number of files written.

        Everything is rendered aside first, so a failure leaves the old site whole.
        """
        wanted, known = {file.path: file for file in files}, self._manifest.files
        self._refuse_foreign_files(wanted.keys() - known.keys())
        stale = [
            file
            for name, file in wanted.items()
            if known.get(name) != file.fingerprint or not (self._path / name).is_file()
        ]
        stale.sort(key=lambda file: _order_of_arrival(file.path, file.path in known))

        make_folder(self._path, public=True)
        if not self._manifest.owner:
            self._put_manifest("", known)  # From here on, even a half-built site is recognised.
        staging = self._path / _STAGING
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(mode=0o700)
        try:
            staged = self._stage(stale, staging, progress)
            # If the renames are cut short, the next build redoes these, whichever version they are.
            self._put_manifest("", known | dict.fromkeys(staged, ""))
            for name, aside in staged.items():
                aside.replace(self._path / name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        for name in known.keys() - wanted.keys():
            (self._path / name).unlink(missing_ok=True)
        self._put_manifest(key, {name: file.fingerprint for name, file in wanted.items()})
        return len(staged)

    def _stage(self, files: list[SiteFile], staging: Path, progress: Progress) -> dict[str, Path]:
        """Render the files, and write those aside that turn out to differ from the site's."""
        staged: dict[str, Path] = {}
        for file in progress.track(files, "Building the site", len(files)):
            content, path = file.render(), self._path / file.path
            if not (path.is_file() and path.read_bytes() == content):
                make_folder(path.parent, public=True)
                staged[file.path] = aside = staging / str(len(staged))
                write_durably(aside, content, public=True)
        return staged

    def _is_own(self, manifest: _Manifest) -> bool:
        if self._path.resolve() == self._owner.state_folder.resolve() / "site":
            return True
        if manifest.owner:
            return any(mark in manifest.owner for mark in self._owner.marks)
        weeks = {page[1] for name in manifest.files if (page := _WEEK_PAGE.fullmatch(name))}
        return not weeks or not weeks.isdisjoint(self._owner.old_weeks())

    def _refuse_foreign_folder(self) -> None:
        for entry in sorted(self._path.iterdir()) if self._path.is_dir() else []:
            is_hidden = entry.name.startswith(".") and entry.name not in (_MANIFEST, _STAGING)
            if not is_hidden and entry.name not in _BYSTANDERS:
                raise MonitorError(
                    f"{self._path} holds files that the monitor did not make, such as "
                    f"{entry.name}, and was left as it is. {_REMEDY}, or move those files away."
                )

    def _refuse_foreign_files(self, new_names: Collection[str]) -> None:
        for name in sorted(new_names):
            path = self._path / name
            if path.exists() or path.is_symlink():
                raise MonitorError(
                    f"{path} was not made by the monitor, whose site now needs that name. The "
                    "site was left as it is. Move that file away."
                )

    def _put_manifest(self, key: str, files: dict[str, str]) -> None:
        self._manifest = _Manifest(key, files, self._owner.marks)
        content = {"key": key, "files": files, "owner": self._owner.marks}
        text = json.dumps(content, sort_keys=True)
        replace_file(self._path / _MANIFEST, text.encode(), public=True)


def _order_of_arrival(name: str, is_known: bool) -> tuple[bool, bool, bool, str]:
    """Nothing may link to a file that is not there yet: charts first, new pages next."""
    return name == "index.html", name.endswith(".html"), is_known, name


def _read_manifest(folder: Path) -> _Manifest | None:
    try:
        content = json.loads((folder / _MANIFEST).read_bytes())
        # These paths get deleted, so none may lead out of the folder.
        files = {
            name: fingerprint
            for name, fingerprint in content["files"].items()
            if name and not name.startswith("/") and ".." not in name
        }
        return _Manifest(content["key"], files, list(content.get("owner", [])))
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
        return None
