"""Excel workbooks, to a grid."""

import io
import re
from typing import Any

from pandas_pps._extras import require
from pandas_pps.io import archives
from pandas_pps.io.grid import Grid, is_blank, spell
from pandas_pps.io.options import Options
from pandas_pps.io.sheets import choose, named
from pandas_pps.io.source import Source

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_BYTES_PER_CELL = 32


def read_sheet(source: Source, options: Options) -> Grid:
    """The sheet that was asked for, or else the one that holds the survey."""
    calamine = require("python_calamine", "io", "Reading an Excel workbook")
    if source.kind() == "zip":
        _check_size(source, options.max_bytes)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        if options.sheet is not None:
            return _grid(book, named(book.sheet_names, options.sheet, source.name), source)
        grids = {
            sheet.name: _grid(book, sheet.name, source)
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }
    except calamine.CalamineError as error:
        raise source.damaged(error) from error
    # Cover sheets and notes have a single column, or a single row.
    tables = {name: grid for name, grid in grids.items() if _is_table(grid)}
    tables = tables or {name: grid for name, grid in grids.items() if grid.rows}
    if not tables:
        return Grid(source.name, [], [])
    headers = {name: [spell(cell) for cell in grid.rows[0]] for name, grid in tables.items()}
    return tables[choose(headers, source.name)]


def _grid(book: Any, sheet: str, source: Source) -> Grid:
    rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    lines = [line for line, row in enumerate(rows, 1) if not is_blank(row)]
    return Grid(f"{source.name}, sheet {sheet!r}", [rows[line - 1] for line in lines], lines)


def _is_table(grid: Grid) -> bool:
    return sum(len(row) - row.count("") > 1 for row in grid.rows[:200]) > 1


def _check_size(source: Source, max_bytes: float) -> None:
    """Refuse too many bytes, or a rectangle of cells too large to lay out in memory."""
    with archives.opened(source) as archive:
        members = archive.infolist()
    part, tail, height, last = "", b"", 0, b""
    for name, chunk in archives.chunks(source, members, max_bytes):
        if name != part:
            part, tail, height, last = name, b"", 0, b""
        cells = _FILLED_CELL.findall(tail + chunk) if "worksheets/" in name else []
        tail = chunk[-200:]
        if cells:
            letters, rows = map(set, zip(*cells, strict=True))
            height = max(height, *map(int, rows))
            last = max(last, *letters, key=lambda column: (len(column), column))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))
            if height * width * _BYTES_PER_CELL > max_bytes:
                raise source.too_large(
                    max_bytes,
                    f"A sheet reaches column {last.decode()} and row {height}: "
                    "delete any stray cell far from the table. ",
                )
