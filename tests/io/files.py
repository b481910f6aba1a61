"""Small files, built from lists of rows."""

import csv
import io
import struct
import zipfile

import openpyxl
from openpyxl.utils import range_boundaries


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def as_csv(rows, sep=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=sep, **options).writerows(rows)
    return buffer.getvalue()


def as_xlsx(rows, merges=()):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    for merge in merges:
        book.active.merge_cells(merge)
    book.save(buffer)
    return buffer.getvalue()


def as_ods(rows, merges=(), repeats=1):
    spans = {(t, left): b - t + 1 for left, t, _, b in map(range_boundaries, merges)}

    def cell(value, place):
        start = f'<table:table-cell table:number-rows-spanned="{spans.get(place, 1)}"'
        if value == "":
            return start + "/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"{start} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    table = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">'
        + "".join(cell(value, (line, i)) for i, value in enumerate(row, 1))
        + "</table:table-row>"
        for line, row in enumerate(rows, 1)
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": '<office:spreadsheet><table:table table:name="data">'
            f"{table}</table:table></office:spreadsheet>",
        }
    )


def as_xlsb(rows, merges=(), last_row=None):
    """The fewest records of the binary format that make a workbook."""

    def record(kind, body=b""):
        number = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return number + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(i, value):
        if isinstance(value, str):
            return record(6, struct.pack("<II", i, 0) + wide(value))
        return record(5, struct.pack("<IId", i, 0, value))

    extent = struct.pack("<4I", 0, (last_row or len(rows)) - 1, 0, len(rows[0]) - 1)
    sheet = record(129) + record(148, extent) + record(145)
    for line, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", line) + bytes(21))
        sheet += b"".join(cell(i, value) for i, value in enumerate(row))
    sheet += record(146) + record(177, struct.pack("<I", len(merges)))
    for left, top, right, bottom in map(range_boundaries, merges):
        sheet += record(176, struct.pack("<4I", top - 1, bottom - 1, left - 1, right - 1))
    listing = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("data"))
    link = '<Relationship Id="rId1" Type="{}" Target="{}"/>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    return zipped(
        {
            "_rels/.rels": "<Relationships>"
            f"{link.format(kinds + 'officeDocument', 'xl/workbook.bin')}</Relationships>",
            "xl/workbook.bin": record(131) + listing + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": "<Relationships>"
            f"{link.format(kinds + 'worksheet', 'worksheets/sheet1.bin')}</Relationships>",
            "xl/worksheets/sheet1.bin": sheet + record(178) + record(130),
        }
    )
