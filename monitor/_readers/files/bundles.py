"""The files inside a folder or a bundle, which is a zip or a tar file."""

import io
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import IO

from monitor._common.errors import InputError
from monitor._common.text_files import printable
from monitor._readers.files.streams import (
    MAX_NESTING,
    UNPACKING_ERRORS,
    Allowance,
    Content,
    InputFile,
    content_of,
    damaged,
    open_content,
    read_to_end,
    seekable_copy,
    unpacking,
)

MAX_MEMBERS = 100_000
BUNDLE_FORMATS = ("zip", "tar")

_HIDDEN = re.compile(r"\.[^.].*|__MACOSX|__pycache__|~\$.*", re.DOTALL)
_CLUTTER = re.compile(
    r"(readme|liesmich|licen[cs]e|lizenz|copying|changelog)(\.(txt|html?|pdf))?"
    r"|makefile|thumbs\.db|desktop\.ini|_success|_(common_)?metadata"
    r"|.*\.(md|rst|py|pyc|ipynb|r|rmd|rproj|sh|toml|ya?ml|png|jpe?g|gif|svg|crc|md5|sha\d+)",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Member:
    """A file in a bundle. Open it before asking the bundle for the next one."""

    name: Path
    _open: Callable[[], IO[bytes] | None]
    _allowance: Allowance | None

    def open(self) -> io.BufferedReader:
        """Open the member's bytes. Raises InputError if they cannot be unpacked."""
        try:
            source = self._open()
        except UNPACKING_ERRORS as error:
            if "password" in str(error):
                raise InputError(self.name, "needs a password. Unpack it first") from None
            if isinstance(error, NotImplementedError):
                cause = "is packed by a method that is not read. Unpack it first"
                raise InputError(self.name, cause) from None
            raise damaged(self.name, "the packed data", error) from None
        if source is None:
            raise InputError(self.name, "is a link or a sparse file. Unpack the tar file first")
        return unpacking(source, self.name, self._allowance)


def is_clutter(relative: PurePath) -> bool:
    """Tell whether a file is hidden or plainly holds no data, such as a README or a script."""
    return any(map(_HIDDEN.fullmatch, relative.parts)) or bool(_CLUTTER.fullmatch(relative.name))


def files_below(folder: Path) -> list[Path]:
    """List all that lies below a folder by name, without clutter.

    A folder that cannot be listed, or a link to one, is in the list itself, so that it is named.
    """
    found: list[Path] = []

    def note_unreadable(error: OSError) -> None:
        found.append(Path(error.filename))

    for parent, folders, names in os.walk(folder, onerror=note_unreadable):
        folders[:] = [name for name in folders if not _HIDDEN.fullmatch(name)]
        found += [Path(parent, name) for name in folders if Path(parent, name).is_symlink()]
        found += [Path(parent, name) for name in names if not is_clutter(Path(name))]
    return sorted(found, key=lambda path: (path.name, path))


def members(bundle: Content, nesting: int) -> Iterator[Member]:
    """Yield a bundle's files without clutter. `nesting` counts the bundles around it."""
    if nesting >= MAX_NESTING:
        raise InputError(
            bundle.name, f"is a {bundle.format} file nested more than {MAX_NESTING} deep"
        )
    listed = _zip_members(bundle) if bundle.format == "zip" else _tar_members(bundle)
    try:
        for count, member in enumerate(listed, start=1):
            if count > MAX_MEMBERS:
                raise InputError(bundle.name, f"holds more than {MAX_MEMBERS:,} files, the limit")
            if member and not is_clutter(member.name.relative_to(bundle.name)):
                yield member
    except UNPACKING_ERRORS as error:
        raise damaged(bundle.name, f"the {bundle.format} file", error) from None


@contextmanager
def open_single(file: InputFile) -> Iterator[Content]:
    """Open a file that holds one table, also where that is the only file in a bundle."""
    with ExitStack() as stack:
        content = stack.enter_context(open_content(file))
        nesting = 0
        while content.format in BUNDLE_FORMATS:
            inside = members(content, nesting)
            first = next(inside, None)
            if first is None:
                raise InputError(file.name, f"is a {content.format} file without a table in it")
            copy = stack.enter_context(seekable_copy(first.open()))
            if next(inside, None):
                cause = f"is a {content.format} file of several files. Unpack the right one"
                raise InputError(file.name, cause)
            content = stack.enter_context(content_of(copy, file.name, content.allowance))
            nesting += 1
        yield content


def _zip_members(bundle: Content) -> Iterator[Member | None]:
    """None stands for a folder."""
    with zipfile.ZipFile(bundle.stream) as opened:
        bundle.allowance.check(sum(entry.file_size for entry in opened.infolist()))
        for entry in opened.infolist():
            name = _name_within(bundle, entry.filename)
            is_folder = entry.filename.endswith("/")
            yield (
                None if is_folder else Member(name, partial(opened.open, entry), bundle.allowance)
            )


def _tar_members(bundle: Content) -> Iterator[Member | None]:
    """None stands for a folder. Tar does not compress, so its bytes are not counted again."""
    with tarfile.open(fileobj=bundle.stream, mode="r|", bufsize=tarfile.BLOCKSIZE) as opened:
        for entry in opened:
            name = _name_within(bundle, entry.name)
            if entry.isdir():
                yield None
            elif entry.isfile() and not entry.issparse():
                if entry.size > bundle.allowance.limit:
                    raise bundle.allowance.refusal()
                yield Member(name, partial(opened.extractfile, entry), None)
            else:
                yield Member(name, lambda: None, None)
    # tarfile stops in silence at a cut or a damaged header. A whole bundle ends in zeros.
    if set(bundle.stream.read(tarfile.BLOCKSIZE)) != {0}:
        raise tarfile.ReadError("it does not end as it should")
    read_to_end(bundle.stream)


def _name_within(bundle: Content, inner: str) -> Path:
    """The name is only ever shown, and nothing is written under it."""
    return bundle.name / printable(inner.replace("\\", "/")).lstrip("/")
