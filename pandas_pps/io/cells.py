"""One column of a grid, held as its distinct cells so that each is looked at once."""

import re
from typing import Any, Self

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps.io.spelling import FORMS, tidy

OTHER = -1


class Cells:
    """Row `i` holds the distinct cell `codes[i]`.

    Attributes
    ----------
    codes : each row's distinct cell.
    forms : each distinct cell's position in `FORMS`, or `OTHER`.
    numbers : the value of each distinct cell that has a form, with its mark read as a decimal one.
    """

    def __init__(self, codes: Array, written: Any) -> None:
        self.codes: Array = codes.astype(np.min_scalar_type(len(written)))
        self._written = written
        self.forms = np.full(len(written), OTHER, dtype=np.int8)
        self.numbers = np.full(len(written), np.nan)
        left = np.arange(len(written))
        # The forms that the first cells have are tried first, which leaves few cells for the rest.
        first = [cell for cell in self._take(left[:20]) if isinstance(cell, str)]
        seen = [len(list(filter(re.compile(form.pattern).fullmatch, first))) for form in FORMS]
        for position, form in sorted(enumerate(FORMS), key=lambda pair: -seen[pair[0]]):
            if len(left) and (found := self._match(left, form.pattern)).any():
                self.forms[left[found]] = position
                self.numbers[left[found]] = self._floats(left[found], form.mark)
                left = left[~found]
        self._others, self._tidied = left, np.empty(len(left), dtype=object)
        self._tidied[:] = [tidy(c) if isinstance(c, str) else c for c in self._take(left)]

    @classmethod
    def of(cls, cells: Array) -> Self:
        """The cells of an array of objects."""
        return cls(*pd.factorize(cells, use_na_sentinel=False))

    def distinct(self, codes: Array) -> list[Any]:
        """The cells that `codes` stand for, tidied."""
        cells, is_other = np.empty(len(codes), dtype=object), self.forms[codes] == OTHER
        cells[is_other] = self._tidied[self._others.searchsorted(codes[is_other])]
        if not is_other.all():
            cells[~is_other] = self._take(codes[~is_other])
        listed: list[Any] = cells.tolist()
        return listed

    def numbers_with(self, mark: str) -> Array:
        """A copy of `numbers` for a column whose decimal mark is `mark`."""
        numbers = self.numbers.copy()
        for position, form in enumerate(FORMS):
            if form.doubtful and form.mark != mark:
                grouped = self.forms == position
                numbers[grouped] = (numbers[grouped] * 1000).round()
        return numbers

    def used(self, rows: Array | slice) -> Array:
        """The codes that occur in `rows`."""
        return np.bincount(self.codes[rows], minlength=len(self.forms)).nonzero()[0]

    def others(self, rows: Array) -> Array:
        """The codes in `rows` of the cells that have no form."""
        used = self.used(rows) if len(self._others) else self._others
        others: Array = used[self.forms[used] == OTHER]
        return others

    def equal(self, cell: object, rows: Array) -> Array:
        """Marks the `rows` that hold `cell`, which is no number with a form."""
        found = np.zeros(len(self.forms), dtype=bool)
        found[self._others] = self._tidied == cell
        marks: Array = found[self.codes[rows]]
        return marks

    def blank(self, rows: Array) -> Array:
        """Marks the `rows` whose cell is empty."""
        return self.equal("", rows)

    def _take(self, codes: Array) -> list[Any]:
        cells: list[Any] = self._written[codes].tolist()
        return cells

    def _match(self, codes: Array, pattern: str) -> Array:
        match = re.compile(pattern).fullmatch
        return np.array([isinstance(c, str) and bool(match(c)) for c in self._take(codes)])

    def _floats(self, codes: Array, mark: str) -> Array:
        return np.array([float(text.replace(",", ".")) for text in self._take(codes)])
