"""The one pass over the rows: from units to cells, the distinct rows of the design columns.

Nothing is checked here. Cells of several parts of a table can be put end to end, and all
that follows works on them alone.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array, Groups, divide
from pandas_pps.tables.numbers import Strays, factorize, rising, with_gaps


@dataclass(frozen=True)
class Moments:
    """Each measure's count, mean (NaN with no count) and sum of squares, as (measure, cell)."""

    count: Array
    mean: Array
    squares: Array

    def pooled(self, order: Array, groups: Groups) -> "Moments":
        """The moments of `groups` of cells, once the cells are taken in this `order`."""
        count, mean, squares = self.count[:, order], self.mean[:, order], self.squares[:, order]
        if len(groups) == len(order):
            return Moments(count, mean, squares)
        centre = weighted_mean(mean, count, groups)
        between = count * np.nan_to_num(mean - groups.spread(centre)) ** 2
        return Moments(groups.sum(count), centre, groups.sum(squares + between))


def weighted_mean(values: Array, weights: Array, groups: Groups) -> Array:
    """Group means, exact for equal values. A NaN must have no weight; a group of them gives NaN."""
    origin = np.fmin.reduceat(values, groups.starts, axis=-1)
    offsets = np.fmax(values - groups.spread(origin), 0)
    means: Array = origin + divide(groups.sum(weights * offsets), groups.sum(weights))
    return means


@dataclass(frozen=True)
class Cells:
    """A table's cells, in order of first appearance.

    Attributes
    ----------
    columns : each design column's value in each cell.
    rows : the number of rows in each cell.
    first_row : the index label of each cell's first row.
    moments, strays : of the measures, in the order asked for.
    of_row : each row's cell, for a table in memory.
    """

    columns: dict[Hashable, Array]
    rows: Array
    first_row: "pd.Index[Any]"
    moments: Moments
    strays: list[Strays]
    of_row: Array


class Source:
    """A table to read. This one is in memory; a subclass may hold it in parts."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        """The table, or at least its columns, dtypes and attrs."""

    @cached_property
    def head(self) -> pd.DataFrame:
        """The first thousand rows."""
        return self.table.head(1000)

    def cells(
        self, design: Sequence[Hashable], measures: Sequence[Hashable] = (), squares: bool = False
    ) -> Cells:
        """Collapse on the `design` columns, the cluster's id first. Squares are optional."""
        # pandas copies attrs with every column taken, which is slow for a heavily labelled file.
        table = pd.DataFrame(self.table, copy=False) if self.table.attrs else self.table
        arrays = {name: _values(table[name]) for name in design}
        of_row, first = group_rows(list(arrays.values()))
        if len(first) == len(table):
            rows, first_row = np.broadcast_to(1, len(table)), table.index
        else:
            rows, first_row = np.bincount(of_row), table.index.take(first)
            arrays = {name: values[first] for name, values in arrays.items()}
        moments, strays = _measure(table, measures, of_row, rows, squares)
        columns = {name: _to_numpy(values) for name, values in arrays.items()}
        return Cells(columns, rows, first_row, moments, strays, of_row)


def _values(column: "pd.Series[Any]") -> Any:
    if isinstance(column.dtype, pd.ArrowDtype) and "_view[" in column.dtype.name:
        return np.array(column.tolist(), dtype=object)  # Arrow cannot take rows of its view types
    return column.values if isinstance(column.dtype, np.dtype) else column.array


def _to_numpy(values: Any) -> Array:
    array: Array = np.asarray(values)
    if array.dtype.kind == "f" and not isinstance(values, np.ndarray) and np.isnan(array).any():
        return np.asarray(values.astype(object))  # integers beside a gap keep all their digits
    return array


def group_rows(columns: Sequence[Any]) -> tuple[Array, Array]:
    """Each row's group of equal rows, by first appearance, and each group's first row.

    The first column is hashed. In a sound table the others only confirm its groups.
    """
    lead = columns[0]
    if _surely_distinct(lead):
        every = np.arange(len(lead))
        return every, every
    codes = _codes(lead)
    first = _first_rows(codes)
    for values in columns[1:]:
        if len(first) == len(codes):
            break
        known = values if _is_plain(values) else _codes(values)
        if (known[first].take(codes) != known).any():
            known = _codes(known)
            codes = _codes(codes * (known.max() + 1) + known)
            first = _first_rows(codes)
    return codes, first


def _surely_distinct(values: Any) -> bool:
    """Whether a frame has a row a cluster, where that is quicker to see than to hash."""
    if _is_plain(values):
        probe = values[:: max(1, len(values) >> 12)]
        return rising(values) or (rising(np.sort(probe)) and rising(np.sort(values)))
    return len(values) > 4096 and rising(values[:4096]) and rising(values)


def _is_plain(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "biuf"


def _codes(values: Any) -> Array:
    codes = factorize(values)[0]
    return pd.factorize(codes)[0] if len(codes) and codes.min() < 0 else codes


def _first_rows(codes: Array) -> Array:
    highest = np.maximum.accumulate(codes)
    return highest.searchsorted(np.arange(highest[-1] + 1 if len(codes) else 0))


def _measure(
    table: pd.DataFrame, measures: Sequence[Hashable], of_row: Array, rows: Array, squares: bool
) -> tuple[Moments, list[Strays]]:
    """Each measure in turn. Sums are taken about one of its values, so offsets cost no digits."""
    out = Moments(*np.zeros((3, len(measures), len(rows))))
    if not len(measures) or not len(table):
        return out, [Strays()] * len(measures)
    in_runs = (of_row[1:] >= of_row[:-1]).all()
    add = Groups(rows).sum if in_runs else partial(np.bincount, of_row)
    offsets, strays = np.empty(len(table)), []
    for k, name in enumerate(measures):
        values, gaps, stray = with_gaps(table[name])
        strays.append(stray)
        origin = values[np.isnan(values).argmin() if np.isnan(values[0]) else 0]
        np.subtract(values, origin, out=offsets)
        offsets[gaps] = 0
        count = out.count[k] = rows - np.bincount(of_row[gaps], minlength=len(rows))
        centre = divide(add(offsets), count)
        out.mean[k] = np.where(count > 0, origin + centre, np.nan)
        if squares:
            offsets -= centre.repeat(rows) if in_runs else centre.take(of_row)
            offsets[gaps] = 0
            out.squares[k] = add(np.square(offsets, out=offsets))
    return out, strays
