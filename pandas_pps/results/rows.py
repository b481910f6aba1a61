"""A result as a long table, with its rows named as a reader should see them."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from pandas_pps._wording import some
from pandas_pps.errors import DesignError, warn
from pandas_pps.results.dimensions import user_dimensions

GivenLabels: TypeAlias = Mapping[Any, str] | pd.DataFrame | None

# White space, control characters, and the marks that reorder the rest of a line.
_NOT_PRINTED = re.compile(r"[\s\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]+")


def as_text(value: Any) -> str:
    """`value` as one line of printable text; empty if it is missing."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    return _NOT_PRINTED.sub(" ", str(value)).strip()


def joined_notes(notes: Iterable[str]) -> str:
    """Several notes as one, with nothing said twice."""
    return "; ".join(dict.fromkeys(part for note in notes for part in note.split("; ") if part))


def names_along(
    dataset: xr.Dataset, dim: Hashable, labels: Mapping[Any, str] | None = None
) -> list[Any]:
    """Each value of the coordinate `dim`, or its label where it has one."""
    values = np.atleast_1d(dataset[dim].values)
    keys = list(pd.Index(values))
    stored = dataset.coords.get(f"{dim}_label")
    texts = np.broadcast_to("" if stored is None else stored.values, values.shape)
    given = labels or {}
    shown = [as_text(given.get(key, text)) or key for key, text in zip(keys, texts, strict=True)]
    uses = Counter(shown)
    return [
        f"{name} ({as_text(key)})" if uses[name] > 1 and name != key else name
        for key, name in zip(keys, shown, strict=True)
    ]


def control_title(dataset: xr.Dataset) -> str:
    """The control arm's name, as a heading that says that it is control."""
    name = as_text(dataset.attrs.get("control", "Control"))
    return name[0].upper() + name[1:] if "control" in name.lower() else f"Control ({name})"


def arm_titles(dataset: xr.Dataset) -> list[str]:
    """Each arm's name as a heading, which a bare number cannot be."""
    control = as_text(dataset.attrs.get("control"))
    return [
        control_title(dataset)
        if as_text(name) == control
        else as_text(name if isinstance(name, str) else f"Arm {as_text(name)}")
        for name in names_along(dataset, "arm")
    ]


def long_table(
    dataset: xr.Dataset, columns: Sequence[Hashable], labels: Mapping[Any, str] | None
) -> pd.DataFrame:
    """The variables `columns`, with a row for each combination of their dimensions."""
    labels = checked_labels(labels, dataset)
    dims = list(dict.fromkeys(dim for name in columns for dim in dataset[name].dims))
    # A selected outcome or subgroup is no longer a dimension, but it still names the row.
    for name in ("outcome", *user_dimensions(dataset.attrs)):
        if name in dataset.coords and dataset[name].ndim == 0:
            dims.append(name)
    dims.sort(key=lambda dim: {"outcome": 0, "arm": 1, "estimator": 3}.get(str(dim), 2))

    sizes = {dim: dataset.sizes.get(dim, 1) for dim in dims}
    grid = xr.DataArray(np.empty(tuple(sizes.values()), dtype=bool), dims=dims)
    data = {
        name: xr.DataArray(dataset[name].variable).broadcast_like(grid).values.flatten()
        for name in columns
    }
    levels = [names_along(dataset, dim, labels if dim == "outcome" else None) for dim in dims]
    return pd.DataFrame(data, index=product_index(levels, dims))


def product_index(levels: list[list[Any]], names: list[Hashable]) -> "pd.Index[Any]":
    """Every combination of these levels' names, in order."""
    if not levels:
        return pd.RangeIndex(1)
    if len(levels) == 1:
        index: pd.Index[Any] = pd.Index(levels[0], name=names[0])
        return index
    # Levels in order of appearance keep the codes sorted, so `.loc` takes partial keys.
    codes, uniques = zip(*(pd.Index(level).factorize() for level in levels), strict=True)
    grid = [axis.ravel().tolist() for axis in np.meshgrid(*codes, indexing="ij")]
    return pd.MultiIndex(levels=[list(unique) for unique in uniques], codes=grid, names=names)


def checked_labels(labels: Mapping[Any, str] | None, dataset: xr.Dataset) -> dict[Any, str]:
    """The outcomes' labels as given, with a warning if some seem misspelt."""
    if labels is None:
        return {}
    if not isinstance(labels, Mapping | pd.Series):
        raise DesignError(
            f"labels= is a {type(labels).__name__}. Give a mapping from outcome to text, "
            "such as {'income': 'Monthly income'}, or the frame that read_survey returned."
        )
    given = {str(key): text for key, text in labels.items()}
    outcomes = np.atleast_1d(dataset["outcome"].values).tolist() if "outcome" in dataset else []
    unused = [key for key in given if key not in outcomes]
    unlabelled = [name for name in outcomes if name not in given]
    # One codebook may serve several tables, so spare keys alone are no sign of a misspelling.
    if unused and (unlabelled or not outcomes):
        warn(
            f"labels= has keys that are not outcomes of this result ({some(unused)}), and no "
            f"key for its outcomes ({some(unlabelled)}). Check the spelling."
        )
    return given
