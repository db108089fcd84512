"""How soon `ingest` refuses a small file that unpacks to a gigabyte, under a cap on its memory."""

import bz2
import gzip
import lzma
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
from measuring import MONITOR, measure, work_folder
from national_days import HEADER

MEMORY_CAP = 1 << 30
PIECES = 256
# 4 MiB of valid rows, so that only the size of a file can be the reason to refuse it.
PIECE = b"2026-02-02 06:54:26+01,a-1234567890123,1.659,1.799,1.739,1,1,1\r\n" * 65_536
ROWS_IN_BATCH = 1 << 20


def write_stream(compress: Callable[[bytes], bytes], path: Path) -> None:
    """Each of these formats may hold several streams, so one piece is compressed only once."""
    path.write_bytes(compress(HEADER) + compress(PIECE) * PIECES)


def write_tar(path: Path) -> None:
    entry = tarfile.TarInfo("prices.csv")
    entry.size = len(HEADER) + PIECES * len(PIECE)
    path.write_bytes(gzip.compress(entry.tobuf() + HEADER) + gzip.compress(PIECE) * PIECES)


def write_zip(path: Path, member: str = "prices.csv") -> None:
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as bundle,
        bundle.open(member, "w") as out,
    ):
        out.write(HEADER)
        for _ in range(PIECES):
            out.write(PIECE)


def write_nested(path: Path) -> None:
    """No member is over the limit by itself."""
    member = lzma.compress(HEADER + PIECE * 8)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as bundle:
        for number in range(PIECES // 8):
            bundle.writestr(f"{number}.csv.xz", member)


def write_typed(path: Path) -> None:
    columns = {"time": np.full(ROWS_IN_BATCH, 1_770_012_000), "e5": np.full(ROWS_IN_BATCH, 1.799)}
    table = pa.table(columns)
    if path.suffix == ".parquet":
        writer = pyarrow.parquet.ParquetWriter(path, table.schema, compression="zstd")
    else:
        options = pa.ipc.IpcWriteOptions(compression="zstd")
        writer = pa.ipc.new_file(path, table.schema, options=options)
    with writer:
        for _ in range(PIECES * len(PIECE) // table.nbytes):
            writer.write_table(table)


def write_workbook(path: Path) -> None:
    openpyxl.Workbook().save(path)
    write_zip(path, "xl/sharedStrings.xml")


def write_far_cell(path: Path) -> None:
    """The library would hold every cell up to the last one."""
    book = openpyxl.Workbook()
    book.worksheets[0]["A1"] = book.worksheets[0]["CAA40000"] = 1
    book.save(path)


BOMBS: dict[str, Callable[[Path], None]] = {
    "prices.csv.gz": partial(write_stream, gzip.compress),
    "prices.csv.xz": partial(write_stream, lzma.compress),
    "prices.csv.bz2": partial(write_stream, bz2.compress),
    "prices.csv.zst": partial(write_stream, partial(pa.compress, codec="zstd", asbytes=True)),
    "prices.tar.gz": write_tar,
    "prices.zip": write_zip,
    "nested.zip": write_nested,
    "prices.parquet": write_typed,
    "prices.feather": write_typed,
    "prices.xlsx": write_workbook,
    "far-cell.xlsx": write_far_cell,
}


def main() -> None:
    folder = work_folder(__doc__)
    capped = ("prlimit", f"--data={MEMORY_CAP}", *MONITOR)
    print(
        f"The cap is {MEMORY_CAP >> 20} MiB.\n\n{'':16}{'Size':>10}{'Refused in':>12}{'Peak':>10}"
    )
    for name, write in BOMBS.items():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            path = Path(scratch, name)
            write(path)
            run = measure(*capped, "--state", Path(scratch, "state"), "ingest", path, fails=True)
            if "the limit for a" not in run.stderr:
                sys.exit(f"{name} failed for another reason:\n{run.stderr}")
            size = path.stat().st_size / 1000
            print(f"{name:16}{size:7.0f} kB{run.seconds:10.2f} s{run.peak_mb:7.0f} MB")


if __name__ == "__main__":
    main()
