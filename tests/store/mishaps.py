"""Markets, and the things that go wrong with their files."""

import os
from datetime import date

from market import day_rows, days, paper
from naive import Row, as_csv, start_of

# Enough stations for a thin or cut day to show.
TWELVE = [f"s{number}" for number in range(12)]


def write_market(folder, first="2026-02-01", last="2026-02-20", profile=paper):
    """Without the first and last hours, so that each day depends on the one before."""
    folder.mkdir(exist_ok=True)
    for day in days(first, last):
        (folder / f"{day}-prices.csv").write_text(as_csv(day_rows(day, profile)[6:-2]))
    (folder / "stations.csv").write_text("uuid,post_code,brand\na,50667,\nb,01067,\n")


def write_twelve(folder, first, last, profile=paper, *, hours=24, stations=TWELVE, capped=()):
    """Day files that stop after so many hours. `capped` stations make no change after noon."""
    folder.mkdir(exist_ok=True)
    for day in days(str(first), str(last)):
        rows = day_rows(day, profile, stations)[: hours * len(stations)]
        noon = start_of(day) + 12 * 3600
        rows = [row for row in rows if row.station not in capped or row.unix <= noon]
        (folder / f"{day}-prices.csv").write_text(as_csv(rows))
    return folder


def write_export(path, first, last, profile=paper, stations=TWELVE):
    rows = [row for day in days(str(first), str(last)) for row in day_rows(day, profile, stations)]
    path.write_text(as_csv(rows))
    return path


def write_polls(path, first, last, stations=("s0",), minutes=30):
    """A log that repeats one price around the clock."""
    rows = [
        Row(start_of(day) + 60 * minute + 7, station, (1700, 1800, 1750), (0, 0, 0))
        for day in days(str(first), str(last))
        for minute in range(0, 1440, minutes)
        for station in stations
    ]
    path.write_text(as_csv(rows))
    return path


def statuses(monitor, first, last):
    query = "SELECT status FROM daily_quality WHERE day BETWEEN ? AND ? ORDER BY day"
    return [status for (status,) in monitor.query(query, str(first), str(last))]


def kept_days(monitor):
    return sorted(path.stem for path in monitor.state.glob("rows/*/*.parquet"))


def row_file(monitor, day: date | str):
    return monitor.state / "rows" / str(day)[:4] / f"{day}.parquet"


def flip_bit(path, index, bit=0):
    content = bytearray(path.read_bytes())
    content[index] ^= 1 << bit
    path.write_bytes(content)


def rot(path):
    """Damage that changes neither the file's size nor its time."""
    before = path.stat()
    flip_bit(path, 60)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


DAMAGES = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:200]),
    "overwritten": lambda path: path.write_bytes(b"rubbish"),
    "bit in a page": lambda path: flip_bit(path, 60),
    "bit in the label": lambda path: flip_bit(path, path.read_bytes().index(b"fingerprint") + 20),
    "bit in the footer's length": lambda path: flip_bit(path, -7),
}


def lose_database(monitor):
    for path in monitor.state.glob("monitor.db*"):
        path.unlink()
