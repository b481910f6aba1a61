"""The cells of a text file or a sheet, before any row is known to be the header."""

import datetime
import unicodedata
from dataclasses import dataclass
from typing import Any

_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, and where each starts. `sep` is `None` for a sheet."""

    name: str
    rows: list[list[Any]]
    lines: list[int]
    sep: str | None = None

    def place(self, row: int) -> str:
        """Where a row is, as an editor or a spreadsheet counts."""
        return f"{self.name}, {'row' if self.sep is None else 'line'} {self.lines[row]}"


def is_blank(row: list[Any]) -> bool:
    """Whether a row holds nothing but spaces."""
    return not any(not isinstance(cell, str) or cell.strip() for cell in row)


def tidy(text: str) -> str:
    """Text with no outer spaces, and with one spelling of each accented letter."""
    text = text.strip()
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.strip(_INVISIBLE).strip())


def spell(cell: object) -> str:
    """Any cell as tidy text, with ordinary spaces."""
    if isinstance(cell, str):
        return tidy(cell).replace("\xa0", " ")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
