"""What a table shows of its totals: its columns of figures, and the labels of its rows."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps._totals import names_total
from pandas_pps.io.cells import OTHER, Cells
from pandas_pps.io.spelling import FORMS, fits, is_amount, is_word, to_floats

# A table names its rows, and gives its main counts, in its first columns.
_MOST_COLUMNS = 12
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Figures:
    """The rows of a table, in some order.

    Attributes
    ----------
    values : (rows, columns), each column in units of its smallest step. A gap is 0.
    counts : marks the columns that a total should sum: whole numbers, but not codes in order.
    named : marks the rows with a word for a total.
    nameless : marks the rows that lack a name or code which most rows have.
    labels : (rows, columns), the codes of the columns that label the rows.
    """

    values: Array
    counts: Array
    named: Array
    nameless: Array
    labels: Array

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Array | slice) -> Self:
        """Some of the rows."""
        fields = ("values", "named", "nameless", "labels")
        return replace(self, **{field: getattr(self, field)[rows] for field in fields})

    def without(self, marked: Array) -> Self:
        """The rows that are not `marked`."""
        return self.take(~marked) if marked.any() else self


def read_figures(columns: list[Cells], rows: Array) -> Figures:
    """The figures and labels in these `rows` of a grid's `columns`."""
    values, counts, labels = list[Array](), [], []
    nameless = np.zeros(len(rows), dtype=bool)
    for position, cells in enumerate(columns):
        if len(values) == _MOST_COLUMNS:
            break
        is_label = not holds_figures(cells, rows)
        if not is_label:
            column = amounts(cells, rows)
            known = column[~np.isnan(column)]
            whole = bool((known == known.round()).all())
            is_label = whole and int((known[1:] < known[:-1]).sum()) <= len(known) // 10
            step = np.gcd.reduce(known.astype(np.int64)) if whole else 0.1
            values.append(np.nan_to_num(column / (step or 1)))
            counts.append(whole and not is_label)
        if is_label and position < _MOST_COLUMNS:
            labels.append(cells.codes[rows])
            blank = cells.blank(rows)
            nameless |= blank & (blank.mean() <= 0.5)
    return Figures(
        np.array(values).reshape(-1, len(rows)).T,
        np.array(counts, dtype=bool),
        named_totals(columns[:_MOST_COLUMNS], rows),
        nameless,
        np.array(labels, dtype=np.intp).reshape(-1, len(rows)).T,
    )


def named_totals(columns: list[Cells], rows: Array) -> Array:
    """Marks the `rows` in which a cell may be a word for a total."""
    named = np.zeros(len(rows), dtype=bool)
    for cells in columns:
        found, others = np.zeros(len(cells.forms), dtype=bool), cells.others(rows)
        found[others] = names_total(list(map(str, cells.distinct(others))), or_might=True)
        named |= found[cells.codes[rows]]
    return named


def holds_figures(cells: Cells, rows: Array) -> bool:
    """Whether numbers outnumber words in rows taken from all over the table."""
    sample = cells.distinct(cells.codes[rows[:: len(rows) // _SAMPLE_ROWS + 1]])
    words = [cell for cell in sample if is_word(cell) and any(map(str.isalpha, cell))]
    padded = any(
        isinstance(cell, str) and cell[:1] == "0" and cell[1:].isdigit() for cell in sample
    )
    return not padded and sum(map(is_amount, sample)) > len(words)


def amounts(cells: Cells, rows: Array) -> Array:
    """The numbers in `rows`, with NaN for any other cell.

    The decimal mark is not settled yet. As in a table of counts, 1,234 is taken for a thousand
    unless the column has fractions with that mark.
    """
    used = cells.used(rows)
    forms = [FORMS[form] for form in np.unique(cells.forms[used]) if form != OTHER]
    mark = next((form.mark for form in forms if form.mark and not form.doubtful), "")
    numbers, others = cells.numbers_with(mark), cells.others(rows)
    numbers[others] = [_amount(cell, mark) for cell in cells.distinct(others)]
    numbers[np.abs(numbers) > 2**53] = np.nan
    column: Array = numbers[cells.codes[rows]]
    return column


def _amount(cell: object, mark: str) -> float:
    if not is_amount(cell):
        return np.nan
    if isinstance(cell, int | float):
        return float(cell)
    text = str(cell).replace(" ", "\xa0")
    return to_floats([text], next(one for one in (mark or ".", ",", ".") if fits([text], one)))[0]
