"""The quick way from a large text file to its grid. Importing this module needs pyarrow."""

import csv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from pandas_pps._arrays import Array, rising
from pandas_pps.io.cells import Cells
from pandas_pps.io.grid import Grid, check_widths
from pandas_pps.io.quoting import row_bounds

_BLOCK_BYTES = 1 << 22
_RUN = 64  # cells matched at a time


class ArrowCells(Cells):
    """Cells whose distinct texts stay in Arrow, so that numbers never become Python strings."""

    def _subset(self, codes: Array) -> Any:
        if rising(codes) and codes[-1] - codes[0] == len(codes) - 1:
            return self._written.slice(codes[0], len(codes))
        return self._written.take(pa.array(codes))

    def _take(self, codes: Array) -> list[Any]:
        cells: list[Any] = self._subset(codes).to_numpy(zero_copy_only=False).tolist()
        return cells

    def _match(self, codes: Array, pattern: str) -> Array:
        texts, found = self._subset(codes), np.zeros(len(codes), dtype=bool)
        if len(codes) > _RUN:
            # One long match is several times quicker than many short ones. No cell holds a NUL.
            ends = np.append(np.arange(0, len(codes), _RUN), len(codes))
            runs = pc.binary_join(pa.ListArray.from_arrays(ends, texts), "\0")
            found = _matches(runs, rf"(?:{pattern})(?:\x00(?:{pattern}))*").repeat(np.diff(ends))
            texts = texts.filter(pa.array(~found))
        found[~found] = _matches(texts, pattern)
        return found

    def _floats(self, codes: Array, mark: str) -> Array:
        texts = self._subset(codes)
        texts = pc.replace_substring(texts, ",", ".") if mark == "," else texts
        return np.asarray(texts.cast(pa.float64()))


def _matches(texts: Any, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def split(data: bytes, name: str, sep: str, width: int) -> Grid | None:
    """The grid of a file whose usual row has `width` cells.

    None if the file has anything that Arrow would read otherwise than the `csv` module does.
    """
    if sep == " " or not sep.isascii() or (bounds := row_bounds(data, sep)) is None:
        return None
    lines = bounds[:-1]
    try:
        texts, uneven = _read(data, sep, width, spans_lines=bounds[-1] > len(bounds))
    except pa.ArrowInvalid:
        return None
    widths = np.full(len(lines), width)
    widths[list(uneven)] = list(map(len, uneven.values()))
    check_widths(name, lines, widths)
    # The uneven rows are put after the others, and `order` takes them back to their places.
    even, order = len(texts[0]), np.argsort(np.argsort(widths != width, kind="stable"))
    texts += [pa.chunked_array([pa.repeat("", even)])] * (widths.max() - width)

    def encoded(i: int) -> tuple[Array, Any]:
        rest = pa.array([row[i] if i < len(row) else "" for row in uneven.values()], pa.string())
        column = pa.concat_arrays([*texts[i].chunks, rest]).dictionary_encode()
        texts[i] = None  # This frees the column's memory.
        codes, distinct = column.indices.to_numpy(), column.dictionary
        if uneven:
            codes, first_seen = pd.factorize(codes[order])
            distinct = distinct.take(first_seen)
        return codes, distinct

    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        columns: list[Cells] = [ArrowCells(*one) for one in pool.map(encoded, range(widths.max()))]
    blank = np.arange(len(lines))
    for cells in columns:
        blank = blank[cells.blank(blank)] if len(blank) else blank
    if len(blank):
        for cells in columns:
            cells.codes = np.delete(cells.codes, blank)
        lines, widths = np.delete(lines, blank), np.delete(widths, blank)
    return Grid(name, columns[: widths.max(initial=0)], lines, widths, sep)


def _read(
    data: bytes, sep: str, width: int, spans_lines: bool
) -> tuple[list[Any], dict[int, list[str]]]:
    """The columns of the rows that have `width` cells, and the other rows by their position.

    `spans_lines` says that a value holds a line break, which costs Arrow one more pass.
    """
    uneven = {}

    def set_aside(row: Any) -> str:
        uneven[row.number - 1] = next(csv.reader([row.text], delimiter=sep))
        return "skip"

    names = list(map(str, range(width)))
    as_text = arrow_csv.ConvertOptions(
        column_types=dict.fromkeys(names, pa.string()), check_utf8=False
    )

    def columns(on_uneven: Callable[[Any], str] | None) -> list[Any]:
        # Arrow numbers the rows only when it reads with one thread.
        reading = arrow_csv.ReadOptions(
            column_names=names, use_threads=on_uneven is None, block_size=_BLOCK_BYTES
        )
        parsing = arrow_csv.ParseOptions(
            delimiter=sep,
            newlines_in_values=spans_lines,
            ignore_empty_lines=False,
            invalid_row_handler=on_uneven,
        )
        return list(arrow_csv.read_csv(pa.BufferReader(data), reading, parsing, as_text).columns)

    try:
        return columns(None), uneven
    except pa.ArrowInvalid:
        return columns(set_aside), uneven
