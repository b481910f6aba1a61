"""One column of data: what kind of values it holds, and those values."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps.io.cells import OTHER, Cells
from pandas_pps.io.options import Code
from pandas_pps.io.spelling import (
    FORMS,
    GAPS,
    SPACED,
    STYLES,
    TRUTH,
    are_ids,
    fits,
    is_amount,
    is_number,
    spell,
    to_floats,
)
from pandas_pps.io.values import as_dates, as_numbers, as_text, numbers_among

# The codes that questionnaires give to "other", "refused" and the like.
_SPECIAL_CHOICE = re.compile(r"99\d|([5-8])\1\1")


class Column:
    """The cells of the rows that are data.

    Attributes
    ----------
    cells : the distinct cells that the rules look at. One number of each form stands for the rest.
    filled, texts : those that hold a value, and those of these that are text.
    gaps : the marks of a gap among them, such as NA.
    kind : "number", "truth", "date", "id", "text", or "gaps" if no cell holds a value.
    marks : the decimal marks that only one reading allows.
    doubtful : numbers, such as 1,234, that can be read both ways.
    spaced : numbers with spaces in them that may as well be choices or ids, and stay text.
    """

    def __init__(
        self, source: Cells, rows: Array | slice, missing: list[Code], spaces: bool | None = None
    ) -> None:
        """`spaces` says whether a space sets off thousands. With None, the cells must show it."""
        self._source, self.codes = source, source.codes[rows]
        self._declared = {"", *map(spell, missing)}
        self._used = used = source.used(rows)
        forms = source.forms[used]
        forms[np.isin(source.numbers[used], numbers_among(missing))] = OTHER
        looked_at = forms == OTHER
        for form in range(len(FORMS)):
            looked_at[(forms == form).argmax()] = True
        self._looked_at = used[looked_at]
        self._complete = bool(looked_at.all())
        self.cells = self._read(self._looked_at)
        self.gaps = GAPS.intersection(self.cells)
        self.filled = [cell for cell in self.cells if cell != "" and cell not in GAPS]
        self.spaced: list[str] = []
        if spaces is not False and all(map(is_amount, self.filled)):
            self._weigh_spaces(bool(spaces))
        self.texts = [cell for cell in self.filled if isinstance(cell, str)]
        self.marks: set[str] = set()
        self.doubtful: list[str] = []
        self._fitting = [mark for mark in STYLES if fits(self.texts, mark)]
        self.kind = self._kind()
        if self.kind == "number":
            self._weigh_marks()

    def _read(self, codes: Array) -> list[Any]:
        return ["" if cell in self._declared else cell for cell in self._source.distinct(codes)]

    def _weigh_spaces(self, given: bool) -> None:
        """Read "1 410" as a number, unless the column could be choices ("1 999") or ids."""
        spaced = [cell for cell in self.filled if isinstance(cell, str) and SPACED.fullmatch(cell)]
        endings = {text.rpartition(" ")[2] for text in spaced}
        endings = {ending for ending in endings if not _SPECIAL_CHOICE.fullmatch(ending)}
        if not (spaced if given else endings):
            return
        uneven = any(text.index(" ") < 3 for text in spaced)
        if given or (uneven and endings.difference(self.every_cell())):
            firm = {text: text.replace(" ", "\xa0") for text in spaced}
            self.cells = [firm.get(cell, cell) for cell in self.cells]
            self.filled = [firm.get(cell, cell) for cell in self.filled]
        else:
            self.spaced = spaced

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

    def every_cell(self, most: int | None = None) -> list[Any]:
        """All the distinct cells, or the first `most` of them."""
        return self._read(self._used[:most])

    def equal_numbers(self) -> list[str]:
        """The numbers whose value the column also writes in another way."""
        numbers = self._source.numbers[self._used]
        values = np.sort(numbers)
        if not len(twice := values[1:][values[1:] == values[:-1]]):
            return []
        return self._read(self._used[np.isin(numbers, twice)])

    def first_row(self, cell: object) -> int:
        """The position of the first row that holds `cell`."""
        if cell in self.cells:
            code = self._looked_at[self.cells.index(cell)]
        else:
            code = self._used[self.every_cell().index(cell)]
        return int(np.argmax(self.codes == code))

    def count(self, cells: list[Any]) -> int:
        """The number of rows that hold any of `cells`, which are not numbers."""
        wanted = set(cells)
        codes = self._looked_at[[cell in wanted for cell in self.cells]]
        return int(np.isin(self.codes, codes).sum())

    def _by_code(self, codes: Array, values: list[Any]) -> list[Any]:
        every = np.full(len(self._source.forms), None, dtype=object)
        every[codes] = values
        listed: list[Any] = every.tolist()
        return listed

    def text(self, gaps: frozenset[str] = frozenset()) -> "pd.Series[Any]":
        """The cells as text, with blanks and `gaps` missing."""
        codes = self._looked_at if self._complete else self._used
        cells = self.cells if self._complete else self._read(codes)
        texts = [
            None if cell in gaps else cell if type(cell) is str and cell.isascii() else spell(cell)
            for cell in cells
        ]
        return as_text(self._by_code(codes, texts), self.codes)

    def values(self, mark: str) -> "pd.Series[Any]":
        """Numbers, truth values or dates. `mark` is the decimal mark of doubtful numbers."""
        if self.kind == "date":
            dates = [cell if not isinstance(cell, str) else None for cell in self.cells]
            return as_dates(self._by_code(self._looked_at, dates), self.codes)
        if self.kind == "truth":
            truths = [TRUTH.get(str(cell).lower()) for cell in self.cells]
            every = pd.array(self._by_code(self._looked_at, truths), dtype="boolean")
            column = pd.Series(every.take(self.codes.astype(np.intp)))
            return column if None in truths else column.astype(bool)
        if self._fitting:
            mark = mark if mark in self._fitting else self._fitting[0]
            read = to_floats(self.texts, mark)
        else:
            other = "," if mark == "." else "."
            read = [to_floats([t], mark if fits([t], mark) else other)[0] for t in self.texts]
        numbers, known = self._source.numbers_with(mark), dict(zip(self.texts, read, strict=True))
        numbers[self._looked_at] = [
            known.get(cell, np.nan) if isinstance(cell, str) else cell for cell in self.cells
        ]
        used = as_numbers(numbers[self._used])
        by_code = np.empty_like(numbers, dtype=used.dtype)
        by_code[self._used] = used
        return pd.Series(by_code.take(self.codes), copy=False)
