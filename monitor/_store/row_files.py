"""The kept rows: one Parquet file for each day. docs/storage.md names the columns.

Each file carries a label. It marks the file as the monitor's own, holds the fingerprint that shows
any damage, and lets the database catch up with the files after a crash or a restore.
"""

import json
import logging
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from monitor._common.calendar import day_in_name, midnight
from monitor._common.errors import MonitorError
from monitor._common.files import make_folder, sync_folder, write_durably
from monitor._common.fuels import FUELS
from monitor._profiles.completeness import Coverage, Origin, counts_as_polled, coverage_of
from monitor._profiles.rows import NOT_GIVEN, DayRows, fingerprint_rows, no_rows, tidy
from monitor._store.days import COVERAGE_JSON, StoredDay

log = logging.getLogger(__name__)

_PARQUET_START = b"PAR1"
_LABEL_KEY = b"reset-hour-monitor"
_LABEL_FIELDS = {"day", "fingerprint", "is_whole"}
_Label = dict[str, Any]
_TIME_TYPE = pa.timestamp("ms", "Europe/Berlin")
_SCHEMA = pa.schema(
    [
        pa.field("time", _TIME_TYPE, nullable=False),
        pa.field("station", pa.dictionary(pa.int32(), pa.string()), nullable=False),
        *(pa.field(fuel, pa.int16()) for fuel in FUELS),
    ]
)


class DamagedRowsError(MonitorError):
    """A row file cannot be read, or does not hold the rows that the register knows."""

    def __init__(self, day: date, path: Path) -> None:
        self.day = day
        super().__init__(
            f"{path} is damaged or missing. Fetch the day again with `reset-monitor backfill "
            f"--again --from {day} --to {day}`, or give its files to `ingest --replace`."
        )


class ForeignFileError(MonitorError):
    """A file that the monitor did not make lies where a day's rows belong."""


@dataclass(frozen=True)
class RowFiles:
    """The folder of row files. They are written in `scratch`, and unusable ones go to `aside`."""

    folder: Path
    scratch: Path
    aside: Path

    def path(self, day: date) -> Path:
        """The path of a day's row file."""
        return self.folder / f"{day.year}/{day}.parquet"

    def stamps(self) -> dict[date, str]:
        """The size and time of each file that lies where a day's rows belong."""
        found = {}
        for path in self.folder.glob("????/????-??-??.parquet"):
            day = day_in_name(path)
            if day and path.parent.name == str(day.year) and path.is_file():
                found[day] = _stamp(path)
        return found

    def read(self, stored: StoredDay) -> DayRows:
        """A day's tidy rows. Raises DamagedRowsError."""
        if stored.row_count == 0:
            return no_rows(stored.day)
        rows, label = self._load(stored.day)
        if label["fingerprint"] != stored.fingerprint:
            raise DamagedRowsError(stored.day, self.path(stored.day))
        return rows

    def entry_of_file(self, day: date) -> StoredDay | None:
        """Read a day's whole file, and give its entry for the register. None unless it is sound."""
        try:
            return self._entry(*self._load(day))
        except DamagedRowsError:
            return None

    def write(
        self, rows: DayRows, origin: Origin, version: int, own_coverage: Coverage | None = None
    ) -> StoredDay:
        """Store a day's tidy rows, whole or not at all, and give their entry.

        `own_coverage` is that of a source's day before exports were merged into it. Call `sync`
        before the database learns of the file.
        """
        path = self.path(rows.day)
        if path.exists() and not self._is_labelled(rows.day):
            if self._is_foreign_table(rows.day):
                raise ForeignFileError(
                    f"{path} was not made by this monitor, so the rows of {rows.day} cannot be "
                    "kept there. Move that file away."
                )
            self.set_aside(rows.day)
        label = {
            "day": str(rows.day),
            "fingerprint": fingerprint_rows(rows),
            "version": version,
            "is_whole": origin is Origin.SOURCE,
            "own_coverage": COVERAGE_JSON.dump_python(own_coverage) if own_coverage else None,
            "poll_seconds": rows.poll_seconds,
            "only_polled": sorted(rows.only_polled or ()),
            "unpolled_hours": sorted(rows.unpolled_hours),
        }
        partial = self.scratch / f"{uuid.uuid4().hex}.parquet"
        try:
            write_durably(partial, _as_parquet(rows, label), public=False)
            make_folder(path.parent, public=False)
            partial.replace(path)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise OSError(error.errno, error.strerror, str(path)) from None
        return self._entry(rows, label | {"own_coverage": own_coverage})

    def sync(self, written: Iterable[date]) -> None:
        """Make the files of these days survive a power cut."""
        for folder in {self.path(day).parent for day in written}:
            sync_folder(folder)

    def remove(self, day: date) -> None:
        """Delete a day's file, if it is the monitor's own."""
        if self._is_labelled(day):
            self.path(day).unlink()

    def looks_damaged(self, day: date) -> bool:
        """Whether an unsound file is what is left of a row file, as against a user's own file."""
        with self.path(day).open("rb") as file:
            start = file.read(len(_PARQUET_START)).rstrip(b"\0")
        return _PARQUET_START.startswith(start) and not self._is_foreign_table(day)

    def set_aside(self, day: date) -> None:
        """Move a day's file, if it has one, out of the folder that analysts read whole."""
        if (path := self.path(day)).exists():
            self._move_aside(path)

    def clear_out_damaged(self) -> None:
        """Move out the damaged files that format 2 renamed, and left among the sound ones."""
        for path in self.folder.glob("????/????-??-??.damaged-??????"):
            self._move_aside(path)

    def _move_aside(self, path: Path) -> None:
        make_folder(self.aside, public=False)
        moved = path.rename(self.aside / f"{path.stem}.{uuid.uuid4().hex[:6]}")
        log.warning("%s cannot be used, and was moved to %s.", path, moved)

    def _load(self, day: date) -> tuple[DayRows, _Label]:
        path = self.path(day)
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                label = {"version": 0} | json.loads(file.metadata.metadata[_LABEL_KEY])
                table = file.read(use_threads=False).combine_chunks()
            rows = _as_rows(day, table, label)
            label["own_coverage"] = _own_coverage(rows, label)
            if label.keys() >= _LABEL_FIELDS and label["fingerprint"] == fingerprint_rows(rows):
                return rows, label
        except (PermissionError, MemoryError):
            raise
        except Exception as error:  # A flipped bit can make Arrow or JSON raise nearly anything.
            log.debug("%s: %s", path, error)
        raise DamagedRowsError(day, path)

    def _entry(self, rows: DayRows, label: _Label) -> StoredDay:
        is_polled = counts_as_polled(rows)
        return StoredDay(
            day=rows.day,
            fingerprint=label["fingerprint"],
            origin=Origin.SOURCE if label["is_whole"] else Origin.EXPORT,
            row_count=len(rows),
            coverage=label["own_coverage"] or coverage_of(rows),
            poll_seconds=rows.poll_seconds if is_polled else None,
            unpolled_hours=rows.unpolled_hours if is_polled else frozenset(),
            file_stamp=_stamp(self.path(rows.day)),
            version=label["version"],
        )

    def _is_labelled(self, day: date) -> bool:
        schema = self._schema(day)
        return schema is not None and _LABEL_KEY in (schema.metadata or {})

    def _is_foreign_table(self, day: date) -> bool:
        schema = self._schema(day)
        return schema is not None and schema.names != _SCHEMA.names and not self._is_labelled(day)

    def _schema(self, day: date) -> pa.Schema | None:
        try:
            return pq.read_schema(self.path(day))
        except PermissionError:
            raise
        except (OSError, ValueError, pa.ArrowException):
            return None


