"""Ids of any type as codes, in an order that depends on neither the rows nor the dtype.

Seeds are applied in this order, so it may not change: numbers, and text made of digits
alone, by value; other text by code point.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array, rising
from pandas_pps._wording import plain
from pandas_pps.intake.lookalikes import look_for_twins, refuse_two_spellings
from pandas_pps.intake.numbers import factorize
from pandas_pps.intake.problems import Report
from pandas_pps.intake.texts import text_order

_BLANK = frozenset({"", "nan", "NaN", "<NA>"})  # the last three are what astype(str) leaves


@dataclass(frozen=True)
class Labels:
    """`values[codes]` are the labels. The values are distinct and in order; −1 is a blank."""

    codes: Array
    values: Array


def spell(value: Any) -> str:
    """A label as text, the same for 7, 7.0 and "7"."""
    value = plain(value)
    whole = isinstance(value, float | Decimal) and math.isfinite(value) and value == int(value)
    return str(int(value) if whole else value)


def encode(
    raw: Array, column: object = "", report: Report | None = None, each_once: bool = False
) -> Labels:
    """Code one column. With a report, labels that only look different are an error.

    `each_once` says that the column is known to have no gap or repeat.
    """
    if raw.dtype == object:
        return _encode_objects(raw, column, report, each_once)
    if rising(raw):
        values, codes = raw, np.arange(len(raw))
    else:
        values, codes = np.unique(raw, return_inverse=True)
        if len(values) and values[-1] != values[-1]:
            codes[raw != raw] = -1
            values = values[values == values]
    if values.dtype.kind == "f" and (abs(values) < 2**63).all() and not (values % 1).any():
        values = values.astype(np.int64)
    return Labels(codes, values)


def _encode_objects(raw: Array, column: object, report: Report | None, each_once: bool) -> Labels:
    in_order = len(raw) > 1 and isinstance(raw[0], str) and rising(raw)
    codes, distinct = (np.arange(len(raw)), raw) if in_order or each_once else factorize(raw)
    kind = pd.api.types.infer_dtype(distinct)
    if kind in ("integer", "floating", "mixed-integer-float", "boolean"):
        numbers = np.array(distinct.tolist())
        if numbers.dtype != object and numbers.tolist() == distinct.tolist():
            inner = encode(numbers)
            return Labels(np.append(inner.codes, -1)[codes], inner.values)
    texts = distinct.tolist() if kind == "string" else [spell(value) for value in distinct]
    bare = list(map(str.strip, texts))
    clean = kind == "string" and bare == texts
    filled = bare if _BLANK.isdisjoint(bare) else [text for text in bare if text not in _BLANK]
    joined = "".join(filled)
    # Digits of one length are in order of value already.
    by_value = joined.isascii() and joined.encode().isdigit() and len(set(map(len, filled))) > 1
    if report is not None:
        written = filled if clean else [text for text in texts if text.strip() not in _BLANK]
        look_for_twins(written, joined, column, report)
    if in_order and clean and filled is bare and not by_value:
        return Labels(codes, raw)
    order = text_order(filled, joined, by_value)
    if filled is not bare:
        order = np.array([text not in _BLANK for text in bare], dtype=bool).nonzero()[0][order]
    if report is not None and not clean:
        pairs = pairwise(order.tolist())
        if twins := [(distinct[a], distinct[b]) for a, b in pairs if bare[a] == bare[b]]:
            refuse_two_spellings(twins, column, report)
    rank = np.full(len(texts) + 1, -1)
    rank[order] = np.arange(len(order))
    spelt = distinct if kind == "string" else np.array(texts, dtype=object)
    return Labels(rank[codes], spelt[order])


def join(parts: Sequence[Any]) -> str:
    """One text id for several columns' labels, as in "north/7". Distinct parts stay distinct."""
    return "/".join(spell(part).replace("\\", "\\\\").replace("/", "\\/") for part in parts)


def combine(parts: Sequence[Labels]) -> Labels:
    """The labels of several columns taken together."""
    if len(parts) == 1:
        return parts[0]
    codes = parts[0].codes
    for part in parts[1:]:
        known = (codes >= 0) & (part.codes >= 0)
        both = codes[known] * len(part.values) + part.codes[known]
        _, first, inverse = np.unique(both, return_index=True, return_inverse=True)
        codes = np.full(len(codes), -1)
        codes[known] = inverse
    columns = [part.values[part.codes[known][first]] for part in parts]
    return Labels(codes, np.array([join(key) for key in zip(*columns, strict=True)], dtype=object))


def locate(wanted: Array, among: Array) -> Array:
    """The position of each label `among` the values of some `Labels`, or −1."""
    if wanted.dtype.kind in "iuf" and among.dtype.kind in "iuf":
        at = np.minimum(among.searchsorted(wanted), len(among) - 1)
        return np.where(among[at] == wanted, at, -1)
    texts = among if among.dtype == object else [spell(value) for value in among.tolist()]
    index = pd.Index(texts, dtype=object)
    return np.asarray(index.get_indexer(pd.Index([spell(one) for one in wanted], dtype=object)))


def lookalikes(wanted: Array, among: Array) -> str:
    """A sentence on the labels that match but for zeros, case or spaces, if there are any."""

    def loose(value: Any) -> str:
        parts = spell(value).strip().casefold().removesuffix(".0").split("/")
        return "/".join(part.lstrip("0") for part in parts)

    known = {loose(value): plain(value) for value in among}
    pairs = [(plain(one), known[loose(one)]) for one in wanted[:1000] if loose(one) in known]
    shown = "; ".join(f"{one!r} against {other!r}" for one, other in pairs[:3])
    return f" The spellings differ: {shown}." if pairs else ""
