"""Saying what a file is, and what to do with it, when no table was found in it."""

import re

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


def foreign_format(start: bytes, kind: str) -> str | None:
    """Name the format of a file that starts so, with the remedy. None if it is not known."""
    for mark, name, remedy in _FORMATS:
        if re.match(mark, start):
            return f"is {name}, not a {kind}. {remedy}"
    return None


def is_row_of_values(line: str) -> bool:
    """Tell whether a line holds a table's values, and so cannot be its header or title."""
    has_cells = re.search(r"[,;\t|]", line)
    has_price_or_id = re.search(r"\d[.,]\d|\b\d{4,5}\b", _DATE_OR_ID.sub("", line))
    is_values = _NUMBERS_ONLY.fullmatch(line) or (_DATE_OR_ID.search(line) and has_price_or_id)
    return bool(has_cells and is_values and re.search(r"\d", line))
