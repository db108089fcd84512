"""A program that writes the sheets of the workbook on its standard input as CSV files.

The library holds a whole sheet in memory and aborts the process when that runs out, which one
stray cell in a far corner can cause. So it runs here, in a process with a limit on its memory.

Arguments: the folder to write to, the most bytes of memory, and the most characters to write.
It prints the name of each sheet that has cells, and whether it is visible, as JSON. The visible
ones are in 0.csv, 1.csv and so on, numbered by their index in that list.
"""

import csv
import json
import resource
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

# A workbook holds 07:00 as a fraction of a day, which may lie just below it.
_ROUNDING = timedelta(milliseconds=1)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e20 else repr(cell)
    if isinstance(cell, datetime):
        return f"{cell + _ROUNDING:%Y-%m-%d %H:%M:%S}{_fraction(cell.microsecond)}"
    if isinstance(cell, date):
        return f"{cell} 00:00:00"  # The library gives a time of midnight as a date.
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(int((cell + _ROUNDING).total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}{_fraction(cell.microseconds)}"
    return " ".join(str(cell).split())


def _fraction(microseconds: int) -> str:
    return f".{microseconds // 1000:03}" if 1000 <= microseconds < 999_000 else ""


def _export(folder: Path, characters_left: int) -> list[tuple[str, bool]]:
    workbook = CalamineWorkbook.from_filelike(sys.stdin.buffer)
    sheets: list[tuple[str, bool]] = []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if sheet.start is None:
            continue
        is_visible = about.visible == SheetVisibleEnum.Visible
        if is_visible:
            with (folder / f"{len(sheets)}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file)
                for row in sheet.iter_rows():
                    characters_left -= writer.writerow(map(_text, row))
                    if characters_left < 0:
                        raise MemoryError
        sheets.append((about.name, is_visible))
    return sheets


def _main(folder: str, memory: str, characters: str) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # A lower limit is in force already.
        resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
    json.dump(_export(Path(folder), int(characters)), sys.stdout)


if __name__ == "__main__":
    _main(*sys.argv[1:])
