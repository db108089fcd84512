"""What every table gives its reader, whatever its format: headings, and cells as text."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._common.errors import InputError
from monitor._common.formats import first_few

_T = TypeVar("_T")

# More rows than Germany has stations, so that a station's id comes twice within a sample.
BATCH_ROWS = 20_000
_HEADINGS_LISTED = 25
_TOTAL = re.compile(r"(grand)?total|sum(me)?|gesamt(summe|ergebnis)?|mean|average|mittel(wert)?")


@dataclass(frozen=True)
class TableKind:
    """A kind of table that a reader looks for, such as a price table or a station list.

    `lacks` takes a possible header and the row below it, and names the columns that are missing.
    """

    name: str
    lacks: Callable[[Sequence[str], Sequence[str]], list[str]]
    example_header: str

    def why_not(self, missing: Sequence[str], headings: Sequence[str]) -> str:
        """Say why a table with these headings, and without those columns, is not of this kind."""
        cause = f"is not a {self.name}: found no header with {' and '.join(missing)}"
        if headings:
            return f"{cause}. Its headings are {listed(headings)}"
        return f"{cause}. An example is {self.example_header}"


class NoHeaderError(InputError):
    """A file that is not a table of the wanted kind."""


@dataclass(frozen=True)
class Cells:
    """A stretch of one column. Each row has a code, which indexes `texts`."""

    codes: Ints
    texts: list[str]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Cells":
        """Encode and trim a column's cells."""
        code_of = {text: code for code, text in enumerate(dict.fromkeys(cells))}
        codes = np.fromiter(map(code_of.__getitem__, cells), np.int32, len(cells))
        return cls(codes, [text.strip() for text in code_of])

    def only(self, keep: Bools) -> "Cells":
        """Keep the marked rows, and the texts that they have."""
        used, codes = np.unique(self.codes[keep], return_inverse=True)
        return Cells(codes, [self.texts[code] for code in used.tolist()])

    def tolist(self) -> list[str]:
        """Give each row's text."""
        return [self.texts[code] for code in self.codes.tolist()]


@dataclass(frozen=True)
class Batch:
    """Some rows of a table: their line numbers, and their cells by the column's index."""

    table: "Table"
    lines: Ints
    columns: Mapping[int, Cells]

    def only(self, keep: Bools) -> "Batch":
        """Keep the marked rows."""
        columns = {index: cells.only(keep) for index, cells in self.columns.items()}
        return Batch(self.table, self.lines[keep], columns)

    def parse(self, indexes: Sequence[int], parse: Callable[..., _T]) -> tuple[Ints, list[_T]]:
        """Parse some columns' cells together, once for each distinct row of them.

        Returns each row's index, and the values. A ValueError of `parse` becomes an InputError
        that names the line and the columns.
        """
        first, *others = (self.columns[index] for index in indexes)
        codes, texts = first.codes, [first.texts]
        for cells in others:
            count = len(cells.texts)
            pairs, codes = np.unique(codes * np.int64(count) + cells.codes, return_inverse=True)
            known, new = (half.tolist() for half in np.divmod(pairs, count))
            texts = [[column[code] for code in known] for column in texts]
            texts.append([cells.texts[code] for code in new])
        values: list[_T] = []
        try:
            values.extend(map(parse, *texts))
        except ValueError as error:
            line = int(self.lines[(codes == len(values)).argmax()])
            raise self.table.refusal(f"{self.table.label(*indexes)}: {error}", line) from None
        return codes, values

    def array(self, index: int, parse: Callable[[str], object]) -> np.ndarray:
        """Parse a column into one value for each row."""
        codes, values = self.parse([index], parse)
        return np.array(values)[codes]


