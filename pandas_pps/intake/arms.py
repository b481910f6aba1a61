"""The arms of a trial, and which of them is control."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps._label_words import NAMES_CONTROL, NO_ANSWER, SUITS_CONTROL
from pandas_pps._wording import plain, some
from pandas_pps.intake.labels import Labels, spell
from pandas_pps.intake.levels import column_of
from pandas_pps.intake.lookalikes import without_zero_decimals
from pandas_pps.intake.problems import Report, Severity
from pandas_pps.intake.reader import Reader
from pandas_pps.intake.value_labels import value_labels

_ZERO = frozenset({"0", "false"})
_CONTROL = frozenset({"control", "control group", "control arm"})


@dataclass(frozen=True)
class Arms:
    """Each cluster's arm, as a position in `values`, and the positions of control and the rest.

    `labels` are the survey file's, by the codes' spelling, unless they do not fit the codes.
    """

    codes: Array
    values: Array
    control: int
    treated: list[int]
    labels: dict[str, str]


def fold(value: Any) -> str:
    """What is left of an arm's label without case, spare spaces and zero decimals."""
    return without_zero_decimals(" ".join(spell(value).split()).casefold())


def display_order(table: pd.DataFrame, column: Hashable, values: Array) -> list[int]:
    """The positions of `values` in the order of the column's categories, if it has any."""
    dtype = column_of(table, column).dtype
    if not isinstance(dtype, pd.CategoricalDtype):
        return list(range(len(values)))
    rank = {fold(category): k for k, category in enumerate(dtype.categories)}
    return sorted(range(len(values)), key=lambda k: rank.get(fold(values[k]), len(rank)))


def merge_spellings(labels: Labels) -> Labels:
    """One arm for text that differs only in what `fold` takes away."""
    if labels.values.dtype != object:
        return labels
    folded = np.array([fold(value) for value in labels.values], dtype=object)
    _, first, inverse = np.unique(folded, return_index=True, return_inverse=True)
    values = np.array([value.strip() for value in labels.values[first]], dtype=object)
    return Labels(np.append(inverse, -1)[labels.codes], values)


def read_arms(
    reader: Reader, table: pd.DataFrame, control: Any, needed: bool = True
) -> Arms | None:
    """The arms, cluster by cluster in order of id; None, with an error, if they cannot be read.

    Unless they are `needed`, a table without arms is one arm, which is its own control.
    """
    whole = (
        None
        if needed
        else Arms(
            np.zeros(len(reader.ids), dtype=np.intp), np.array(["all"], dtype=object), 0, [0], {}
        )
    )
    if "treatment" not in reader.role_columns.columns:
        if control is not None and not needed:
            message = "control= is given, but the table has no column 'treatment'."
            reader.report.add("error", "missing_column", message, "Name it with treatment=.")
        return whole
    column, report = reader.role_columns.columns["treatment"][0], reader.report
    labels = merge_spellings(reader.labels("treatment"))
    codes, values = reader.per_cluster("treatment", labels.codes), labels.values
    if len(values) == 1 and not needed:
        return whole
    if len(values) < 2:
        message = f"Column {column!r} has only one arm, or none: {some(values)}."
        mend = "An effect needs treated and control clusters: check treatment=, and any filter."
        report.add("error", "one_arm", message, mend, column)
        return None

    texts = value_labels(table, column)
    written = _WrittenArms(column, values, texts, report)
    found = written.default_control() if control is None else written.given_control(control)
    if len(found) != 1 and not report.lenient:
        return None
    chosen = found[0] if found else 0
    treated = [k for k in display_order(table, column, values) if k != chosen]
    return Arms(codes, values, chosen, treated, {} if written.stale else texts)


class _WrittenArms:
    """The arms' codes and labels, from which control is found. Doubts go to the report."""

    def __init__(
        self, column: Hashable, values: Array, texts: dict[str, str], report: Report
    ) -> None:
        self._column, self._values, self._texts, self._report = column, values, texts, report
        self._own = [fold(value) for value in values]
        self._named = [fold(texts.get(spell(value), "")) for value in values]
        self._zero = [k for k, own in enumerate(self._own) if own in _ZERO]
        present = set(map(spell, values))
        spare = [text for code, text in texts.items() if code not in present]
        self.stale = "" in self._named and not all(map(NO_ANSWER.search, spare))
        """Whether a code has no label while a label has no code, as after a recoding."""

    def given_control(self, control: Any) -> list[int]:
        """The arms that `control=` names, by code or else by label."""
        wanted, numeric = fold(control), isinstance(plain(control), int | float)
        found = [
            k
            for k, value in enumerate(self._values)
            if self._own[k] == wanted or (numeric and value == control)
        ]
        if not found:
            found = [k for k, name in enumerate(self._named) if name == wanted]
            if self.stale:
                return self._with_stale_labels(found)
        elif self.stale:
            self._tell_of_stale_labels("note")
        message = f"control={plain(control)!r} is not one arm of column {self._column!r}."
        return self._one_of(found, message)

    def default_control(self) -> list[int]:
        """The arms that could be control. A label that names one counts before the code 0."""
        names = [name or own for name, own in zip(self._named, self._own, strict=True)]
        called = [k for k, name in enumerate(names) if name in _CONTROL | _ZERO]
        called += [k for k, own in enumerate(self._own) if own in _CONTROL and k not in called]
        alike = [k for k, name in enumerate(names) if NAMES_CONTROL.fullmatch(name)]
        suited = [k for k in self._zero if SUITS_CONTROL.search(names[k])]
        found = sorted({*called, *suited}) or alike
        if found == self._zero and not any(self._named[k] for k in found):
            found = sorted({*found, *(k for k in alike if self._named[k])})
        if self.stale:
            return self._with_stale_labels(found)
        if not found and len(self._zero) == 1:
            name = names[self._zero[0]]
            if not name.startswith("treat") and not any("control" in one for one in names):
                found = self._zero
                self._warn_of_label(found[0])
        return self._one_of(
            found, f"It is not clear which arm of column {self._column!r} is control."
        )

    def _one_of(self, found: list[int], message: str) -> list[int]:
        if len(found) != 1:
            shown = [self._texts[code] for code in map(spell, self._values) if code in self._texts]
            mend = f"Pass control= with one of {some(self._values, most=10)}"
            mend += f", which are labelled {some(shown, most=10)}." if shown else "."
            self._report.add("error", "unknown_control", message, mend, self._column)
        return found

    def _with_stale_labels(self, found: list[int]) -> list[int]:
        """Go on, with a warning, unless the code 0 and the labels point to different arms."""
        found = sorted({*found, *self._zero}) if found else []
        self._tell_of_stale_labels("warning" if len(found) == 1 else "error")
        return found

    def _tell_of_stale_labels(self, severity: Severity) -> None:
        labels = ", ".join(f"{code} = {text}" for code, text in self._texts.items())
        self._report.add(
            severity,
            "stale_labels",
            f"The labels of column {self._column!r} ({labels}) do not fit its codes "
            f"({some(self._values, most=10)}), as when it was recoded after the file was read.",
            "Pass control= with the code of the control arm. The labels are then left out.",
            self._column,
        )

    def _warn_of_label(self, k: int) -> None:
        code = plain(self._values[k])
        self._report.add(
            "warning",
            "doubtful_control",
            f"Code {code!r} of column {self._column!r} is taken as control, but its label, "
            f"{self._texts[spell(code)]!r}, does not read like one.",
            f"Pass control= with the right code or label. If it is this one, control={code!r}.",
            self._column,
        )
