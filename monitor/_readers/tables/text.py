"""Delimited text as a table, however it was saved."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from monitor._common.errors import InputError
from monitor._common.text_files import lines_of
from monitor._readers.tables.table import (
    BATCH_ROWS,
    Batch,
    Cells,
    NoHeaderError,
    Table,
    TableKind,
    bare_heading,
    is_total,
)

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_LINES = 50
_BATCH_CHARACTERS = 16 << 20
# What psql and Markdown draw below a header, and psql's last line.
_DECORATION = re.compile(r"[\s|:+]*---[-\s|:+]*|\(\d+ (rows?|Zeilen?)\)")
# A spreadsheet that expects semicolons puts each line of a comma-separated file into one cell.
_ONE_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*+)"([\r\n]*)')
_AS_CSV = "Save the table as CSV or Parquet"
# How a file starts, what it then is, and the remedy.
_FORMATS = (
    (
        rb"SQLite format 3\x00",
        "an SQLite database",
        'Export the table: sqlite3 -header -csv FILE "SELECT * FROM TABLE" > table.csv',
    ),
    (rb"(?s).{8}DUCK", "a DuckDB database", "Export the table: COPY TABLE TO 'table.parquet'"),
    (
        rb"(?is)PGDMP|\s*(--.{0,200}? dump|create table|insert into|pragma |begin transaction)",
        "an SQL dump",
        "Restore it, and export the table as CSV with a header",
    ),
    (rb"RD[XAB][23]\n|X\n\x00\x00\x00", "an R data file", "Save it with write.csv"),
    (rb"\x80[\x02-\x05]", "a Python pickle", "Save it with to_csv or to_parquet"),
    (rb"<stata_dta>", "a Stata file", "Save it with export delimited"),
    (rb"\$FL[23]", "an SPSS file", _AS_CSV),
    (rb"\x89HDF", "an HDF5 file", _AS_CSV),
    (rb"7z\xbc\xaf", "a 7z file", "Unpack it first"),
    (rb"Rar!", "a RAR file", "Unpack it first"),
    (rb"\x04\x22\x4d\x18", "an LZ4 file", "Unpack it first"),
    (rb"%PDF", "a PDF document", _AS_CSV),
    (rb"version https://git-lfs", "a Git LFS pointer", "Run `git lfs pull` in a clone"),
    (rb"(\xef\xbb\xbf)?\s*<", "an HTML or XML page", "Fetch the file itself, or save it as CSV"),
    (rb"(\xef\xbb\xbf)?\s*[{\[]", "a JSON document", _AS_CSV),
)
_NUMBERS_ONLY = re.compile(r"[\d\s.,;|:%\"-]+")
_DATE_OR_ID = re.compile(
    r"\d{4}[-/]\d\d[-/]\d\d|\d\d\.\d\d\.\d{4}|\b1\d{9}\b|[0-9a-f]{8}-[0-9a-f]{4}-"
)

# A line's number and its cells.
_Row = tuple[int, list[str]]


class TextTable(Table):
    """A table in a text file. Its title, empty rows, comments and totals are passed over."""

    def __init__(self, stream: io.BufferedReader, name: Path, kind: TableKind) -> None:
        self.name = name
        start = stream.peek(512)[:512]
        lines = lines_of(stream, name)
        try:
            first_lines = list(islice(lines, _HEADER_SEARCH_LINES + 2))
            if all(map(_ONE_QUOTED_CELL.fullmatch, first_lines)):
                first_lines, lines = list(map(_unquoted, first_lines)), map(_unquoted, lines)
            self.header_line, self._delimiter = _find_header(first_lines, name, kind)
        except InputError:
            if cause := _foreign_format(start, kind.name):
                raise NoHeaderError(name, cause) from None
            raise
        self.delimiter = self._delimiter
        header, below = first_lines[self.header_line - 1], first_lines[self.header_line :]
        self.headings = [cell.strip() for cell in _split(header, self._delimiter)]
        if below and self._has_row_names(header, below[0]):
            self.headings.insert(0, "")
        self._characters = 0
        self._chunks = self._read_chunks(chain(below, lines), self.header_line)

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first cells of each column, unchecked. Ask for it before `batches`."""
        first = next(self._chunks, [])
        self._chunks = chain([first], self._chunks)
        width = len(self.headings)
        rows = [cells for _, cells in first if len(cells) >= width or not _is_aside(cells, width)]
        return [
            [cells[index].strip() if index < len(cells) else "" for cells in rows]
            for index in range(width)
        ]

    def batches(self, indexes: Sequence[int], optional: Sequence[int] = ()) -> Iterator[Batch]:
        """Yield these columns, once, without the rows that hold no values."""
        width, key = len(self.headings), indexes[0]
        for chunk in self._chunks:
            rows = [
                (line, cells if len(cells) >= width else cells + [""] * width)
                for line, cells in chunk
                # The first test spares nearly every row the slow one.
                if (len(cells) == width and cells[key][:1].isdigit() and cells[0][:1] != "#")
                or self._holds_values(cells, line, indexes, is_last=line == chunk[-1][0])
            ]
            if rows:
                wanted = (*indexes, *optional)
                columns = {at: Cells.of([cells[at] for _, cells in rows]) for at in wanted}
                yield Batch(self, np.array([line for line, _ in rows]), columns)

    def _has_row_names(self, header: str, first_row: str) -> bool:
        """R's write.table numbers the rows in a first column that has no heading."""
        is_numbered = header.startswith('"') and re.match(r'"\d+"', first_row)
        cells = _split(first_row, self._delimiter)
        return bool(is_numbered and len(cells) == len(self.headings) + 1 and cells[-1])

    def _read_chunks(self, lines: Iterator[str], header_line: int) -> Iterator[list[_Row]]:
        reader = csv.reader(
            self._tracked(lines), delimiter=self._delimiter, skipinitialspace=True, strict=True
        )
        chunk: list[_Row] = []
        try:
            for cells in reader:
                if not cells:
                    continue
                if len(chunk) == BATCH_ROWS or self._characters > _BATCH_CHARACTERS:
                    yield chunk
                    chunk, self._characters = [], 0
                chunk.append((header_line + reader.line_num, cells))
        except csv.Error as error:
            cause = f"is cut off or wrongly quoted ({error})"
            raise self.refusal(cause, header_line + reader.line_num) from None
        yield chunk

    def _tracked(self, lines: Iterator[str]) -> Iterator[str]:
        line = "\n"
        for line in lines:
            self._characters += len(line)
            yield line
        self.ends_within_line = line[-1] not in "\r\n"

    def _holds_values(
        self, cells: list[str], line: int, indexes: Sequence[int], *, is_last: bool
    ) -> bool:
        if _is_aside(cells, len(self.headings)):
            return False
        if len(cells) != len(self.headings):
            self._check_width(cells, line, max(indexes), is_last and self.ends_within_line)
        # Files that were joined end to end repeat the header.
        is_header = all(
            bare_heading(cells[at]) == bare_heading(self.headings[at]) for at in indexes
        )
        # Only the key column tells a row of totals: Total is also a brand.
        key = cells[indexes[0]].strip() or cells[0]
        return not is_header and not is_total(key)

    def _check_width(self, cells: list[str], line: int, last_wanted: int, is_open: bool) -> None:
        width = len(self.headings)
        counts = f"the header has {width} cells, but this row has {len(cells)}"
        if "".join(cells[width:]).strip():
            hint = " (are there unquoted decimal commas?)" if self._delimiter == "," else ""
            raise self.refusal(counts + hint, line)
        if len(cells) <= last_wanted or (is_open and any(self.headings[len(cells) :])):
            raise self.refusal(f"{counts}; the row is cut off", line)


