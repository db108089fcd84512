"""Single cells of a price table: prices, the words that stand in for them, and flags."""

from statistics import median

import numpy as np

from monitor._readers.cells import Batch
from monitor._readers.price_blocks import FLAGS
from monitor._readers.price_layout import CLOSED_WORDS
from monitor._readers.values import NO, NO_VALUE, YES, number_in, parse_number, shown

# Words in the place of a price: the fuel is not sold, or the poll has learnt nothing about it.
_NOT_SOLD = frozenset({"false", "falsch", "f", "no prices"})
_NOT_LEARNT = CLOSED_WORDS | {"unknown", "unbekannt"}


def parse_price(text: str, *, is_sparse: bool) -> float:
    """Read a price in any unit. Gives 0 for no price, and NaN if the last price stands."""
    word = text.lower()
    if word in _NOT_LEARNT or (word in NO_VALUE and is_sparse):
        return np.nan
    return 0.0 if word in NO_VALUE or word in _NOT_SOLD else parse_number(text)


def has_value(text: str) -> bool:
    """Tell whether a cell holds more than a way of writing nothing."""
    return text.lower() not in NO_VALUE


def parse_flag(text: str) -> int:
    """Read a change flag, written as the archive's number or as yes or no."""
    word = text.lower()
    if word in YES or word in NO or word in NO_VALUE:
        return int(word not in NO)
    flag = parse_number(text)
    if flag not in FLAGS:
        raise ValueError(f"{shown(text)} is not one of the flags 0, 1, 2 and 3")
    return int(flag)


def refuse_cut_cell(batch: Batch) -> None:
    """Raise if the file seems to end within a cell. A cut can leave a valid one: 1.7 of 1.799."""
    last = len(batch.table.headings) - 1
    if not batch.table.ends_within_line or last not in batch.columns:
        return
    *others, cell = batch.columns[last].tolist()
    is_known_word = (
        cell and number_in(cell) is None and (cell in others or cell.lower() in _NOT_SOLD)
    )
    if len(cell) < median(map(len, [*others, cell])) and not is_known_word:
        cause = (
            f"{batch.table.label(last)}: {shown(cell)} looks cut off. "
            "If the row is whole, end it with a line break"
        )
        raise batch.table.refusal(cause, int(batch.lines[-1]))
