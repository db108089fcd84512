"""Finding the tables in what a user names: files, folders, bundles, workbooks and pipes."""

import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from monitor._common.calendar import day_in_name
from monitor._common.errors import InputError
from monitor._common.text_files import printable
from monitor._readers.files.bundles import BUNDLE_FORMATS, files_below, members
from monitor._readers.files.streams import (
    CHUNK_BYTES,
    Content,
    InputFile,
    TooLargeError,
    copy_pipe,
    is_pipe,
    open_content,
)
from monitor._readers.prices.headings import NamedColumns, split_off_fuel
from monitor._readers.stations import has_known_header
from monitor._readers.tables.workbooks import export_sheets

__all__ = ["Found", "InputFile", "find_files"]

_PACKING = r"(\.(gz|gzip|xz|bz2|zst|zstd))*"
_TABLE_NAME = re.compile(
    r".*\.(csv|tsv|parquet|pq|feather|arrows?|ipc|xls[xmb]?|ods|zip|tar|tgz|txz|tbz2?|tzst)"
    + _PACKING,
    re.IGNORECASE,
)
# These may be tables or anything else, so the header decides.
_PERHAPS_TABLE_NAME = re.compile(rf"([^.]*|.*\.(txt|dat|log|tab|psv)){_PACKING}", re.IGNORECASE)


@dataclass
class Found:
    """The tables below some paths. `passed_over` and `problems` hold one sentence for each file."""

    files: list[InputFile] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def find_files(
    paths: Sequence[Path],
    scratch: Path,
    on_progress: Callable[[], None],
    is_ignored: Callable[[Path], bool] = lambda _: False,
    named: NamedColumns | None = None,
) -> Found:
    """List the tables in the order given, and by name within a folder or a bundle.

    Bundles, workbooks and pipes are written into `scratch`, which the caller clears afterwards.
    A file in a folder for which `is_ignored` holds is left out without a word, unless it holds
    for the named folder too.
    """
    search = _Search(scratch, on_progress, is_ignored, named or {})
    for path in paths:
        before = len(search.found.files) + len(search.found.problems)
        search.add_path(path)
        if len(search.found.files) + len(search.found.problems) == before:
            search.found.problems.append(f"{printable(path)}: holds no price file or station list")
    return search.found


@dataclass
class _Search:
    scratch: Path
    on_progress: Callable[[], None]
    is_ignored: Callable[[Path], bool]
    named: NamedColumns
    found: Found = field(default_factory=Found)

    def add_path(self, path: Path) -> None:
        if is_pipe(path):
            self._add_pipe(path)
        elif not path.is_dir():
            self._add(InputFile.at(path), nesting=0)
        else:
            is_asked_for = self.is_ignored(path)
            for below in files_below(path):
                if not is_asked_for and self.is_ignored(below):
                    continue
                if below.is_file():
                    self._add_if_table(InputFile.at(below), nesting=0)
                else:
                    self._pass_over(below, "it is a link, a pipe or a folder that cannot be listed")

    def _add_pipe(self, path: Path) -> None:
        copy = self._new_folder() / "pipe"
        try:
            with copy.open("wb") as target:
                copy_pipe(path, target, self.on_progress)
        except InputError as error:
            self.found.problems.append(str(error))
        else:
            self._add(replace(InputFile.at(path), path=copy), nesting=0)

    def _add_if_table(self, file: InputFile, nesting: int) -> None:
        """For a file that the user did not name."""
        if _TABLE_NAME.fullmatch(file.name.name):
            self._add(file, nesting)
        elif not _PERHAPS_TABLE_NAME.fullmatch(file.name.name):
            self._pass_over(file.name, "its name is not that of a table. Name it to have it read")
        elif has_known_header(file, self.named):
            self._add(file, nesting)
        else:
            self._pass_over(file.name, "it has no header of a price file or a station list")

    def _add(self, file: InputFile, nesting: int) -> None:
        self.on_progress()
        try:
            with open_content(file) as content:
                if content.format in BUNDLE_FORMATS:
                    self._add_bundle(content, nesting)
                elif content.format == "workbook":
                    self._add_workbook(content)
                else:
                    self.found.files.append(file)
        except InputError as error:
            self.found.problems.append(str(error))

    def _add_bundle(self, bundle: Content, nesting: int) -> None:
        inside = self._unpack(bundle, nesting)
        # What is packed within the bundle shares its limit, so that nesting cannot multiply it.
        sizes = [file.path.stat().st_size for file in inside]
        per_byte = bundle.allowance.limit / max(sum(sizes), 1)
        inside = [
            replace(file, limit=int(size * per_byte) + 1)
            for file, size in zip(inside, sizes, strict=True)
        ]
        if len(inside) == 1:
            (only,) = inside
            has_only_date = day_in_name(bundle.name) and not day_in_name(only.name)
            self._add(replace(only, name=bundle.name) if has_only_date else only, nesting + 1)
            return
        for file in sorted(inside, key=lambda each: (each.name.name, each.name)):
            self._add_if_table(file, nesting + 1)

    def _unpack(self, bundle: Content, nesting: int) -> list[InputFile]:
        """Members get numbers for names, so that none can be written outside the folder."""
        folder, files = self._new_folder(), []
        for number, member in enumerate(members(bundle, nesting)):
            path = folder / str(number)
            try:
                with member.open() as source, path.open("wb") as target:
                    while chunk := source.read(CHUNK_BYTES):
                        self.on_progress()
                        target.write(chunk)
            except InputError as error:
                # In a tar, what follows a damaged member cannot be found.
                if isinstance(error, TooLargeError) or (bundle.format == "tar" and path.exists()):
                    raise
                self.found.problems.append(str(error))
            else:
                files.append(InputFile(path, member.name))
        return files

    def _add_workbook(self, workbook: Content) -> None:
        sheets = export_sheets(workbook, self._new_folder())
        tables = {
            sheet.title: InputFile(sheet.path, workbook.name / sheet.title)
            for sheet in sheets
            if sheet.path
        }
        known = [file for file in tables.values() if has_known_header(file, self.named)]
        # Reading the first sheet will say what it lacks, if none has a known header.
        chosen = known or list(tables.values())[:1]
        for sheet in sheets:
            if not sheet.path:
                self._pass_over(workbook.name / sheet.title, "the sheet is hidden")
            elif tables[sheet.title] not in chosen:
                reason = "the sheet has no header of a price file or a station list"
                self._pass_over(workbook.name / sheet.title, reason)
        is_only_table = len(chosen) == 1 and not split_off_fuel(chosen[0].name.name)[1]
        self.found.files += [replace(chosen[0], name=workbook.name)] if is_only_table else chosen

    def _pass_over(self, name: Path, reason: str) -> None:
        self.found.passed_over.append(f"{printable(name)}: passed over, as {reason}")

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))