def _find_header(lines: list[str], name: Path, kind: TableKind) -> tuple[int, str]:
    """Returns the header's line number and its delimiter."""
    # What each line lacks as a header, and its cells.
    tried: list[tuple[list[str], list[str]]] = [(kind.lacks([], []), [])]
    for number, line in enumerate(lines[:_HEADER_SEARCH_LINES], start=1):
        below = lines[number] if number < len(lines) else ""
        for delimiter in _DELIMITERS:
            # In a table with one fuel a row, any row has a time and the name of a fuel.
            if delimiter in line and not _is_row_of_values(line):
                headings = [cell.strip() for cell in _split(line, delimiter)]
                missing = kind.lacks(headings, _split(below, delimiter))
                if not missing:
                    return number, delimiter
                tried.append((missing, headings))
    if _has_spaced_header(lines, kind):
        return 1, " "
    missing, headings = min(tried, key=lambda each: (len(each[0]), -len(each[1])))
    cause = _why_no_table("".join(lines).strip(), kind) or kind.why_not(missing, headings)
    raise NoHeaderError(name, cause)


def _has_spaced_header(lines: list[str], kind: TableKind) -> bool:
    """Any sentence has spaces, so the header must come first and fit the row below it."""
    if len(lines) < 2 or _is_row_of_values(lines[0].replace(" ", ",")):
        return False
    headings, first_row = (_split(line.strip(), " ") for line in lines[:2])
    fits = len(first_row) - len(headings) in (0, 1)  # R numbers the rows.
    return fits and any(map(str.isdigit, lines[1])) and not kind.lacks(headings, first_row)


def _unquoted(line: str) -> str:
    match = _ONE_QUOTED_CELL.fullmatch(line)
    return match[1].replace('""', '"') + match[2] if match else line


def _why_no_table(start: str, kind: TableKind) -> str | None:
    if not start:
        return "is empty"
    if "\0" in start:
        return f"holds binary data, not a {kind.name}. Save the table as CSV or Parquet"
    if _is_row_of_values(start.splitlines()[0]):
        return (
            "is a table without a header. "
            f"Add a first line that names its columns, such as {kind.example_header}"
        )
    return None


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _is_aside(cells: list[str], width: int) -> bool:
    """An empty row, a comment or a drawn line."""
    joined = "".join(cells).strip("\x1a \t\xa0")
    # A full row that starts with "#" is data: spreadsheets write #N/A and ##### into cells.
    is_comment = cells[0].startswith("#") and (len(cells) != width or not any(cells[1:]))
    return not joined or is_comment or bool(_DECORATION.fullmatch(joined[:1000]))


def _foreign_format(start: bytes, kind: str) -> str | None:
    """Name the format of a file that starts so, with the remedy. None if it is not known."""
    for mark, name, remedy in _FORMATS:
        if re.match(mark, start):
            return f"is {name}, not a {kind}. {remedy}"
    return None


def _is_row_of_values(line: str) -> bool:
    """Tell whether a line holds a table's values, and so cannot be its header or title."""
    has_cells = re.search(r"[,;\t|]", line)
    has_price_or_id = re.search(r"\d[.,]\d|\b\d{4,5}\b", _DATE_OR_ID.sub("", line))
    is_values = _NUMBERS_ONLY.fullmatch(line) or (_DATE_OR_ID.search(line) and has_price_or_id)
    return bool(has_cells and is_values and re.search(r"\d", line))
