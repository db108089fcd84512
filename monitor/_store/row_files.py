"""The kept rows: one Parquet file for each day. docs/storage.md describes the format.

Each file carries a label with its day's entry for the register. The label marks the file as the
monitor's own, and lets the database catch up with the files after a crash or a restore.
"""

import json
import uuid
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from monitor._common.calendar import day_in_name, midnight
from monitor._common.errors import MonitorError
from monitor._common.files import make_folder, sync_folder, write_durably
from monitor._common.fuels import FUELS
from monitor._profiles.completeness import Extent
from monitor._profiles.rows import NOT_GIVEN, DayRows, no_rows
from monitor._store.days import StoredDay

_LABEL_KEY = b"reset-hour-monitor"
_TIME_TYPE = pa.timestamp("ms", "Europe/Berlin")
_SCHEMA = pa.schema(
    [
        pa.field("time", _TIME_TYPE, nullable=False),
        pa.field("station", pa.dictionary(pa.int32(), pa.string()), nullable=False),
        *(pa.field(fuel, pa.int16()) for fuel in FUELS),
    ]
)


class DamagedRowsError(MonitorError):
    """A row file cannot be read."""

    def __init__(self, day: date, path: Path) -> None:
        self.day = day
        super().__init__(
            f"{path} is damaged. Restore it from a backup, or fetch the day again with "
            f"`reset-monitor backfill --again --from {day} --to {day}`."
        )


class ForeignFileError(MonitorError):
    """A file that the monitor did not make lies where a day's rows belong."""


@dataclass(frozen=True)
class RowFiles:
    """The folder of row files. `scratch` is where a file is written before it takes its place."""

    folder: Path
    scratch: Path

    def path(self, day: date) -> Path:
        """Where a day's rows belong."""
        return self.folder / str(day.year) / f"{day}.parquet"

    def stamps(self) -> dict[date, str]:
        """The size and time of each file that lies where a day's rows belong."""
        found = {}
        for path in self.folder.glob("????/????-??-??.parquet"):
            day = day_in_name(path)
            if day and path.parent.name == str(day.year) and path.is_file():
                found[day] = _stamp(path)
        return found

    def label(self, day: date) -> StoredDay | None:
        """What a day's file says of itself. None if it is not the monitor's, or is damaged."""
        path = self.path(day)
        try:
            label = json.loads(pq.read_metadata(path).metadata[_LABEL_KEY])
            if label["day"] != str(day):
                return None
            return StoredDay(
                day=day,
                fingerprint=label["fingerprint"],
                is_whole=label["is_whole"],
                row_count=label["row_count"],
                extent=Extent(label["station_count"], label["last_second"]),
                poll_seconds=label["poll_seconds"],
                file_stamp=_stamp(path),
            )
        except PermissionError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def read(self, stored: StoredDay) -> DayRows:
        """A day's tidy rows. Raises DamagedRowsError if its file cannot be read."""
        day, path = stored.day, self.path(stored.day)
        if stored.row_count == 0:
            return no_rows(day)
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                table = file.read(use_threads=False).combine_chunks()
            stations = table["station"].chunk(0)
            milliseconds = table["time"].chunk(0).view(pa.int64()).to_numpy()
            prices = [table[fuel].chunk(0).fill_null(NOT_GIVEN).to_numpy() for fuel in FUELS]
        except (PermissionError, MemoryError):
            raise
        except (OSError, KeyError, pa.ArrowException):
            raise DamagedRowsError(day, path) from None
        return DayRows(
            day=day,
            names=stations.dictionary.to_pylist(),
            station=stations.indices.to_numpy(),
            second=(milliseconds // 1000 - midnight(day)).astype(np.int32),
            price=np.stack(prices),
            poll_seconds=stored.poll_seconds,
        )

    def write(self, rows: DayRows, entry: StoredDay) -> str:
        """Put a day's tidy rows in their place, whole or not at all. Returns the file's stamp."""
        path = self.path(rows.day)
        if path.exists() and self.label(rows.day) is None:
            raise ForeignFileError(
                f"{path} was not made by this monitor, so the rows of {rows.day} cannot be kept "
                "there. Move that file away."
            )
        partial = self.scratch / f"{uuid.uuid4().hex}.parquet"
        try:
            write_durably(partial, _as_parquet(rows, entry), public=False)
            make_folder(path.parent, public=False)
            partial.replace(path)
            sync_folder(path.parent)
        except OSError as error:
            partial.unlink(missing_ok=True)
            raise OSError(error.errno, error.strerror, str(path)) from None
        return _stamp(path)

    def remove(self, day: date) -> None:
        """Delete a day's file, if it is the monitor's own."""
        if self.label(day):
            self.path(day).unlink()

    def set_aside(self, day: date) -> Path:
        """Give a damaged file another name, so that the day's rows can be kept anew."""
        path = self.path(day)
        return path.rename(path.with_name(f"{day}.damaged-{uuid.uuid4().hex[:6]}"))


def _as_parquet(rows: DayRows, entry: StoredDay) -> bytes:
    assert entry.extent
    label = {
        "day": str(entry.day),
        "fingerprint": entry.fingerprint,
        "is_whole": entry.is_whole,
        "row_count": entry.row_count,
        "station_count": entry.extent.stations,
        "last_second": entry.extent.last_second,
        "poll_seconds": entry.poll_seconds,
    }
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
