"""The cells of a text file or a sheet, before any row is known to be the header."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps.errors import DesignError
from pandas_pps.io.cells import Cells
from pandas_pps.io.spelling import is_blank

HEAD_ROWS = 260
_MOST_PADDING = 50_000_000


class Merge(NamedTuple):
    """A merged cell: its first and last line, from 1, and its first and last column, from 0."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Outline:
    """How far a sheet's cells reach, and which are merged."""

    height: int = 0
    width: int = 0
    merges: list[Merge] = field(default_factory=list)


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank.

    Attributes
    ----------
    name : the file, and the sheet if it has one.
    columns : the cells. Short rows are padded with blanks.
    lines : the line on which each row starts.
    widths : the number of cells that each row was written with.
    sep : the separator, or None for a sheet.
    merges : a sheet's merged cells.
    """

    name: str
    columns: list[Cells]
    lines: Array
    widths: Array
    sep: str | None = None
    merges: Sequence[Merge] = ()

    @classmethod
    def of_rows(
        cls,
        name: str,
        numbered: Iterable[tuple[int, list[Any]]],
        sep: str | None = None,
        merges: Sequence[Merge] = (),
    ) -> Self:
        """The grid of rows that each come with their line."""
        filled = {line: row for line, row in numbered if not is_blank(row)}
        lines = np.array(list(filled), dtype=np.intp)
        widths = np.array(list(map(len, filled.values())), dtype=np.intp)
        check_widths(name, lines, widths)
        cells = np.full((len(filled), widths.max(initial=0)), "", dtype=object)
        for padded, row in zip(cells, filled.values(), strict=True):
            padded[: len(row)] = row
        return cls(name, [Cells.of(column) for column in cells.T], lines, widths, sep, merges)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def head(self) -> list[list[Any]]:
        """The first rows."""
        return self.rows(np.arange(min(len(self), HEAD_ROWS)))

    def rows(self, positions: Array | Sequence[int]) -> list[list[Any]]:
        """Some rows, tidied, each as wide as it was written."""
        at = np.asarray(positions, dtype=np.intp)
        columns = [cells.distinct(cells.codes[at]) for cells in self.columns]
        padded = zip(*columns, strict=True)
        return [list(row[:width]) for row, width in zip(padded, self.widths[at], strict=True)]

    def set_apart(self, row: int) -> bool:
        """Whether more than one line leads from the row before to this one."""
        return row > 0 and bool(self.lines[row] - self.lines[row - 1] > 1)

    @property
    def line_word(self) -> str:
        """What an editor or a spreadsheet calls a line."""
        return "row" if self.sep is None else "line"

    def place(self, row: int) -> str:
        """Where a row is, as an editor or a spreadsheet counts."""
        return f"{self.name}, {self.line_word} {self.lines[row]}"


def check_widths(name: str, lines: Array, widths: Array) -> None:
    """Refuse a row so much wider than the rest that padding them would fill the memory."""
    if (widths.max(initial=0) - widths).sum() > max(_MOST_PADDING, widths.sum()):
        raise DesignError(
            f"{name}, line {lines[widths.argmax()]} has {widths.max():,} fields, far more than the "
            "other lines. Put quotes round any value that holds the separator, or pass sep=."
        )
