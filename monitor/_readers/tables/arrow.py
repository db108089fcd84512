"""Parquet and Feather files as tables. Their typed values are written as a CSV file has them."""

import base64
import mmap
import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import cached_property
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from monitor._common.errors import InputError
from monitor._common.text_files import MAX_LINE_LENGTH
from monitor._readers.files.streams import Content, damaged
from monitor._readers.tables.table import BATCH_ROWS, Batch, Cells, NoHeaderError, Table, TableKind

# What a row counts for against the limit on unpacked size: about the shortest row of a CSV file.
_ROW_BYTES = 20
# A compressed Feather buffer starts with its unpacked length, then the mark of LZ4 or zstd.
_COMPRESSED_BUFFER = re.compile(rb"\x00\x00(\x04\x22\x4d\x18|\x28\xb5\x2f\xfd)")


class ArrowTable(Table):
    """A Parquet or Feather table, with a column for each of its folders named like `fuel=e5`."""

    def __init__(self, content: Content, kind: TableKind) -> None:
        self.name, self._content = content.name, content
        with self._library_errors():
            is_parquet = content.format == "parquet"
            self._file = _Parquet(content) if is_parquet else _Feather(content)
            stored = list(self._file.names)
        if isinstance(self._file, _Parquet):
            self.usually_in_utc = frozenset(map(stored.index, self._file.usually_in_utc))
        folders = (part.partition("=") for part in content.name.parent.parts)
        partitions = {key: unquote(value) for key, is_set, value in folders if is_set}
        self.headings = stored + [key for key in partitions if key not in stored]
        self._constants = {
            index: partitions[key] for index, key in enumerate(self.headings) if key not in stored
        }
        first_row = [column[0] for column in self.sample if column]
        if missing := kind.lacks(self.headings, first_row):
            raise NoHeaderError(self.name, kind.why_not(missing, self.headings))

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first cells of each column."""
        indexes = range(len(self.headings))
        first = next(self.batches(indexes), None)
        return [first.columns[index].tolist() if first else [] for index in indexes]

    def batches(self, indexes: Sequence[int], optional: Sequence[int] = ()) -> Iterator[Batch]:
        """Yield these columns. Rows are numbered from 1."""
        stored = sorted({*indexes, *optional} - set(self._constants))
        rows_before = 0
        with self._library_errors():
            for count, arrays in self._file.read(stored):
                if not count:
                    continue
                columns = {at: _as_cells(array) for at, array in zip(stored, arrays, strict=True)}
                for index, text in self._constants.items():
                    columns[index] = Cells(np.zeros(count, dtype=np.int32), [text])
                yield Batch(self, rows_before + 1 + np.arange(count), columns)
                rows_before += count

    def refusal(self, cause: str, line: int | None = None) -> InputError:
        """Make the error for a fault in this table, which has rows and no lines."""
        return InputError(self.name, f"row {line}: {cause}" if line else cause)

    @contextmanager
    def _library_errors(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise self._content.allowance.refusal() from None
        except (pa.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
            raise damaged(self.name, f"the {self._content.format.title()} file", error) from None


class _Parquet:
    def __init__(self, content: Content) -> None:
        self._allowance = content.allowance
        metadata = pyarrow.parquet.read_metadata(content.stream)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        content.allowance.check(
            sum(max(group.total_byte_size, group.num_rows * _ROW_BYTES) for group in groups)
        )
        columns = [metadata.schema.column(index) for index in range(metadata.num_columns)]
        self._file = pyarrow.parquet.ParquetFile(
            content.stream,
            metadata=metadata,
            # A long text that many rows share is then held once.
            read_dictionary=[each.path for each in columns if each.physical_type == "BYTE_ARRAY"],
            page_checksum_verification=True,
        )
        self._schema = _flattened(self._file.schema_arrow.empty_table()).schema
        self.names: list[str] = self._schema.names
        # INT96 cannot say its zone. Spark and Hive mean UTC, and Arrow notes what it was given.
        int96 = {each.path for each in columns if each.physical_type == "INT96"} & set(self.names)
        note = (metadata.metadata or {}).get(b"ARROW:schema") if int96 else None
        given = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(note))) if note else []
        self._in_utc = int96 & {each.name for each in given if getattr(each.type, "tz", None)}
        self.usually_in_utc = set() if note else int96

    def read(self, indexes: Sequence[int]) -> Iterator[tuple[int, list[pa.Array]]]:
        """Lists and maps are not read, and count as empty."""
        names = [self.names[index] for index in indexes]
        flat = [each.name for each in self._schema if not pa.types.is_nested(each.type)]
        wanted = [name for name in dict.fromkeys(names) if name in flat]
        for batch in self._file.iter_batches(BATCH_ROWS, columns=wanted, use_threads=False):
            self._allowance.check(batch.nbytes)
            rows = _flattened(batch)
            yield batch.num_rows, [self._column(rows, name) for name in names]

    def _column(self, rows: pa.Table, name: str) -> pa.Array:
        if name not in rows.column_names:
            return pa.nulls(rows.num_rows)
        array = rows.column(rows.column_names.index(name)).chunk(0)
        return array.cast(pa.timestamp(array.type.unit, "UTC")) if name in self._in_utc else array


class _Feather:
    def __init__(self, content: Content) -> None:
        self._content = content
        start = content.stream.peek(4)
        if start.startswith(b"FEA1"):
            cause = "is a Feather file of version 1. Save it as version 2, or as Parquet"
            raise InputError(content.name, cause)
        self._is_stream = not start.startswith(b"ARROW")
        content.allowance.check(self._declared_size())
        self.names: list[str] = _flattened(self._open().schema.empty_table()).column_names

    def read(self, indexes: Sequence[int]) -> Iterator[tuple[int, list[pa.Array]]]:
        reader, rows = self._open(), 0
        if not self._is_stream:
            reader = map(reader.get_batch, range(reader.num_record_batches))
        for stored in reader:
            rows += stored.num_rows
            self._content.allowance.check(rows * _ROW_BYTES)
            stored.validate(full=True)  # Arrow trusts a file's offsets, and would read past them.
            for start in range(0, stored.num_rows, BATCH_ROWS):
                batch = _flattened(stored.slice(start, BATCH_ROWS))
                yield batch.num_rows, [batch.column(index).chunk(0) for index in indexes]

    def _open(self) -> pa.RecordBatchReader:
        self._content.stream.seek(0)
        opener = pa.ipc.open_stream if self._is_stream else pa.ipc.open_file
        return opener(self._content.stream, options=pa.ipc.IpcReadOptions(use_threads=False))

    def _declared_size(self) -> int:
        """Arrow does not tell the unpacked size before it has unpacked a batch."""
        with mmap.mmap(self._content.stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
            marks = [found.start(1) for found in _COMPRESSED_BUFFER.finditer(data)]
            return sum(int.from_bytes(data[at - 8 : at], "little") for at in marks if at % 8 == 0)


def _flattened(rows: pa.RecordBatch | pa.Table) -> pa.Table:
    """Give each field of a structure a column, such as labels.station."""
    return pa.table(rows).flatten()


def _as_cells(array: pa.Array) -> Cells:
    if isinstance(array, pa.ExtensionArray):
        array = array.storage
    if pa.types.is_null(array.type) or pa.types.is_nested(array.type):
        return Cells(np.zeros(len(array), dtype=np.int32), [""])
    if pa.types.is_dictionary(array.type):
        used = array.indices.dictionary_encode(null_encoding="encode")
        dictionary = array.dictionary
        if dictionary.type == pa.string_view():  # As Polars writes it. Arrow cannot pick from it.
            dictionary = dictionary.cast(pa.large_string())
        distinct = dictionary.take(used.dictionary)
    else:
        if array.type in (pa.string_view(), pa.binary_view()):
            array = array.cast(pa.large_binary())
        used = array.dictionary_encode(null_encoding="encode")
        distinct = used.dictionary
    texts = [text[:MAX_LINE_LENGTH].strip() for text in _as_texts(distinct)]
    return Cells(np.from_dlpack(used.indices).astype(np.int32), texts)


def _as_texts(values: pa.Array) -> list[str]:
    if pa.types.is_timestamp(values.type) and values.type.tz:
        in_utc = _as_texts(values.cast(pa.timestamp(values.type.unit)))
        return [f"{text}Z" if text else "" for text in in_utc]
    is_temporal = pa.types.is_temporal(values.type) and not pa.types.is_duration(values.type)
    if is_temporal or pa.types.is_floating(values.type):
        values = values.cast(pa.string())  # Gives 1.799, not 1.7990000247955322, for 32 bits.
    return list(map(_as_text, values.to_pylist()))


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        text = value.decode(errors="replace")
        is_uuid = len(value) == 16 and ("\ufffd" in text or not text.isprintable())
        return str(uuid.UUID(bytes=value)) if is_uuid else text
    if isinstance(value, timedelta):  # pandas has its own kind, which prints otherwise.
        return str(timedelta(seconds=value.total_seconds()))
    return "" if value is None else str(value)
