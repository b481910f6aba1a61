"""A table as plain text."""

import textwrap
import unicodedata
from itertools import zip_longest

from pandas_pps.results.formats.cells import Cells, Column

_LABEL_WIDTH = 32
_NARROWEST_HEADING = 6  # keeps "Adj. p" on one line
_GAP = "  "


def to_text(cells: Cells) -> str:
    """Aligned columns under a rule. Long labels and headings wrap; nothing is cut."""
    columns = cells.columns
    bodies = [[_wrap(cell, column) for cell in column.cells] for column in columns]
    widths = [max((_width(line) for cell in body for line in cell), default=0) for body in bodies]
    heads = [wrap_heading(column, width) for column, width in zip(columns, widths, strict=True)]
    widths = [max([width, *map(_width, head)]) for width, head in zip(widths, heads, strict=True)]
    depth = max(map(len, heads), default=0)

    def lines(row: list[list[str]]) -> list[str]:
        return [
            _GAP.join(map(_pad, line, columns, widths)).rstrip()
            for line in zip_longest(*row, fillvalue="")
        ]

    total = sum(widths) + len(_GAP) * max(len(widths) - 1, 0)
    text = [*lines([[""] * (depth - len(head)) + head for head in heads]), "-" * total]
    for row in zip(*bodies, strict=True):
        text += lines(list(row))
    text.append("-" * total)
    for note in cells.notes:
        text += textwrap.wrap(note, min(max(total, 60), 100), break_on_hyphens=False)
    return "\n".join(text)


def wrap_heading(column: Column, width: int) -> list[str]:
    """The heading in lines of whole words, as narrow as its cells and longest word allow."""
    width = max([width, _NARROWEST_HEADING, *map(len, column.heading.split())])
    return textwrap.wrap(column.heading, width, break_on_hyphens=False) or [""]


def _wrap(cell: str, column: Column) -> list[str]:
    if column.role == "number" or len(cell) <= _LABEL_WIDTH:
        return [cell]
    return textwrap.wrap(cell, _LABEL_WIDTH, subsequent_indent="  ", break_long_words=False)


def _pad(text: str, column: Column, width: int) -> str:
    space = " " * (width - _width(text))
    return space + text if column.role == "number" else text + space


def _width(text: str) -> int:
    """Terminal columns: two for an East Asian character, none for an accent."""
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if unicodedata.category(character) not in ("Mn", "Me", "Cf")
    )
