"""Rows gathered by day, on disk once they are too many for memory."""

import os
import pickle
import tempfile
import weakref
from collections import Counter, defaultdict
from datetime import date
from pathlib import Path
from typing import IO, Generic, TypeVar

_Part = TypeVar("_Part")

_ROWS_IN_MEMORY = 1_000_000


class DaySpool(Generic[_Part]):
    """Collects parts of days in any order, and hands them out one day at a time."""

    def __init__(self, scratch: Path | None) -> None:
        self.row_counts: Counter[date] = Counter()
        self._scratch = scratch
        self._file: IO[bytes] | None = None
        self._sizes_and_offsets: defaultdict[date, list[tuple[int, int]]] = defaultdict(list)
        self._held: defaultdict[date, list[_Part]] = defaultdict(list)
        self._held_rows = 0

    def add(self, day: date, part: _Part, rows: int) -> None:
        """Add a part of one day, which holds this many rows."""
        self._held[day].append(part)
        self.row_counts[day] += rows
        self._held_rows += rows
        if self._held_rows > _ROWS_IN_MEMORY and len(self.row_counts) > 1:
            self._spill()

    def take(self, day: date) -> list[_Part]:
        """Hand out a day's parts, once, in the order they were added. Any thread may call this."""
        parts = []
        if self._file:
            for size, offset in self._sizes_and_offsets.pop(day, []):
                parts.append(pickle.loads(os.pread(self._file.fileno(), size, offset)))
        return parts + self._held.pop(day, [])

    def _spill(self) -> None:
        if self._file is None:
            # The file has no name, so nobody else can write to it, and no kill leaves it behind.
            self._file = tempfile.TemporaryFile(dir=self._scratch)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        for day, parts in self._held.items():
            for part in parts:
                offset = self._file.tell()
                self._sizes_and_offsets[day].append((self._file.write(pickle.dumps(part)), offset))
        self._file.flush()
        self._held.clear()
        self._held_rows = 0
