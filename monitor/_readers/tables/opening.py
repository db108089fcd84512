"""The one way of opening a table: text, Parquet, Feather or a workbook, packed or not."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from monitor._common.errors import InputError
from monitor._readers.files.bundles import open_single
from monitor._readers.files.streams import Content, InputFile, is_pipe, open_content, read_to_end
from monitor._readers.tables.arrow import ArrowTable
from monitor._readers.tables.table import NoHeaderError, Table, TableKind
from monitor._readers.tables.text import TextTable
from monitor._readers.tables.workbooks import export_sheets


@contextmanager
def open_table(file: InputFile, kind: TableKind) -> Iterator[Table]:
    """Open the one table in a file, in order to read all of it."""
    check_packing(file)
    with open_single(file) as content, table_in(content, kind) as table:
        yield table


def check_packing(file: InputFile) -> None:
    """Unpack a compressed file once without parsing it, which refuses a bad one far sooner."""
    if not is_pipe(file.path):
        with open_content(file) as content:
            if content.format == "text" and not content.stream.seekable():
                read_to_end(content.stream)


@contextmanager
def table_in(content: Content, kind: TableKind) -> Iterator[Table]:
    """Find the table in opened content. Raises NoHeaderError if it has none of this kind."""
    if content.format == "text":
        yield TextTable(content.stream, content.name, kind)
    elif content.format == "workbook":
        with ExitStack() as stack:
            yield _only_sheet(content, kind, stack)
    else:
        yield ArrowTable(content, kind)


def _only_sheet(workbook: Content, kind: TableKind, stack: ExitStack) -> Table:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    tables: dict[str, Table] = {}
    refusals = []
    for sheet in export_sheets(workbook, folder):
        if sheet.path:
            stream = stack.enter_context(sheet.path.open("rb"))
            try:
                tables[sheet.title] = TextTable(stream, workbook.name, kind)
            except NoHeaderError as error:
                refusals.append(error)
    if not tables:
        raise refusals[0]
    if len(tables) > 1:
        cause = f"has a {kind.name} on each of the sheets {', '.join(tables)}. Save one by itself"
        raise InputError(workbook.name, cause)
    (table,) = tables.values()
    table.delimiter = None
    return table
