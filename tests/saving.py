"""Packing bytes, and saving rows of text in the formats that have types."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return out.getvalue()


def tarred(members):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return out.getvalue()


PACKINGS = {
    "gz": lambda data: gzip.compress(data, mtime=0),
    "xz": lambda data: lzma.compress(data, preset=0),
    "bz2": bz2.compress,
    "zst": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped({"table.csv": data, "README.md": b"", "__MACOSX/._table.csv": b""}),
    "tar": lambda data: tarred({"./table.csv": data}),
    "tar.gz": lambda data: gzip.compress(tarred({"table.csv": data}), mtime=0),
}


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def parquet(table, **options):
    out = io.BytesIO()
    pyarrow.parquet.write_table(table, out, **options)
    return out.getvalue()


def feather(table, compression="lz4"):
    out = io.BytesIO()
    options = pa.ipc.IpcWriteOptions(compression=compression)
    with pa.ipc.new_file(out, table.schema, options=options) as writer:
        writer.write_table(table)
    return out.getvalue()


def _typed_columns(rows):
    """A column of numbers becomes numbers, as in a program that read the text."""
    columns = {}
    for heading, *cells in zip(*rows, strict=True):
        are_numbers = all(re.fullmatch(r"-?\d+(\.\d+)?", cell) for cell in cells)
        columns[heading] = list(map(float, cells)) if are_numbers else cells
    return columns


TYPED = {
    "Parquet": lambda rows: parquet(pa.table(_typed_columns(rows))),
    "Feather": lambda rows: feather(pa.table(_typed_columns(rows))),
    "xlsx": lambda rows: workbook(
        {"Sheet1": [rows[0], *zip(*_typed_columns(rows).values(), strict=True)]}
    ),
}
