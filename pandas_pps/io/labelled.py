"""Stata, SPSS and SAS files, which pyreadstat reads with their labels."""

import codecs
import datetime
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._extras import require
from pandas_pps._wording import some
from pandas_pps.errors import DesignError, warn
from pandas_pps.io.options import Options
from pandas_pps.io.source import Source
from pandas_pps.io.spelling import spell
from pandas_pps.io.values import as_dates, as_numbers, as_text

READERS = {
    "stata": "read_dta",
    "spss": "read_sav",
    "portable": "read_por",
    "sas": "read_sas7bdat",
    "transport": "read_xport",
}
# Stata 14 was the first to say how its text is encoded.
_OLD_STATA = re.compile(rb"[\x66-\x73]|<stata_dta><header><release>117")
_STATA_DATE = re.compile(r"%-?(t?d|t[cC])")
_STATA_TIMES = ("%tcHH:MM:SS", "%tcHH:MM")
_STATA_EPOCH = np.datetime64("1960-01-01", "ms")
_DAY = 86_400_000


@dataclass(frozen=True)
class _Content:
    """A file's columns, the labels and display formats of these, and which of them are text.

    Stata's long strings are always read as UTF-8, whatever encoding is asked for.
    """

    columns: dict[str, "pd.Series[Any]"]
    variable_labels: dict[str, str]
    value_labels: dict[str, dict[Any, str]]
    formats: dict[str, str]
    strings: set[str]
    long_strings: set[str]

    def with_text(self, change: Callable[[str], str]) -> "_Content":
        """The same, with every name, label and short string changed."""

        def changed(item: Any) -> Any:
            if isinstance(item, dict):
                return {changed(key): changed(value) for key, value in item.items()}
            return change(item) if isinstance(item, str) else item

        columns = {
            change(name): column.map({text: change(text) for text in column.dropna().unique()})
            if name in self.strings - self.long_strings
            else column
            for name, column in self.columns.items()
        }
        described = map(changed, (self.variable_labels, self.value_labels, self.formats))
        variable_labels, value_labels, formats = described
        strings, long_strings = (set(map(change, s)) for s in (self.strings, self.long_strings))
        return _Content(columns, variable_labels, value_labels, formats, strings, long_strings)


def column_names(source: Source, kind: str) -> list[str]:
    """The names alone."""
    with source.reading():
        return list(_call(source, kind, "latin1", metadataonly=True)[1].column_names)


def read_labelled(source: Source, kind: str, options: Options) -> pd.DataFrame:
    """The file's table, with its labels in `attrs`."""
    pyreadstat = require("pyreadstat", "io", "Reading a Stata, SPSS or SAS file")
    # The value labels come last, and the reader does not notice when they are lost.
    if source.data.startswith(b"<stata_dta>") and b"</stata_dta>" not in source.data[-4096:]:
        raise source.damaged("its closing tag is missing")
    with source.reading():
        try:
            content = _decoded(source, kind, options)
        except (pyreadstat.ReadstatError, UnicodeError) as error:
            if not _is_about_text(error):
                raise
            raise DesignError(
                f"{source.name} holds text that cannot be decoded ({error}). "
                'Pass its code page, as in encoding="cp1252".'
            ) from error
    columns = {
        name: _plain(column, name in content.strings) for name, column in content.columns.items()
    }
    if kind == "stata":
        columns |= _stata_dates(columns, content.formats, source)
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = {
        "variable_labels": {name: spell(text) for name, text in content.variable_labels.items()},
        "value_labels": content.value_labels,
    }
    return frame


def _is_about_text(error: Exception) -> bool:
    return isinstance(error, UnicodeError) or "encoding" in str(error)


def _call(source: Source, kind: str, encoding: str | None, **keywords: Any) -> tuple[Any, Any]:
    pyreadstat = require("pyreadstat", "io", "Reading a Stata, SPSS or SAS file")
    if kind != "portable":
        keywords["encoding"] = encoding
    frame, meta = getattr(pyreadstat, READERS[kind])(io.BytesIO(source.data), **keywords)
    return frame, meta


