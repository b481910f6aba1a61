"""The extent and merged cells of a binary Excel workbook, which calamine does not give."""

import posixpath
import re
import struct
from xml.etree import ElementTree
from zipfile import ZipFile

from pandas_pps.io.grid import Merge, Outline

WORKBOOK = "xl/workbook.bin"

# A record is its type, its length and its content. A range of cells is its first and last row,
# then its first and last column, all from 0.
_RANGE = "4I"
_EXTENT = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)
_MERGES = re.compile(rb"\xb1\x01\x04.{4}((?:\xb0\x01\x10.{16})+)\xb2\x01\x00", re.DOTALL)


def outlines(archive: ZipFile) -> dict[str, Outline]:
    """Each sheet's outline."""
    book, sheets = archive.read(WORKBOOK), {}
    for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels")):
        if link.attrib["Type"].endswith("/worksheet"):
            part = posixpath.join("/xl", link.attrib["Target"]).removeprefix("/")
            sheets[_sheet_name(book, link.attrib["Id"])] = _outline(archive.read(part))
    return sheets


def _sheet_name(book: bytes, link: str) -> str:
    """The name that follows a sheet's link. Each is a count of letters, then those in UTF-16."""
    rest = book.partition(struct.pack("<I", len(link)) + link.encode("utf-16-le"))[2]
    (letters,) = struct.unpack_from("<I", rest)
    return rest[4 : 4 + 2 * letters].decode("utf-16-le")


def _outline(sheet: bytes) -> Outline:
    outline = Outline()
    if extent := _EXTENT.search(sheet):
        _, last_row, _, last_column = struct.unpack(f"<{_RANGE}", extent[1])
        outline.height, outline.width = last_row + 1, last_column + 1
    if merges := _MERGES.search(sheet):
        for top, bottom, left, right in struct.iter_unpack(f"<3x{_RANGE}", merges[1]):
            outline.merges.append(Merge(top + 1, bottom + 1, left, right))
    return outline