def _as_rows(day: date, table: pa.Table, label: _Label) -> DayRows:
    stations = table["station"].chunk(0)
    milliseconds = table["time"].chunk(0).view(pa.int64()).to_numpy()
    return DayRows(
        day=day,
        names=stations.dictionary.to_pylist(),
        station=stations.indices.to_numpy(),
        second=(milliseconds // 1000 - midnight(day)).astype(np.int32),
        price=np.stack([table[fuel].chunk(0).fill_null(NOT_GIVEN).to_numpy() for fuel in FUELS]),
        poll_seconds=label["poll_seconds"],
        only_polled=frozenset(label.get("only_polled", ())) or None,
        unpolled_hours=frozenset(label.get("unpolled_hours", ())),
    )


def _own_coverage(rows: DayRows, label: _Label) -> Coverage | None:
    """The coverage of a source's day before exports were merged into it, as far as it is known."""
    if label.get("own_coverage"):
        return COVERAGE_JSON.validate_python(label["own_coverage"])
    if not (label["is_whole"] and rows.only_polled):
        return None
    # Before format 4 a label named only the stations that a poll log had added to.
    is_own = ~np.isin(rows.names, list(rows.only_polled))
    return coverage_of(tidy(rows.select(np.flatnonzero(is_own[rows.station]))))


def _as_parquet(rows: DayRows, label: _Label) -> bytes:
    milliseconds = 1000 * (rows.second.astype(np.int64) + midnight(rows.day))
    columns = {
        "time": pa.array(milliseconds).view(_TIME_TYPE),
        "station": pa.DictionaryArray.from_arrays(
            rows.station.astype(np.int32, copy=False), pa.array(rows.names, pa.string()), safe=False
        ),
    }
    for fuel, price in zip(FUELS, rows.price, strict=True):
        is_missing = price == NOT_GIVEN
        columns[fuel] = pa.array(price, mask=is_missing if is_missing.any() else None)
    content = pa.BufferOutputStream()
    pq.write_table(
        pa.table(columns, schema=_SCHEMA.with_metadata({_LABEL_KEY: json.dumps(label)})),
        content,
        compression="zstd",
        write_statistics=False,
        write_page_checksum=True,
        # With one row group and one dictionary, stations keep their numbers when read back.
        row_group_size=len(rows),
        dictionary_pagesize_limit=1 << 30,
    )
    return bytes(content.getvalue())


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} bytes at {status.st_mtime_ns}"
