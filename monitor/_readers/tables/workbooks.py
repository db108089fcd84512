"""Workbooks (xlsx, xls, xlsb and ods), turned into one CSV file for each sheet."""

import json
import os
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

from monitor._common.errors import InputError
from monitor._common.text_files import printable
from monitor._readers.files.streams import UNPACKING_ERRORS, Content, damaged

_PROGRAM = Path(__file__).with_name("workbook_export.py")
_LEAST_MEMORY, _MOST_MEMORY = 512 << 20, 4 << 30
_OUT_OF_MEMORY = re.compile("MemoryError|memory allocation|capacity overflow|limit exceeded")


@dataclass(frozen=True)
class Sheet:
    """A sheet that has cells. `path` is its CSV file, or None if the sheet is hidden."""

    title: str
    path: Path | None


def export_sheets(workbook: Content, folder: Path) -> list[Sheet]:
    """Write the workbook's visible sheets into `folder`. Raises InputError if there are none."""
    _check_declared_size(workbook)
    limit = workbook.allowance.limit
    memory = min(_LEAST_MEMORY + limit, _MOST_MEMORY)
    os.lseek(workbook.stream.fileno(), 0, os.SEEK_SET)
    done = subprocess.run(
        [sys.executable, "-P", str(_PROGRAM), str(folder), str(memory), str(limit)],
        stdin=workbook.stream,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise _failure(workbook.name, done.stderr)
    sheets = [
        Sheet(printable(title), folder / f"{index}.csv" if is_visible else None)
        for index, (title, is_visible) in enumerate(json.loads(done.stdout))
    ]
    if not any(sheet.path for sheet in sheets):
        raise InputError(workbook.name, "is an empty workbook")
    return sheets


def _check_declared_size(workbook: Content) -> None:
    if workbook.stream.peek(2).startswith(b"PK"):
        try:
            with zipfile.ZipFile(workbook.stream) as parts:
                workbook.allowance.check(sum(part.file_size for part in parts.infolist()))
        except UNPACKING_ERRORS as error:
            raise damaged(workbook.name, "the workbook", error) from None


def _failure(name: Path, errors: str) -> InputError:
    last_line = errors.strip().rpartition("\n")[2]
    if _OUT_OF_MEMORY.search(errors):
        cause = "has a sheet that is over the limit for a workbook of its size. Save it as CSV"
        return InputError(name, cause)
    if "password" in last_line.lower():
        return InputError(name, "is a workbook with a password. Save it without one")
    if last_line.startswith("OSError"):
        return InputError(name, f"cannot be unpacked ({printable(last_line)})")
    return damaged(name, "the workbook", last_line.partition(": ")[2])
