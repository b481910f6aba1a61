"""Columns of any dtype as floats, with whatever is not a number kept to be shown."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps.tables.problems import plain


@dataclass(frozen=True)
class Strays:
    """The number of values that are not finite numbers, and the first few distinct ones."""

    count: int = 0
    examples: tuple[Any, ...] = ()

    def __add__(self, other: "Strays") -> "Strays":
        examples = tuple(dict.fromkeys(self.examples + other.examples))
        return Strays(self.count + other.count, examples[:5])


def is_number(dtype: Any) -> bool:
    """Whether a dtype holds real numbers or booleans."""
    return getattr(dtype, "kind", "O") in "biuf"


def factorize(values: Any) -> tuple[Array, Any]:
    """pandas' codes and distinct values. Lists and the like, which have no hash, count as text."""
    try:
        return pd.factorize(values)
    except (TypeError, NotImplementedError):
        return pd.factorize(pd.Series(values, dtype=object).map(str, na_action="ignore"))


def as_floats(column: "pd.Series[Any] | Array") -> tuple[Array, Strays]:
    """The values, NaN where missing or stray. The result may share memory with the column."""
    if not is_number(column.dtype):
        codes, distinct = factorize(column)
        raw = np.asarray(distinct.astype(object))
        parsed = np.array([_parse(value) for value in raw] + [np.nan])
        stray = np.isinf(parsed)
        strays = Strays(int(stray[codes].sum()), tuple(map(plain, raw[stray[:-1]][:5])))
        return np.where(stray, np.nan, parsed)[codes], strays
    if isinstance(column, pd.Series) and not isinstance(column.dtype, np.dtype):
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        values = np.asarray(column if isinstance(column, np.ndarray) else column.values, np.float64)
    infinite = np.isinf(values)
    if not infinite.any():
        return values, Strays()
    strays = Strays(int(infinite.sum()), tuple(pd.unique(values[infinite]).tolist()))
    return np.where(infinite, np.nan, values), strays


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