def _read(source: Source, kind: str, encoding: str | None, max_bytes: float) -> _Content:
    _, meta = _call(source, kind, encoding, metadataonly=True)
    # Memory is taken for as many rows as the file claims, before any of them is read.
    claimed = (meta.number_rows or 0) * sum(meta.variable_storage_width.values())
    if claimed > max(max_bytes, 0 if source.data.startswith(b"$FL3") else 10 * len(source.data)):
        raise source.too_large(max_bytes)
    try:
        frame, meta = _call(source, kind, encoding, disable_datetime_conversion=kind == "stata")
    except OverflowError:
        warn(f"{source.name} has a date outside the years 1 to 9999, so its dates stay numbers.")
        frame, meta = _call(source, kind, encoding, disable_datetime_conversion=True)
    return _Content(
        {str(name): frame[name] for name in frame},
        {name: text for name, text in meta.column_names_to_labels.items() if text},
        meta.variable_value_labels,
        meta.original_variable_types,
        {name for name, kind in meta.readstat_variable_types.items() if kind == "string"},
        {name for name, width in meta.variable_storage_width.items() if not width},
    )


def _decoded(source: Source, kind: str, options: Options) -> _Content:
    """The content, also where UTF-8 is not declared, or is cut off inside a letter."""
    undeclared = kind == "stata" and _OLD_STATA.match(source.data)
    if options.encoding or not undeclared:
        try:
            return _read(source, kind, options.encoding, options.max_bytes)
        except UnicodeError:
            if options.encoding:
                raise
    # Latin-1 gives each byte a character, so the bytes can be had back.
    raw = _read(source, kind, "latin1", options.max_bytes)
    decoded: dict[str, str] = {}
    cut, other = [], []

    def as_utf8(text: str) -> str:
        if not text.isascii() and text not in decoded:
            decoder = codecs.getincrementaldecoder("utf-8")()
            try:
                decoded[text] = decoder.decode(text.encode("latin-1"))
            except UnicodeError:
                other.append(text)
            if decoder.getstate()[0]:
                cut.append(decoded[text])
        return decoded.get(text, text)

    content = raw.with_text(as_utf8)
    if other or (undeclared and cut and all(map(str.isascii, decoded.values()))):
        return _read(source, kind, None, options.max_bytes)
    if cut:
        warn(f"{source.name} has text that was cut off inside a letter. It now reads {some(cut)}.")
    return content


def _plain(column: "pd.Series[Any]", is_text: bool) -> "pd.Series[Any]":
    """A column in the dtype that it would have from any other format."""
    if column.dtype.kind in "iuf":
        return column if is_text else pd.Series(as_numbers(column.to_numpy(dtype=float)))
    codes, index = pd.factorize(column)
    distinct = index.tolist()
    if is_text:
        return as_text([spell(text) for text in distinct], codes)
    if distinct and isinstance(distinct[0], datetime.date):
        return as_dates(distinct, codes)
    if distinct and isinstance(distinct[0], datetime.time):
        return column
    return pd.Series(as_numbers(np.array([*distinct, np.nan], dtype=float)[codes]))


def _stata_dates(
    columns: dict[str, "pd.Series[Any]"], formats: dict[str, str], source: Source
) -> dict[str, "pd.Series[Any]"]:
    """The columns that Stata shows as dates. It counts days or milliseconds from 1960."""
    dates, impossible = {}, []
    limits = (np.array(["0001", "10000"], dtype="datetime64[ms]") - _STATA_EPOCH).astype(float)
    for name, column in columns.items():
        found = _STATA_DATE.match(formats.get(name) or "")
        if not found or column.dtype.kind not in "iuf":
            continue
        counts = column.to_numpy(dtype=float).clip(-1e20, 1e20)
        elapsed = np.floor(counts) * _DAY if found[1].endswith("d") else counts.round()
        if ((elapsed < limits[0]) | (elapsed >= limits[1])).any():
            impossible.append(name)
            continue
        stamps = _STATA_EPOCH + elapsed.astype("timedelta64[ms]")
        dates[name] = pd.Series(stamps.astype("datetime64[us]"))
        if formats[name] in _STATA_TIMES and not ((elapsed < 0) | (elapsed >= _DAY)).any():
            dates[name] = dates[name].dt.time
    if impossible:
        warn(
            f"{source.name} has a date outside the years 1 to 9999 in {some(impossible)}, "
            "so those dates stay numbers."
        )
    return dates
