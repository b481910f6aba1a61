"""From a table of cells to a DataFrame, settling what one column alone leaves in doubt."""

import re
from collections.abc import Iterator, Mapping
from itertools import filterfalse, islice

import pandas as pd

from pandas_pps.errors import DesignError, warn
from pandas_pps.io.column import Column
from pandas_pps.io.layout import Table
from pandas_pps.io.options import Options
from pandas_pps.io.spelling import is_number

_ROUNDED_ID = re.compile(r"[1-9][.,][0-9]{1,5}E\+1[1-9]")
_CODE = re.compile(r"[0-9 ,]+|[0-9]+[A-Za-z]|[A-Za-z]+[0-9]+")
_PADDED_FRACTION = re.compile(r"[0-9]+\.[0-9]*[1-9]0+")


def to_frame(table: Table, names: Mapping[str, str], options: Options) -> pd.DataFrame:
    """Give each column its dtype. `names` maps the file's names to the short ones."""
    columns = {
        name: Column(cells, options.missing_in(name, names[name]))
        for name, cells in table.columns.items()
    }
    as_text = {name for name in columns if {name, names[name]} & set(options.text)}
    if table.is_qualtrics:
        # Qualtrics writes a choice of codes 1 and 2 as "1,2".
        as_text |= {
            name
            for name, column in columns.items()
            if not options.decimal_in(name) and any("," in text for text in column.texts)
        }
    numeric = [c for name, c in columns.items() if c.kind == "number" and name not in as_text]
    marks = {mark for column in numeric for mark in column.marks}
    gaps = frozenset(gap for column in numeric for gap in column.gaps)

    values, doubts = {}, []
    for name, column in columns.items():
        given = options.decimal_in(name, names[name])
        if name in as_text:
            values[name] = column.text()
            continue
        if column.kind == "id":
            values[name] = column.text(gaps | (column.gaps - {"NA"}))
        elif column.kind == "text" or (column.kind == "gaps" and "NA" in column.gaps - gaps):
            values[name] = column.text()
        else:
            values[name] = column.values(given or _mark(table, name, column, marks))
        doubts += [
            f"{table.grid.place(table.rows[column.first_row(cell)])}, column {name!r}: {doubt}"
            for cell, doubt in _doubts(column, given)
        ]
    if doubts:
        more = [f"There are {len(doubts) - 5} more such columns."] if len(doubts) > 5 else []
        warn("\n".join(doubts[:5] + more))
    return pd.DataFrame(values)


def _mark(table: Table, name: str, column: Column, marks: set[str]) -> str:
    """The decimal mark of a column's doubtful numbers, from the `marks` of the whole file."""
    if not column.doubtful:
        return "."
    if any("," in text for text in column.doubtful):
        # Points elsewhere prove nothing: REDCap sets the mark field by field.
        if marks == {","} and not any("." in text for text in column.doubtful):
            return ","
    elif "," not in marks and (marks or table.grid.sep != ";"):
        return "."
    text = column.doubtful[0]
    raise DesignError(
        f"{table.grid.place(table.rows[column.first_row(text)])}, column {name!r}: {text!r} could "
        f"be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}. Name the decimal mark with "
        f'decimal="." or decimal=",", or column by column with decimal={{{name!r}: ","}}.'
    )


def _doubts(column: Column, decimal: str | None) -> Iterator[tuple[str, str]]:
    """A cell that may not have been read as its author meant, and what to do about it."""
    if column.kind == "number":
        if rounded := next(filter(_ROUNDED_ID.fullmatch, column.texts), None):
            yield (
                rounded,
                f"{rounded!r} looks like a long id that a spreadsheet rounded. "
                "If so, its last digits are lost: use the original export.",
            )
        padded = [] if decimal else list(filter(_PADDED_FRACTION.fullmatch, column.texts))
        texts = set(column.texts) if padded else set()
        if twin := next((text for text in padded if text.rstrip("0") in texts), None):
            yield (
                twin,
                f"{twin!r} and {twin.rstrip('0')!r} were read as one number. "
                'If they are ids, name the column in text=; if not, pass decimal=".".',
            )
    elif column.kind == "text" and (words := _stray_words(column)):
        yield (
            words[0],
            f"it stays text, because of {words} among its numbers. "
            "Mend the file, list such words in missing=, or name the column in text=.",
        )


def _stray_words(column: Column) -> list[str]:
    """The few words of a column that is mostly numbers, unless they look like codes."""
    words = list(islice(filterfalse(is_number, column.filled), 4))
    if len(words) > 3 or all(_CODE.fullmatch(str(word)) for word in words):
        return []
    return words if column.count(column.filled) > 2 * column.count(words) else []
