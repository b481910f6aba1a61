"""Codes in a measured column that would be averaged as if they were amounts."""

import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps._label_words import NO, NO_ANSWER, YES
from pandas_pps._wording import counted
from pandas_pps.intake.cells import Source
from pandas_pps.intake.clusters import Clusters
from pandas_pps.intake.labels import spell
from pandas_pps.intake.numbers import as_floats
from pandas_pps.intake.value_labels import value_labels

_NINES = [99, 98, 97, 88, 77, 999, 998, 997, 888, 777, 9999, 9998, 8888, 99999, 999999]
_SHORT_CODES = [*_NINES, *(-code for code in [*_NINES, 96, 66, 9, 8, 7])]
# Long runs of nines, and the ends of a 32-bit integer, are hardly ever amounts.
_LONG_CODES = frozenset(
    [1 - 10**digits + last for digits in range(4, 16) for last in range(3)]
    + [10**digits - 1 - last for digits in range(7, 16) for last in range(3)]
    + [2**31 - 1, 1 - 2**31, -(2**31)]
)


def check_codes(source: Source, table: Clusters) -> None:
    """Warn of the codes that show in a column's range or labels. Only those cost another pass."""
    cells = table.reader.cells
    for name, held in cells.values.items():
        if not _LONG_CODES.isdisjoint((held.low, held.high)) or any(
            held.low <= code <= held.high for code in _no_answer_codes(source, table, name)
        ):
            look_for_missing_codes(source, table, name)
    for name in cells.moments["outcomes"].columns:
        _warn_of_yes_below_no(source, table, name)


def _labelled(source: Source, name: Hashable, fits: Callable[[str], Any]) -> list[float]:
    """The column's codes whose labels fit."""
    codes = [code for code, text in value_labels(source.table, name).items() if fits(text)]
    return list(as_floats(np.array(codes, dtype=object))[0]) if codes else []


def _no_answer_codes(source: Source, table: Clusters, name: Hashable) -> list[float]:
    if table.reader.cells.values[name].only_zero_one:
        return []  # Where 1 is "Refused", refusal is what was measured.
    return _labelled(source, name, NO_ANSWER.search)


def look_for_missing_codes(source: Source, table: Clusters, name: Hashable) -> None:
    """Point out values like −99 that stand far from all others, or are labelled as no answer."""
    distinct = source.cells([name])
    values = as_floats(distinct.columns[name])[0]
    labelled = np.isin(values, _no_answer_codes(source, table, name))
    suspect = np.isin(values, [*_SHORT_CODES, *_LONG_CODES]) | labelled
    rest = values[~suspect & ~np.isnan(values)]
    if not suspect.any() or not len(rest):
        return
    low, high = rest.min(), rest.max()
    suspect &= (values > 2 * high - low) | (values < (0 if low >= 0 else 2 * low - high))
    suspect |= labelled
    if suspect.any():
        codes = ", ".join(spell(code) for code in np.unique(values[suspect]))
        table.reader.report.add(
            "warning",
            "missing_code",
            f"Column {name!r} has {codes} in {counted(distinct.rows[suspect].sum(), 'row')}, and "
            f"otherwise runs from {low:g} to {high:g}. That looks like a code for a missing value.",
            f"If so, make it NaN with .replace([{codes}], np.nan). If it means the same in every "
            f"column, read the file with read_survey(path, missing=[{codes}]).",
            name,
            _clusters_of(table, suspect[distinct.of_row]),
        )


def _clusters_of(table: Clusters, rows: Array) -> Array:
    """The ids of the clusters of the marked rows. A table in partitions has no rows to mark."""
    positions = np.unique(table.of_row[rows]) if len(rows) else np.empty(0, dtype=np.intp)
    ids: Array = table.ids[positions[positions >= 0]]
    return ids


def _warn_of_yes_below_no(source: Source, table: Clusters, name: Hashable) -> None:
    yes, no = (_labelled(source, name, word.fullmatch) for word in (YES, NO))
    held = table.reader.cells.values[name]
    if len(yes) == len(no) == 1 and held.low <= yes[0] < no[0] <= held.high:
        one, other = spell(yes[0]), spell(no[0])
        column = re.sub(r"\W", "_", f"{name}_yes")
        table.reader.report.add(
            "warning",
            "yes_below_no",
            f"Column {name!r} is labelled {one} = Yes and {other} = No, so an effect above zero "
            "means fewer who say yes.",
            f"For the share who say yes, use a new column: table[{column!r}] = "
            f"table[{name!r}].map({{{one}: 1, {other}: 0}}).",
            name,
        )
