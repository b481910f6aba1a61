"""Excel and OpenDocument workbooks, to a grid."""

import io
import re
from collections.abc import Iterable
from typing import Any

from pandas_pps._extras import require
from pandas_pps.io import archives, opendocument, xlsb
from pandas_pps.io.grid import Grid, Merge, Outline
from pandas_pps.io.options import Options
from pandas_pps.io.sheets import choose, named
from pandas_pps.io.source import Source
from pandas_pps.io.spelling import spell

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_BYTES_PER_CELL = 32


def read_sheet(source: Source, options: Options) -> Grid:
    """The sheet that was asked for, or else the one that holds the survey."""
    calamine = require("python_calamine", "io", "Reading a workbook")
    outline = _measure(source, options.max_bytes) if source.kind() == "zip" else {}
    with source.reading():
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        if options.sheet is not None:
            wanted = [named(book.sheet_names, options.sheet, source.name)]
        else:
            wanted = [
                sheet.name
                for sheet in book.sheets_metadata
                if sheet.visible == calamine.SheetVisibleEnum.Visible
                and sheet.typ == calamine.SheetTypeEnum.WorkSheet
            ]
        sheets = {name: _cells(book, name, outline.get(name)) for name in wanted}
    grids = {
        name: Grid.of_rows(f"{source.name}, sheet {name!r}", enumerate(rows, 1), merges=merges)
        for name, (rows, merges) in sheets.items()
    }
    # Cover sheets and notes have a single column, or a single row.
    tables = {name: grid for name, grid in grids.items() if _is_table(grid)}
    tables = tables or {name: grid for name, grid in grids.items() if len(grid)}
    if not tables:
        return next(iter(grids.values()), Grid.of_rows(source.name, []))
    headers = {name: [spell(cell) for cell in grid.head[0]] for name, grid in tables.items()}
    return tables[choose(headers, source.name)]


def _cells(book: Any, name: str, outline: Outline | None) -> tuple[list[list[Any]], list[Merge]]:
    sheet = book.get_sheet_by_name(name)
    merges = [
        Merge(top + 1, bottom + 1, left, right)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or []
    ]
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    return rows, outline.merges if outline else merges


def _is_table(grid: Grid) -> bool:
    return sum(len(row) - row.count("") > 1 for row in grid.head) > 1


def _measure(source: Source, max_bytes: float) -> dict[str, Outline]:
    """Refuse too many bytes, or a rectangle of cells too large to lay out in memory.

    Measuring an ods or xlsb workbook gives the outlines of its sheets, which are returned.
    """
    with archives.opened(source) as archive, source.reading():
        parts, sheets = archive.namelist(), {}
        pieces = archives.chunks(source, archive.infolist(), max_bytes)
        if "content.xml" in parts:
            sheets = opendocument.outlines(piece for name, piece in pieces if name == "content.xml")
        else:
            _measure_parts(source, pieces, max_bytes)
        if xlsb.WORKBOOK in parts:
            sheets = xlsb.outlines(archive)
    for sheet in sheets.values():
        _check_extent(source, sheet.height, sheet.width, str(sheet.width), max_bytes)
    return sheets


def _measure_parts(source: Source, pieces: Iterable[tuple[str, bytes]], max_bytes: float) -> None:
    """Unpack an Excel workbook up to the limit, and check the extent of its sheets in XML."""
    part, tail, height, last = "", b"", 0, b""
    for name, chunk in pieces:
        if name != part:
            part, tail, height, last = name, b"", 0, b""
        cells = _FILLED_CELL.findall(tail + chunk) if "worksheets/" in name else []
        tail = chunk[-200:]
        if cells:
            letters, rows = map(set, zip(*cells, strict=True))
            height = max(height, *map(int, rows))
            last = max(last, *letters, key=lambda column: (len(column), column))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))
            _check_extent(source, height, width, last.decode(), max_bytes)


def _check_extent(source: Source, height: int, width: int, column: str, max_bytes: float) -> None:
    if height * width * _BYTES_PER_CELL > max_bytes:
        raise source.too_large(
            max_bytes,
            f"A sheet reaches column {column} and row {height}: "
            "delete any stray cell far from the table. ",
        )
