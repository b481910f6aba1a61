"""Stata, SPSS and Parquet files, which store their own types and labels."""

import datetime
import io
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._extras import require
from pandas_pps.errors import DesignError, warn
from pandas_pps.io.grid import spell
from pandas_pps.io.options import Options
from pandas_pps.io.source import Source
from pandas_pps.io.spelling import fits
from pandas_pps.io.values import as_dates, as_numbers, as_text


def read_stored(source: Source, kind: str, options: Options) -> pd.DataFrame:
    """The file's table, with its labels in `attrs`."""
    if kind == "parquet":
        frame = _read_parquet(source, options.max_bytes)
    else:
        frame = _read_labelled(source, kind, options)
    if frame.empty:
        raise DesignError(f"{source.name} has no rows of data. Export it again.")
    attrs, frame.attrs = frame.attrs, {}
    value_labels = {
        name: _by_code(labels, frame[name].dtype.kind in "iuf")
        for name, labels in attrs.get("value_labels", {}).items()
        if name in frame
    }
    frame.attrs = {**attrs, "value_labels": value_labels}
    return frame


def _read_labelled(source: Source, kind: str, options: Options) -> pd.DataFrame:
    pyreadstat = require("pyreadstat", "io", "Reading a Stata or SPSS file")
    reader = pyreadstat.read_dta if kind == "stata" else pyreadstat.read_sav
    read = partial(reader, encoding=options.encoding)
    # The value labels come last, and the reader does not notice when they are lost.
    if source.data.startswith(b"<stata_dta>") and b"</stata_dta>" not in source.data[-4096:]:
        raise source.damaged("its closing tag is missing")
    try:
        if source.data.startswith(b"$FL3"):
            _, meta = read(io.BytesIO(source.data), metadataonly=True)
            row_bytes = sum(meta.variable_storage_width.values())
            if (meta.number_rows or 0) * row_bytes > options.max_bytes:
                raise source.too_large(options.max_bytes)
        try:
            frame, meta = read(io.BytesIO(source.data))
        except OverflowError:
            warn(
                f"{source.name} has a date outside the years 1 to 9999, so its dates stay numbers."
            )
            frame, meta = read(io.BytesIO(source.data), disable_datetime_conversion=True)
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        if isinstance(error, UnicodeError) or "encoding" in str(error):
            raise DesignError(
                f"{source.name} holds text that cannot be decoded ({error}). "
                'Pass its code page, as in encoding="cp1252".'
            ) from error
        raise source.damaged(error) from error
    types = meta.readstat_variable_types
    frame = pd.DataFrame({name: _plain(frame[name], types[name]) for name in frame})
    frame.attrs = {
        "variable_labels": {k: spell(v) for k, v in meta.column_names_to_labels.items() if v},
        "value_labels": meta.variable_value_labels,
    }
    return frame


def _plain(column: "pd.Series[Any]", stored: str) -> "pd.Series[Any]":
    """A column in the dtype that it would have from any other format."""
    if column.dtype.kind in "iuf":
        return as_numbers(column.to_numpy(dtype=float)) if stored != "string" else column
    codes, index = pd.factorize(column)
    distinct = index.tolist()
    if stored == "string":
        return as_text([spell(text) for text in distinct], codes)
    if distinct and isinstance(distinct[0], datetime.date):
        return as_dates(distinct, codes)
    if distinct and isinstance(distinct[0], datetime.time):
        return column
    return as_numbers(np.array([*distinct, np.nan], dtype=float)[codes])


def _read_parquet(source: Source, max_bytes: float) -> pd.DataFrame:
    arrow = require("pyarrow", "io", "Reading a Parquet file")
    parquet = require("pyarrow.parquet", "io", "Reading a Parquet file")
    try:
        meta = parquet.read_metadata(io.BytesIO(source.data))
        stored = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        if max(stored, 8 * meta.num_rows * meta.num_columns) > max_bytes:
            raise source.too_large(max_bytes)
        frame = pd.read_parquet(io.BytesIO(source.data), engine="pyarrow")
        # Whole numbers with gaps come as floats, which lose the last digits of long ids.
        for field in meta.schema.to_arrow_schema():
            column = frame.get(field.name) if arrow.types.is_integer(field.type) else None
            if column is not None and column.dtype.kind == "f" and column.abs().max() >= 2**53:
                frame[field.name] = pd.read_parquet(
                    io.BytesIO(source.data), columns=[field.name], dtype_backend="numpy_nullable"
                )[field.name].array
    except DesignError:
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise source.damaged(error) from error
    named = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(named) if named else frame
    return frame.reset_index(drop=True).rename(columns=str)


def _by_code(labels: dict[Any, str], numeric: bool) -> dict[Any, str]:
    """Labels keyed like their column's values. Parquet stores every key as text."""
    if not numeric:
        return {spell(code): spell(text) for code, text in labels.items()}
    # Letters are Stata's .a to .z, which are missing and so label nothing.
    numbers = {float(code): text for code, text in labels.items() if fits([str(code)], ".")}
    return {int(n) if n.is_integer() else n: spell(text) for n, text in numbers.items()}
