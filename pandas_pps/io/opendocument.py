"""The extent and merged cells of an OpenDocument workbook, which calamine does not give."""

from collections.abc import Iterable
from xml.parsers import expat

from pandas_pps.io.grid import Merge, Outline


def outlines(content: Iterable[bytes]) -> dict[str, Outline]:
    """Each sheet's outline, from the pieces of content.xml."""
    sheets: dict[str, Outline] = {}
    sheet, line, column = Outline(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, line, column

        def count(what: str) -> int:
            return int(attributes.get(f"table:number-{what}", 1))

        if tag == "table:table":
            sheet, line = sheets.setdefault(attributes.get("table:name", ""), Outline()), 0
        elif tag == "table:table-row":
            line, column = line + count("rows-repeated"), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            down, across = count("rows-spanned") - 1, count("columns-spanned") - 1
            if down or across:
                sheet.merges.append(Merge(line, line + down, column, column + across))
            column += count("columns-repeated")
            if "office:value-type" in attributes:
                sheet.height, sheet.width = line, max(sheet.width, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    for piece in content:
        parser.Parse(piece)
    return sheets
