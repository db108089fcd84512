"""Simulated day files of national size, in the archive's format."""

import uuid
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.csv

HEADER = b"date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change\n"
FIRST_DAY = date(2025, 4, 7)  # No clock change for the next 200 days.
STATIONS = 15_000
_PRICE_TEXTS = pa.array([f"{milli / 1000:.3f}" for milli in range(-1, 4000)])


def station_names() -> list[str]:
    """The ids of the simulated stations."""
    fixed = np.random.default_rng(0)
    return [str(uuid.UUID(bytes=fixed.bytes(16))) for _ in range(STATIONS)]


def day_rows(day: date, rows: int) -> bytes:
    """One day's lines: polling batches each minute, with some placeholders and removals."""
    fixed = np.random.default_rng(0)
    names = pa.array([str(uuid.UUID(bytes=fixed.bytes(16))) for _ in range(STATIONS)])
    level = fixed.integers(-6, 7, STATIONS) * 10
    sells_e10 = fixed.random(STATIONS) > 0.03

    random = np.random.default_rng(day.toordinal())
    midnight = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo("Europe/Berlin"))
    stamps = [(midnight + timedelta(minutes=m, seconds=7)).isoformat(" ")[:22] for m in range(1440)]
    busy = np.where((np.arange(1440) >= 300) & (np.arange(1440) < 1350), 1.0, 0.05)
    # A station reports at most once per batch, as in the archive.
    slots = np.flatnonzero(
        random.random((1440, STATIONS)) < busy[:, None] * 1.02 * rows / busy.sum() / STATIONS
    )
    slots = np.sort(random.choice(slots, rows, replace=False))
    minute, station = np.divmod(slots, STATIONS)
    order = np.argsort(minute + random.random(rows))
    minute, station = minute[order], station[order]

    cycle = np.rint(4 * np.cos((minute - 420) * np.pi / 720)).astype(int) * 10
    e5 = 1799 + level[station] + cycle + random.integers(-3, 4, rows) * 10
    e10 = np.where(sells_e10[station], e5 - 60, np.where(station % 4, 0, -1))
    diesel = e5 - 120 + random.integers(-1, 2, rows) * 10
    flags = [random.choice(4, rows, p=[0.1, 0.8996, 0.0002, 0.0002]) for _ in range(3)]
    prices = [_PRICE_TEXTS.take(price + 1) for price in (diesel, e5, e10)]
    table = pa.table(
        [pa.array(stamps).take(minute), names.take(station), *prices, *flags],
        names=list("abcdefgh"),
    )
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(
        table, sink, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    )
    return bytes(sink.getvalue())


def write_days(folder: Path, days: int, rows: int = 450_000) -> list[Path]:
    """Write the first `days` day files, keeping those that are there already."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for offset in range(days):
        day = FIRST_DAY + timedelta(days=offset)
        path = folder / f"{day}-prices.csv"
        if not path.exists():
            partial = path.with_suffix(".partial")
            partial.write_bytes(HEADER + day_rows(day, rows))
            partial.rename(path)
        paths.append(path)
    return paths
