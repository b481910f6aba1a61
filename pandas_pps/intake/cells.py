"""The one pass over the rows: from units to cells, the distinct rows of the design columns.

Nothing is checked here. Cells of several parts of a table can be put end to end, and all
that follows works on them alone.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array, Groups, rising
from pandas_pps.errors import DesignError
from pandas_pps.intake.derived import Given, read_column, stored_inputs
from pandas_pps.intake.levels import refuse_two_meanings, with_levels
from pandas_pps.intake.moments import MeasureKind, Measures, Moments
from pandas_pps.intake.numbers import (
    ColumnValues,
    are_distinct_texts,
    factorize,
    may_be_distinct,
)
from pandas_pps.intake.row_sums import Companions, RowSums
from pandas_pps.intake.unit_moments import UnitMoments

T = TypeVar("T")

GIVEN = "the given condition"
"""What messages and results call values that were passed in place of a column's name."""


@dataclass(frozen=True)
class Cells:
    """A table's cells, in order of first appearance.

    Attributes
    ----------
    columns : each design column's value in each cell.
    rows : the number of rows in each cell.
    first_row : the index label of each cell's first row.
    moments : of each kind of measure that was asked for.
    unit_moments : of the units' covariates with the outcomes, if there are any.
    values : what each measured column holds.
    of_row : each row's cell, for a table in memory.
    each_once : the columns that are known to have no gap and no value twice.
    """

    columns: dict[Hashable, Array]
    rows: Array
    first_row: "pd.Index[Any]"
    moments: dict[MeasureKind, Moments]
    unit_moments: list[UnitMoments]
    values: dict[Hashable, ColumnValues]
    of_row: Array
    each_once: tuple[Hashable, ...] = ()

    @property
    def weights(self) -> Array:
        """The sum of the units' weights in each cell, or else its number of rows."""
        if (own := self.moments.get("weights")) is None:
            return self.rows
        sums: Array = own.mean[0] * own.n_units[0]
        return sums

    def only(self, kept: Array) -> "Cells":
        """The marked cells. The rows of the others have the cell −1."""
        return Cells(
            {name: values[kept] for name, values in self.columns.items()},
            self.rows[kept],
            self.first_row[kept],
            {kind: moments.of(kept) for kind, moments in self.moments.items()},
            [moments.of(kept) for moments in self.unit_moments],
            self.values,
            np.where(kept, kept.cumsum() - 1, -1)[self.of_row],
        )


class Source:
    """A table to read. This one is in memory; a subclass may hold it in parts."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        """The table, or at least its columns, dtypes and attrs."""

    @cached_property
    def head(self) -> pd.DataFrame:
        """The first thousand rows."""
        return self.table.head(1000)

    def attach(self, values: Any, keyword: str) -> Hashable:
        """A name for values that the user passed, a row each, in place of a column's name."""
        if isinstance(values, pd.Series) and not values.index.equals(self.table.index):
            if not (values.index.is_unique and self.table.index.isin(values.index).all()):
                raise DesignError(
                    f"The Series given as {keyword}= does not have the table's index. Make it "
                    "from this table, or pass a condition as text."
                )
            values = values.reindex(self.table.index)
        if np.ndim(values) != 1 or len(values) != len(self.table):
            raise DesignError(
                f"{keyword}= takes a column's name, a condition as text, or a Series with a value "
                f"for each of the {len(self.table):,} rows."
            )
        return Given(np.asarray(values), GIVEN)

    def reduce(
        self, names: Sequence[Hashable], read: Callable[[pd.DataFrame], T], join: Callable[..., T]
    ) -> T:
        """`read` these columns of the table, or of each of its parts and `join` the results."""
        return read(self.with_columns(stored_inputs(names)))

    def with_columns(self, used: list[Hashable]) -> pd.DataFrame:
        """The table, with any index level that is `used` as a column too."""
        # pandas copies attrs with every column taken, which is slow for a heavily labelled file.
        table = pd.DataFrame(self.table, copy=False) if self.table.attrs else self.table
        refuse_two_meanings(table, used)
        return with_levels(table, used)

    def cells(
        self,
        design: Sequence[Hashable],
        measures: Measures | None = None,
        squares: bool = False,
        companions: Companions | None = None,
    ) -> Cells:
        """Collapse on the `design` columns, the cluster's id first. Squares are optional."""
        table = self.with_columns(used_columns(design, measures, companions))
        arrays = {name: _values(read_column(table, name)) for name in design}
        if isinstance((ids := arrays[design[0]]).dtype, pd.StringDtype) and may_be_distinct(ids):
            # The ids of a frame all become objects anyway, and are quicker to compare as such.
            arrays[design[0]] = _to_numpy(ids)
        of_row, first = group_rows(list(arrays.values()))
        each_once = (design[0],) if of_row is first else ()
        if len(first) == len(table):
            rows, first_row = np.broadcast_to(1, len(table)), table.index
        else:
            rows, first_row = np.bincount(of_row), table.index.take(first)
            arrays = {name: values[first] for name, values in arrays.items()}
        sums = RowSums(table, of_row, rows, squares)
        moments = sums.read(measures or {}, companions or Companions())
        columns = {name: _to_numpy(values) for name, values in arrays.items()}
        return Cells(columns, rows, first_row, *moments, sums.values, of_row, each_once)


def used_columns(
    design: Sequence[Hashable], measures: Measures | None, companions: Companions | None
) -> list[Hashable]:
    """The columns and index levels that one pass reads."""
    measured = [name for names in (measures or {}).values() for name in names]
    return stored_inputs([*design, *measured, *(companions.columns if companions else [])])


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

    The first column is hashed, unless it is in order. In a sound table the others only confirm
    its groups. If it has no gap or repeat, one array may be returned for both.
    """
    lead = columns[0]
    if _surely_distinct(lead):
        every = np.arange(len(lead))
        return every, every
    if _is_plain(lead) and len(lead) and (lead[1:] >= lead[:-1]).all():
        runs = Groups.of(lead)
        codes, first = runs.index, runs.starts
    else:
        first = _first_rows(codes := _codes(lead))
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
    if len(values) > 4096 and rising(values[:4096]) and rising(values):
        return True
    return isinstance(values, np.ndarray) and are_distinct_texts(values)


def _is_plain(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "biuf"


def _codes(values: Any) -> Array:
    codes = factorize(values)[0]
    return pd.factorize(codes)[0] if len(codes) and codes.min() < 0 else codes


def _first_rows(codes: Array) -> Array:
    highest = np.maximum.accumulate(codes)
    return highest.searchsorted(np.arange(highest[-1] + 1 if len(codes) else 0))
