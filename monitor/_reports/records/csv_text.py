"""Writing records as CSV that carries its settings and licence, and is safe in a spreadsheet."""

import csv
import io
from collections.abc import Mapping, Sequence

from monitor._reports.records.results import Record

LICENCE = "Tankerkoenig and MTS-K, CC BY-NC-SA 4.0"
# A spreadsheet would run text that starts with one of these.
_FORMULA = tuple("=+-@\t\r")


def as_csv(
    columns: Sequence[str],
    rows: Sequence[Record],
    constant: Mapping[str, object],
    last: Sequence[str] = (),
) -> str:
    """Write the rows' `columns`, then the `constant` ones and the licence, then the `last` ones.

    Every row carries the settings and the licence, because comment lines would trip CSV readers.
    """
    constant = {**constant, "licence": LICENCE}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, *constant, *last])
    # Numbers as text are written faster, and these are written in every row.
    cells = [None if value is None else str(_cell(value)) for value in constant.values()]
    by_column = [
        *(_column(rows, name) for name in columns),
        *([cell] * len(rows) for cell in cells),
        *(_column(rows, name) for name in last),
    ]
    writer.writerows(zip(*by_column, strict=True))
    return text.getvalue()


def csv_frame(columns: Sequence[str], constant: Mapping[str, object]) -> tuple[str, str]:
    """The header line and the cells that end every row, for a caller that writes the rest."""
    header = as_csv(columns, [], constant)
    _, _, ending = as_csv([], [{}], constant).partition("\n")
    return header, ending


def _column(rows: Sequence[Record], name: str) -> list[object]:
    values = [row[name] for row in rows]
    has_text = not {str, tuple}.isdisjoint(map(type, values))
    return list(map(_cell, values)) if has_text else values


def _cell(value: object) -> object:
    """A value as a CSV cell. Lists are set apart by spaces, and no text starts a formula."""
    if type(value) is tuple:
        return " ".join(map(str, value))
    if type(value) is str and value.startswith(_FORMULA):
        return f"'{value}"
    return value
