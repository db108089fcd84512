"""The one way of reading a delimited table, however it was saved."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from monitor._common.errors import InputError
from monitor._common.text_files import lines_of
from monitor._readers.streams import open_bytes

if TYPE_CHECKING:
    import pandas as pd

# A column's name, and the other headings it is known by.
Columns = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_LINES = 50
_TOTAL_ROW = re.compile(
    r"(grand)?total|sum(me)?|gesamt(summe|ergebnis)?|mean|average|mittel(wert)?"
)
_FOREIGN_STARTS = (
    ("<", "is an HTML or XML page"),
    ("{", "is a JSON document"),
    ("[", "is a JSON document"),
    ("version https://git-lfs", "is a Git LFS pointer (run `git lfs pull` in a clone)"),
    ("PK\x03\x04", "is a zip archive or a workbook (unpack it, or save it as CSV)"),
    ("%PDF", "is a PDF document"),
)


class Table:
    """Finds the header below any title rows, then yields the wanted columns' cells."""

    def __init__(
        self,
        stream: io.BufferedReader,
        name: object,
        kind: str,
        required: Columns,
        optional: Columns | None = None,
    ) -> None:
        self.name = name
        self._lines = lines_of(stream, name)
        self._ends_with_newline = True
        wanted = {**required, **(optional or {})}
        seen: list[str] = []
        fewest_missing = list(required)
        for line in islice(self._lines, _HEADER_SEARCH_LINES):
            seen.append(line)
            for delimiter in _DELIMITERS:
                headings = [_heading(cell) for cell in _split(line, delimiter)]
                places = _places(headings, wanted)
                missing = [column for column in required if column not in places]
                if not missing:
                    self.delimiter, self._headings, self._places = delimiter, headings, places
                    self._header_line = len(seen)
                    self._refuse_doubles(wanted)
                    return
                fewest_missing = min(fewest_missing, missing, key=len)
        raise InputError(name, _why_no_header("".join(seen), kind, fewest_missing))

    @property
    def columns(self) -> list[str]:
        """The wanted columns that the file has, in the order of each row's cells."""
        return list(self._places)

    @property
    def unfinished_column(self) -> str | None:
        """The wanted column, if any, in which the file has just ended without a line break."""
        last = [name for name, place in self._places.items() if place == len(self._headings) - 1]
        return last[0] if last and not self._ends_with_newline else None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and trimmed cells. Passes over empty rows, comments and totals."""
        reader = csv.reader(
            self._tracked_lines(), delimiter=self.delimiter, skipinitialspace=True, strict=True
        )
        places, width = list(self._places.values()), len(self._headings)
        first_heading = self._headings[places[0]]
        try:
            for cells in reader:
                line = self._header_line + reader.line_num
                if not "".join(cells).strip("\x1a \t\xa0") or _is_comment(cells, width):
                    continue
                if len(cells) != width:
                    self._check_width(cells, line)
                picked = [cells[place].strip() for place in places]
                if picked[0][:1].isdigit() or not _is_label(picked[0], first_heading):
                    yield line, picked
        except csv.Error as error:
            line = self._header_line + reader.line_num
            raise InputError(self.name, f"is cut off or wrongly quoted ({error})", line) from None

    def frames(self, size: int = 100_000) -> Iterator["pd.DataFrame"]:
        """The rows as text columns, indexed by line number, a bounded number at a time."""
        import pandas as pd

        rows = self.rows()
        while batch := dict(islice(rows, size)):
            yield pd.DataFrame(list(batch.values()), list(batch), self.columns, dtype=object)

    def _tracked_lines(self) -> Iterator[str]:
        for line in self._lines:
            self._ends_with_newline = line[-1] in "\r\n"
            yield line

    def _check_width(self, cells: list[str], line: int) -> None:
        width = len(self._headings)
        counts = f"the header has {width} cells, but this row has {len(cells)}"
        if "".join(cells[width:]).strip():
            hint = " (are there unquoted decimal commas?)" if self.delimiter == "," else ""
            raise InputError(self.name, counts + hint, line)
        lacks_named_cell = any(self._headings[len(cells) :])
        if len(cells) <= max(self._places.values()) or (
            lacks_named_cell and not self._ends_with_newline
        ):
            raise InputError(self.name, f"{counts}; the row is cut off", line)

    def _refuse_doubles(self, wanted: Columns) -> None:
        for column, place in self._places.items():
            if self._headings.count(self._headings[place]) > 1:
                raise InputError(self.name, f"has two columns named {column}", self._header_line)
            rivals = [alias for alias in wanted[column] if _heading(alias) in self._headings]
            if len(rivals) > 1 and _heading(column) not in self._headings:
                cause = f"{column} could be the column {' or '.join(rivals)}. Name one {column}"
                raise InputError(self.name, cause, self._header_line)


@contextmanager
def open_table(
    path: Path, kind: str, required: Columns, optional: Columns | None = None
) -> Iterator[Table]:
    with open_bytes(path) as stream:
        yield Table(stream, path, kind, required, optional)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _heading(cell: str) -> str:
    """Without case, spacing, punctuation or a unit, as in "Price (EUR)" and "Anteil in %"."""
    return re.sub(r"[(\[][^()\[\]]*[)\]]| in \S+\s*$|[\W_]", "", cell.casefold())


def _places(headings: list[str], wanted: Columns) -> dict[str, int]:
    places = {}
    for column, aliases in wanted.items():
        known = [name for name in map(_heading, (column, *aliases)) if name in headings]
        if known:
            places[column] = headings.index(known[0])
    return places


def _is_label(key: str, heading: str) -> bool:
    """A row of totals, or the header again, as in files joined end to end."""
    # Only the key column tells: Total is also a brand.
    label = _heading(key)
    return label == heading or bool(_TOTAL_ROW.fullmatch(label))


def _is_comment(cells: list[str], width: int) -> bool:
    # A full row that starts with "#" is data: spreadsheets write #N/A and ##### into cells.
    return cells[0].startswith("#") and (len(cells) != width or not any(cells[1:]))


def _why_no_header(start: str, kind: str, missing: list[str]) -> str:
    start = start.strip()
    if not start:
        return "is empty"
    for mark, cause in _FOREIGN_STARTS:
        if start.startswith(mark):
            return f"{cause}, not a {kind}"
    if "\0" in start:
        return f"holds binary data, not a {kind}"
    return f"is not a {kind}: found no header with the columns {', '.join(missing)}"
