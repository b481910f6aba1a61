"""From a table of cells to a DataFrame, settling what one column alone leaves in doubt."""

import re
from typing import Any

import pandas as pd

from pandas_pps._wording import some
from pandas_pps.errors import DesignError, warn
from pandas_pps.io.column import Column
from pandas_pps.io.doubts import doubts_about
from pandas_pps.io.layout import Table
from pandas_pps.io.options import Options


def to_frame(table: Table, options: Options) -> pd.DataFrame:
    """Give each column its dtype."""
    rows, choice_separator = table.rows, table.platform.choice_separator
    # A slice takes the cells without a copy.
    taken = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
    spaces = False if choice_separator == " " else None
    columns = {
        name: Column(cells, taken, options.missing_in(name), name in options.decimal or spaces)
        for name, cells in table.columns.items()
    }
    as_text = {*options.text, *table.platform.text}
    if choice_separator == ",":
        as_text |= {
            name
            for name, column in columns.items()
            if not options.decimal_in(name) and any("," in text for text in column.texts)
        }
    numeric = [c for name, c in columns.items() if c.kind == "number" and name not in as_text]
    marks = {mark for column in numeric for mark in column.marks}
    gaps = frozenset(gap for column in numeric for gap in column.gaps)

    values, doubts, kept_gaps = {}, [], {}
    for name, column in columns.items():
        given = options.decimal_in(name)
        if name in as_text:
            values[name] = column.text()
            continue
        if column.kind == "id":
            values[name] = column.text(gaps | (column.gaps - {"NA"}))
        elif column.kind == "text" or (column.kind == "gaps" and "NA" in column.gaps - gaps):
            values[name] = column.text()
            if column.gaps & gaps:
                kept_gaps[name] = min(column.gaps & gaps)
        else:
            values[name] = column.values(given or _mark(table, name, column, marks))
        doubts += [
            f"{_place(table, name, column, cell)}: {doubt}"
            for cell, doubt in doubts_about(column, name, given)
        ]
    if len(doubts) > 5:
        doubts[5:] = [f"There are {len(doubts) - 5} more such columns."]
    if kept_gaps:
        (name, gap), *others = kept_gaps.items()
        also = f" So it was in {some(other for other, _ in others)}." if others else ""
        doubts.append(
            f"{_place(table, name, columns[name], gap)}: {gap!r} was kept as text, though it marks "
            f"gaps among the file's numbers.{also} If it is a gap here too, pass "
            f"missing=[{gap!r}]; if it is a name or an id, name the column in text=."
        )
    if doubts:
        warn("\n".join(doubts))
    return pd.DataFrame(values, copy=False)


def _place(table: Table, name: str, column: Column, cell: Any) -> str:
    return f"{table.grid.place(table.rows[column.first_row(cell)])}, column {name!r}"


def _mark(table: Table, name: str, column: Column, marks: set[str]) -> str:
    """The decimal mark of a column's doubtful numbers, from the `marks` of the whole file."""
    if not column.doubtful:
        return "."
    if any("," in text for text in column.doubtful):
        # Points elsewhere prove nothing: REDCap sets the mark field by field.
        if marks == {","} and not any("." in text for text in column.doubtful):
            return ","
    elif table.platform.writes_points:
        # Commas alone are the sign of an export that a spreadsheet has saved again.
        if marks != {","}:
            return "."
    elif "," not in marks and (marks or table.grid.sep != ";"):
        return "."
    text = column.doubtful[0]
    raise DesignError(
        f"{_place(table, name, column, text)}: {text!r} could "
        f"be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}. Name the decimal mark with "
        f'decimal="." or decimal=",", or column by column with decimal={{{name!r}: ","}}.'
    )