class Table(ABC):
    """A table whose header has been found. A column is known by its index in `headings`."""

    name: Path
    headings: list[str]
    header_line: int | None = None
    # None where the cells were numbers in the file, so that a point is always a decimal point.
    delimiter: str | None = None
    # Whether the rows read so far ended the file without a line break.
    ends_within_line = False
    # Columns of times without a zone that are in UTC by the custom of their format.
    usually_in_utc: frozenset[int] = frozenset()

    @property
    @abstractmethod
    def sample(self) -> list[list[str]]:
        """The first cells of each column, unchecked. Ask for it before `batches`."""

    @abstractmethod
    def batches(self, indexes: Sequence[int], optional: Sequence[int] = ()) -> Iterator[Batch]:
        """Yield these columns, once. The first one tells a row of totals from a row of values.

        A row may end before the `optional` ones.
        """

    def rows(self, indexes: Mapping[str, int]) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield each row's line number, and its cells under the names in `indexes`."""
        for batch in self.batches(list(indexes.values())):
            columns = [batch.columns[index].tolist() for index in indexes.values()]
            for line, *cells in zip(batch.lines.tolist(), *columns, strict=True):
                yield line, dict(zip(indexes, cells, strict=True))

    def label(self, *indexes: int) -> str:
        """Name one or more columns as a message should."""
        return " and ".join(_label(self.headings[index], index) for index in indexes)

    def refusal(self, cause: str, line: int | None = None) -> InputError:
        """Make the error for a fault in this table."""
        return InputError(self.name, cause, line)

    @contextmanager
    def located(self, line: int, column: str) -> Iterator[None]:
        """Turn a ValueError into an InputError that names the line and the column."""
        try:
            yield
        except ValueError as error:
            raise self.refusal(f"{column}: {error}", line) from None

    def only_one(self, indexes: Sequence[int], meaning: str) -> int | None:
        """Pick the one column that `meaning` can be. A column of just that name settles a tie."""
        exact = [index for index in indexes if bare_heading(self.headings[index]) == meaning]
        if len(exact) > 1:
            raise self.refusal(f"has two columns named {meaning}", self.header_line)
        if len(indexes) > 1 and not exact:
            labels = " or ".join(map(self.label, indexes))
            cause = f"{meaning} could be the column {labels}. Name one {meaning}"
            raise self.refusal(cause, self.header_line)
        return next(iter(exact or indexes), None)

    def first_of(self, names: Sequence[str]) -> int | None:
        """Find the column with the earliest of these bare headings that the table has."""
        for name in names:
            if indexes := columns_headed(self.headings, [name]):
                return self.only_one(indexes, name)
        return None


def listed(headings: Sequence[str]) -> str:
    """List a table's first headings for a message."""
    labels = [_label(heading, index) for index, heading in enumerate(headings)]
    return first_few(labels, _HEADINGS_LISTED)


def _label(heading: str, index: int) -> str:
    """The heading, made safe for a terminal."""
    heading = " ".join(heading.split())[:40]
    return repr(heading)[1:-1] if heading else f"column {index + 1}"


def squashed(text: str) -> str:
    """Drop the case, spacing and punctuation of a text."""
    return re.sub(r"[\W_]", "", text.casefold())


def bare_heading(heading: str) -> str:
    """Squash a heading, and drop a unit, as in "Price (EUR)" and "Anteil in %"."""
    return squashed(re.sub(r"[(\[][^()\[\]]*[)\]]| in \S+\s*$", "", heading[:200].casefold()))


def columns_headed(headings: Sequence[str], names: Sequence[str]) -> list[int]:
    """Find the columns whose bare heading is one of `names`."""
    return [index for index, heading in enumerate(headings) if bare_heading(heading) in names]


def is_total(key: str) -> bool:
    """Tell whether the first wanted cell of a row marks it as a row of totals."""
    return bool(_TOTAL.fullmatch(bare_heading(key)))


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    """Tell whether at least half of a sample's filled cells pass the test, judged by the first."""
    filled = [cell for cell in cells if cell][:200]
    return bool(filled) and 2 * sum(bool(test(cell)) for cell in filled) >= len(filled)
