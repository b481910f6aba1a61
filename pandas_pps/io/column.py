"""One column of cells: what kind of values it holds, and those values."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_pps.io.grid import spell, tidy
from pandas_pps.io.options import Code
from pandas_pps.io.spelling import GAPS, STYLES, TRUTH, are_ids, fits, is_number, to_floats
from pandas_pps.io.values import as_dates, as_numbers, as_text


class Column:
    """A column, held as its distinct cells so that each is looked at once.

    `kind` is "number", "truth", "date", "id", "text", or "gaps" if every cell is blank or marks
    a gap. `marks` holds the decimal marks that only one reading allows, and `doubtful` the
    numbers, such as 1,234, that can be read both ways.
    """

    def __init__(self, cells: NDArray[np.object_], missing: list[Code]) -> None:
        self.codes, distinct = pd.factorize(cells)
        declared = {"", *map(spell, missing)}
        tidied = [tidy(cell) if isinstance(cell, str) else cell for cell in distinct.tolist()]
        self.cells: list[Any] = ["" if cell in declared else cell for cell in tidied]
        self.gaps = GAPS.intersection(self.cells)
        self.filled = [cell for cell in self.cells if cell != "" and cell not in GAPS]
        self.texts = [cell for cell in self.filled if isinstance(cell, str)]
        self.marks: set[str] = set()
        self.doubtful: list[str] = []
        self._fitting = [mark for mark in STYLES if fits(self.texts, mark)]
        self.kind = self._kind()
        if self.kind == "number":
            self._weigh_marks()

    def _kind(self) -> str:
        if not self.filled:
            return "gaps"
        if all(isinstance(cell, datetime.date) for cell in self.filled):
            return "date"
        if all(str(cell).lower() in TRUTH for cell in self.filled):
            return "truth"
        if not set(map(type, self.filled)) <= {str, int, float, bool}:
            return "text"
        if not (self._fitting or all(map(is_number, self.texts))):
            return "text"
        return "id" if are_ids(self.texts) else "number"

    def _weigh_marks(self) -> None:
        if len(self._fitting) == 1:
            self.marks = set(self._fitting)
            return
        self.marks = set() if self._fitting else set(STYLES)
        marked = (text for text in self.texts if "." in text or "," in text)
        self.doubtful = [text for text in marked if fits([text], ".") and fits([text], ",")]

    def first_row(self, cell: object) -> int:
        """The position of the first row that holds `cell`."""
        return int(np.argmax(self.codes == self.cells.index(cell)))

    def count(self, cells: list[Any]) -> int:
        """The number of rows that hold any of `cells`."""
        wanted = set(cells)
        return int(np.array([cell in wanted for cell in self.cells])[self.codes].sum())

    def text(self, gaps: frozenset[str] = frozenset()) -> "pd.Series[Any]":
        """The cells as text, with blanks and `gaps` missing."""
        return as_text([None if cell in gaps else spell(cell) for cell in self.cells], self.codes)

    def values(self, mark: str) -> "pd.Series[Any]":
        """Numbers, truth values or dates. `mark` is the decimal mark of doubtful numbers."""
        if self.kind == "date":
            return as_dates([c if not isinstance(c, str) else None for c in self.cells], self.codes)
        if self.kind == "truth":
            truths = [TRUTH.get(str(cell).lower()) for cell in self.cells]
            column = pd.Series(pd.array(truths, dtype="boolean").take(self.codes))
            return column if None in truths else column.astype(bool)
        if self._fitting:
            read = to_floats(self.texts, mark if mark in self._fitting else self._fitting[0])
        else:
            other = "," if mark == "." else "."
            read = [to_floats([t], mark if fits([t], mark) else other)[0] for t in self.texts]
        if len(read) == len(self.cells):
            return as_numbers(np.array(read)[self.codes])
        known = dict(zip(self.texts, read, strict=True))
        numbers = [known.get(c, np.nan) if isinstance(c, str) else c for c in self.cells]
        return as_numbers(np.array(numbers, dtype=float)[self.codes])
