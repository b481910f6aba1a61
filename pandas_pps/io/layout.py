"""From a grid to names, labels and a rectangle of data cells."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pandas_pps.errors import DesignError, warn
from pandas_pps.io.grid import Grid, is_blank, spell
from pandas_pps.io.header import find_header
from pandas_pps.io.options import Options
from pandas_pps.io.platforms import extra_header_rows
from pandas_pps.io.spelling import STYLES, is_number, is_word, to_floats

_TOTALS = {"total", "totals", "grand total", "sum", "totaal", "totale", "summe", "gesamt"}


@dataclass(frozen=True)
class Table:
    """Data cells by name. `rows` gives each one's row in `grid`."""

    grid: Grid
    rows: list[int]
    columns: dict[str, NDArray[np.object_]]
    labels: dict[str, str]
    is_qualtrics: bool


def lay_out(grid: Grid, options: Options) -> Table:
    """Find the header, and set apart the rows below it that are not data."""
    top = find_header(grid, options.header_row)
    names = [spell(cell) for cell in grid.rows[top]]
    below = [[spell(cell) for cell in row] for row in grid.rows[top + 1 : top + 3]]
    skipped, labels = extra_header_rows(names, below)
    is_qualtrics = labels is not None
    rows = list(range(top + 1 + skipped, len(grid.rows)))
    if rows and not skipped and _describes(grid, rows, options):
        warn(
            f"{grid.place(rows[0])} has words where the columns hold numbers, so it was read as "
            f"labels, not data. If it holds the names, pass header_row={grid.lines[rows[0]]}; "
            "if it holds answers, list its words in missing=."
        )
        labels, rows = below[0], rows[1:]
    rows = _without_total(grid, _without_repeated_headers(grid, top, rows))
    if not rows:
        raise DesignError(f"{grid.place(top)}: there are column names but no rows of data.")
    cells = _rectangle(grid, top, rows)
    kept = [i for i, name in enumerate(names) if name or not is_blank(list(cells[:, i]))]
    unique = dict(zip(_unique(names, kept, grid.place(top)), kept, strict=True))
    texts = dict(enumerate(labels or []))
    return Table(
        grid,
        rows,
        {name: cells[:, i] for name, i in unique.items()},
        {name: texts[i] for name, i in unique.items() if texts.get(i, "") not in ("", names[i])},
        is_qualtrics,
    )


def _describes(grid: Grid, rows: list[int], options: Options) -> bool:
    """Whether the first row holds units or questions: no number, and words above numbers."""
    first, rest = grid.rows[rows[0]], [grid.rows[row] for row in rows[1:200]]
    declared = {code for codes in options.missing.values() for code in codes}
    if len(rest) < 2 or any(is_number(cell) or spell(cell) in declared for cell in first):
        return False
    columns = (column for name, *column in zip(first, *rest, strict=False) if is_word(name))
    return sum(any(map(is_number, c)) and not any(map(is_word, c)) for c in columns) > 1


def _without_repeated_headers(grid: Grid, top: int, rows: list[int]) -> list[int]:
    header = grid.rows[top]
    again = {row for row in rows if grid.rows[row] == header} if len(header) > 1 else set()
    if again:
        warn(f"{grid.place(min(again))} repeats the header. Left out {len(again)} such row(s).")
    return [row for row in rows if row not in again]


def _without_total(grid: Grid, rows: list[int]) -> list[int]:
    """Drop a last row that is called a total and that sums a column."""
    last = grid.rows[rows[-1]] if len(rows) > 2 else []
    if not any(spell(cell).casefold().rstrip(":") in _TOTALS for cell in last):
        return rows
    for i in (i for i, cell in enumerate(last) if is_number(cell)):
        column = [spell(cell) for row in rows for cell in grid.rows[row][i : i + 1]]
        for mark, style in STYLES.items():
            if style.fullmatch(column[-1]):
                *parts, total = to_floats(filter(style.fullmatch, column), mark)
                if total and math.isclose(sum(parts), total, rel_tol=1e-3):
                    warn(f"{grid.place(rows[-1])} is a row of totals, and was left out.")
                    return rows[:-1]
    return rows


def _rectangle(grid: Grid, top: int, rows: list[int]) -> NDArray[np.object_]:
    """The data cells. Rows may differ from the header only by a habit of trailing separators."""
    width = len(grid.rows[top])
    named = max(i for i, cell in enumerate(grid.rows[top], 1) if spell(cell) or i == 1)
    usual = Counter(len(grid.rows[row]) for row in rows).most_common(1)[0][0]
    cells = np.full((len(rows), width), "", dtype=object)
    for i, row in enumerate(rows):
        values: list[Any] = grid.rows[row]
        if len(values) != width:
            if len(values) not in (named, max(usual, named)) or not is_blank(values[width:]):
                raise _ragged(grid, row, width)
            values = (values + [""] * width)[:width]
        cells[i] = values
    return cells


def _ragged(grid: Grid, row: int, width: int) -> DesignError:
    count = len(grid.rows[row])
    if {len(cells) for cells in grid.rows[1:50]} == {width + 1}:
        mend = "Name every column; R's write.table leaves out one name unless row.names=FALSE"
    elif count > width:
        mend = f"Put quotes round any value that holds {grid.sep!r}, or name every column"
    elif row == len(grid.rows) - 1:
        mend = "The file is cut short, or ends with a note: download it again or delete the line"
    else:
        mend = "A value is lost, or holds a line break without quotes: mend the line"
    return DesignError(
        f"{grid.place(row)} has {count} field(s) where the header has {width}. {mend}. "
        "If the separator or the header was mistaken, pass sep= or header_row=."
    )


def _unique(names: list[str], kept: list[int], place: str) -> list[str]:
    """Name unnamed and twice-named columns as pandas does, and say so."""
    taken, unique, changed = set(names), dict[str, None](), []
    for i in kept:
        name = base = names[i] or f"Unnamed: {i}"
        copies = 0
        while name in unique or (name != names[i] and name in taken):
            copies += 1
            name = f"{base}.{copies}"
        unique[name] = None
        # R and pandas write row numbers as a first column with no name.
        if name != names[i] and i > 0:
            changed.append(name)
    if changed:
        warn(f"{place}: columns with no name, or a name already used, are now called {changed}.")
    return list(unique)
