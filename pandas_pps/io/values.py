"""The dtypes that every format ends in, and codes that stand for a missing answer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pandas_pps._arrays import Array
from pandas_pps.io.options import Code
from pandas_pps.io.spelling import fits, spell, to_floats


def as_numbers(values: NDArray[np.float64]) -> Array:
    """Integers if all are whole and present, else floats."""
    whole = (np.abs(values) <= 2**53).all() and (values == np.trunc(values)).all()
    return values.astype(np.int64) if whole else values


def as_text(distinct: Sequence[str | None], codes: NDArray[np.intp]) -> "pd.Series[Any]":
    """`distinct[codes]` in pandas' default text dtype. Blanks and the code -1 are missing."""
    texts = pd.Series(np.array([text or np.nan for text in (*distinct, None)], dtype=object))
    return pd.Series(texts.array.take(codes.astype(np.intp)), dtype=texts.dtype, copy=False)


def as_dates(distinct: Sequence[Any], codes: NDArray[np.intp]) -> "pd.Series[Any]":
    """`distinct[codes]` as timestamps of any century. `None` and the code -1 are missing."""
    return pd.Series(np.array([*distinct, None], dtype="datetime64[us]")[codes])


def numbers_among(codes: list[Code]) -> list[float]:
    """The values of the codes that are numbers, or are written as numbers."""
    return to_floats((text for text in map(spell, codes) if fits([text], ".")), ".")


def without_codes(column: "pd.Series[Any]", codes: list[Code]) -> "pd.Series[Any]":
    """The column with `codes` missing, whether it holds them as numbers or as text."""
    if not codes or column.dtype.kind in "bmM":
        return column
    texts = [spell(code) for code in codes]
    numbers = numbers_among(codes)
    if column.dtype.kind not in "iuf":
        return column.mask(column.isin([*texts, *numbers]))
    # A code such as 99.9 is only nearly itself in single precision, which Stata uses by default.
    nearly = [float(np.float32(n)) for n in numbers if abs(n) < 1e7]
    found = column.isin(numbers + nearly)
    if found.any() and column.dtype.kind in "iu" and (column.abs() > 2**53).any():
        column = column.convert_dtypes()  # Floats would lose the last digits of long ids.
    return column.mask(found) if found.any() else column
