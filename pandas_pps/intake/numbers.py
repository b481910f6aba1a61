"""Columns of any dtype as floats, with whatever is not a number kept to be shown."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps._wording import plain
from pandas_pps.intake.texts import surely_distinct

_PROBE = 4096


@dataclass(frozen=True)
class NonNumbers:
    """The number of values that are not finite numbers, and the first few distinct ones."""

    count: int = 0
    examples: tuple[Any, ...] = ()

    def __add__(self, other: "NonNumbers") -> "NonNumbers":
        examples = tuple(dict.fromkeys(self.examples + other.examples))
        return NonNumbers(self.count + other.count, examples[:5])


@dataclass(frozen=True)
class ColumnValues:
    """What a measured column holds. Those of several parts of a table can be added.

    Attributes
    ----------
    low, high : its least and greatest finite number; NaN if it has none.
    only_zero_one : whether it has no finite number but 0 and 1.
    """

    low: float = np.nan
    high: float = np.nan
    only_zero_one: bool = True
    non_numbers: NonNumbers = NonNumbers()

    def __add__(self, other: "ColumnValues") -> "ColumnValues":
        return ColumnValues(
            float(np.fmin(self.low, other.low)),
            float(np.fmax(self.high, other.high)),
            self.only_zero_one and other.only_zero_one,
            self.non_numbers + other.non_numbers,
        )


def is_number(dtype: Any) -> bool:
    """Whether a dtype holds real numbers or booleans."""
    return getattr(dtype, "kind", "O") in "biuf"


def factorize(values: Any) -> tuple[Array, Any]:
    """pandas' codes and distinct values. Lists and the like, which have no hash, count as text."""
    try:
        return pd.factorize(values)
    except (TypeError, NotImplementedError):
        return pd.factorize(pd.Series(values, dtype=object).map(str, na_action="ignore"))


def may_be_distinct(values: Any) -> bool:
    """Whether a long column repeats nothing among its first values, or among some from all over."""
    probes = values[:_PROBE], values[:: max(1, len(values) // _PROBE)]
    return len(values) > _PROBE and all(len(factorize(one)[1]) == len(one) for one in probes)


def are_distinct_texts(values: Array) -> bool:
    """Whether a long array of objects is surely text with no gap or repeat."""
    return (
        may_be_distinct(values)
        and pd.api.types.infer_dtype(values, skipna=False) == "string"
        and surely_distinct(values.tolist())
    )


def is_copy(one: Any, other: Any) -> bool:
    """Whether two columns hold the same values, though a file may have changed a number's type."""
    if one.equals(other):
        return True
    if one.ndim > 1 or not (is_number(one.dtype) and is_number(other.dtype)):
        return False
    return bool(np.array_equal(as_floats(one)[0], as_floats(other)[0]))


def as_floats(column: "pd.Series[Any] | Array") -> tuple[Array, NonNumbers]:
    """The finite numbers, and NaN for the rest. The result may share memory with the column."""
    values, _, found = with_gaps(column)
    return values, found.non_numbers


def with_gaps(column: "pd.Series[Any] | Array") -> tuple[Array, Array, ColumnValues]:
    """The values of `as_floats`, the positions of their NaNs, and what the column holds."""
    values, gaps, non_numbers = _floats(column), np.empty(0, dtype=np.intp), NonNumbers()
    if not len(values):
        return values, gaps, ColumnValues()
    values = np.ascontiguousarray(values)  # It is read several times.
    low = values.min()
    high = low if np.isnan(low) else values.max()
    if not (np.isfinite(low) and np.isfinite(high)):
        gaps = (~np.isfinite(values)).nonzero()[0]
        if len(infinite := gaps[np.isinf(values[gaps])]):
            distinct = factorize(pd.Series(column).iloc[infinite])[1]
            non_numbers = NonNumbers(len(infinite), tuple(map(plain, distinct[:5])))
            values = np.where(np.isinf(values), np.nan, values)
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    only_zero_one = np.isnan(low) or (
        {low, high} <= {0, 1}
        and (column.dtype.kind in "biu" or not ((values > 0) & (values < 1)).any())
    )
    return values, gaps, ColumnValues(float(low), float(high), bool(only_zero_one), non_numbers)


def _floats(column: "pd.Series[Any] | Array") -> Array:
    """The numbers, NaN for a blank, and infinity for anything else."""
    values: Array
    if not is_number(column.dtype):
        codes, distinct = factorize(column)
        values = np.array([*map(_parse, distinct.astype(object)), np.nan])[codes]
    elif isinstance(column, np.ndarray):
        values = column.astype(np.float64, copy=False)
    elif isinstance(column.dtype, np.dtype):
        values = np.asarray(column.values, np.float64)
    else:
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    return values


def _parse(value: Any) -> float:
    """The number, NaN for a blank, and infinity for anything else."""
    if isinstance(value, Real | Decimal | np.bool_):
        return float(value)
    if not isinstance(value, str) or "_" in value:  # Python would read "1_2" as 12
        return np.inf
    try:
        return float(value.strip() or "nan")
    except ValueError:
        return np.inf
