"""A survey file's labels, given back to a result after a merge has lost them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_pps._label_words import NAMES_CONTROL, SUITS_CONTROL
from pandas_pps.errors import DesignError, warn
from pandas_pps.results.dimensions import user_dimensions
from pandas_pps.results.rows import GivenLabels, as_text


def with_file_labels(
    dataset: xr.Dataset, labels: GivenLabels
) -> tuple[xr.Dataset, Mapping[Any, str] | None]:
    """Where `labels` is a frame that was read, the result with that file's labels, and the rest."""
    if not isinstance(labels, pd.DataFrame):
        return dataset, labels
    of_columns, of_values = (
        labels.attrs.get(key) or {} for key in ("variable_labels", "value_labels")
    )
    if not of_columns and not of_values:
        raise DesignError(
            "labels= is a DataFrame that holds no labels. Pass the frame as read_survey returned "
            "it, before any merge, or a mapping from outcome to text."
        )
    # A dimension has its column's name, less any group prefix.
    by_dimension = {str(name).rpartition("/")[2].strip(): own for name, own in of_values.items()}
    known = {name: by_dimension.get(name) for name in user_dimensions(dataset.attrs)}
    for name, texts in (known | {"outcome": of_columns}).items():
        if texts and name in dataset.coords:
            dataset = _labelled(dataset, name, texts)
    return with_arm_labels(dataset, labels), of_columns if "characteristic" in dataset else None


def with_arm_labels(dataset: xr.Dataset, file: pd.DataFrame) -> xr.Dataset:
    """The result with its arms named as in the `file`, and a warning if that has another control.

    Control was chosen without these labels. They change no number: only a new estimate can.
    """
    column = dataset.attrs.get("treatment")
    texts = (file.attrs.get("value_labels") or {}).get(column) or {}
    spelt = {as_text(code): str(text) for code, text in texts.items()}
    control = dataset.attrs.get("control")
    if control not in spelt or "arm" not in dataset.coords or "arm_label" in dataset.coords:
        return dataset
    named = [code for code, text in spelt.items() if NAMES_CONTROL.fullmatch(text.lower())]
    if named and not SUITS_CONTROL.search(spelt[control].lower()):
        warn(
            f"The result takes code {control} of {column!r} as control, but labels= calls that "
            f"{spelt[control]!r}, and code {named[0]} {spelt[named[0]]!r}. Unless the column was "
            f"recoded, estimate again with control={named[0]}."
        )
    return _labelled(dataset, "arm", spelt).assign_attrs(control=spelt[control])


def _labelled(dataset: xr.Dataset, name: str, texts: Mapping[Any, str]) -> xr.Dataset:
    spelt = {as_text(key): text for key, text in texts.items()}
    keys = [as_text(value) for value in dataset[name].values.ravel()]
    shown = np.reshape([spelt.get(key) or key for key in keys], dataset[name].shape)
    return dataset.assign_coords({f"{name}_label": (dataset[name].dims, shown)})
