"""Rows gathered by day, on disk once they are too many for memory."""

import tempfile
import weakref
from collections import Counter, defaultdict
from datetime import date
from pathlib import Path
from typing import IO

import numpy as np

from monitor._common.arrays import Ints

_ROWS_IN_MEMORY = 1_000_000

# Columns whose last axis is the row.
Part = tuple[Ints, ...]


class DaySpool:
    """Collects rows in any order of days, and hands them out one day at a time."""

    def __init__(self, scratch: Path | None) -> None:
        self.row_counts: Counter[date] = Counter()
        self._scratch = scratch
        self._file: IO[bytes] | None = None
        self._offsets: defaultdict[date, list[list[int]]] = defaultdict(list)
        self._held: defaultdict[date, list[Part]] = defaultdict(list)
        self._held_rows = 0

    def add(self, day: date, part: Part) -> None:
        """Add some rows of one day."""
        self._held[day].append(part)
        self.row_counts[day] += len(part[0])
        self._held_rows += len(part[0])
        if self._held_rows > _ROWS_IN_MEMORY and len(self.row_counts) > 1:
            self._spill()

    def take(self, day: date) -> Part | None:
        """Hand out the day's rows in the order they were added. Each day can be taken once."""
        parts = [tuple(map(self._load, offsets)) for offsets in self._offsets.pop(day, [])]
        parts += self._held.pop(day, [])
        if len(parts) <= 1:
            return parts[0] if parts else None
        return tuple(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))

    def _spill(self) -> None:
        if self._file is None:
            # The file has no name, so not even a kill leaves it behind.
            self._file = tempfile.TemporaryFile(dir=self._scratch)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        for day, parts in self._held.items():
            for part in parts:
                offsets = []
                for column in part:
                    offsets.append(self._file.tell())
                    np.save(self._file, column)
                self._offsets[day].append(offsets)
        self._held.clear()
        self._held_rows = 0

    def _load(self, offset: int) -> Ints:
        assert self._file
        self._file.seek(offset)
        column: Ints = np.load(self._file)
        return column
