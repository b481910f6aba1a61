"""Checks of the arguments that the planning methods share."""

from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps.design.samplers import Method
from pandas_pps.errors import DesignError
from pandas_pps.methods.allocation import stratum_counts
from pandas_pps.results.build import FORMAT_VERSION
from pandas_pps.tables.clusters import Clusters
from pandas_pps.tables.names import listed
from pandas_pps.tables.problems import check_choice, counted, plain, some
from pandas_pps.tables.roles import DEFAULTS

_RANGES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "finite": (lambda value: True, "a finite number"),
    "positive": (lambda value: value > 0, "a number above zero"),
    "not negative": (lambda value: value >= 0, "a number of zero or more"),
    "share": (lambda value: 0 < value < 1, "a number between 0 and 1, and neither of them"),
    "correlation": (lambda value: 0 <= value <= 1, "a number from 0 to 1"),
}


def number(name: str, value: Any, rule: str) -> float:
    """`value` as a finite float in the range that `rule` names."""
    allowed, wording = _RANGES[rule]
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_real and np.isfinite(float(value)) and allowed(value)):
        raise DesignError(f"{name} must be {wording}, not {plain(value)!r}.")
    return float(value)


def several(name: str, given: Any) -> list[Any]:
    """One value or a list of them, as a list."""
    if isinstance(given, Mapping | set):
        raise DesignError(f"{name} takes one value or a list, not a {type(given).__name__}.")
    return listed(given)


def distinct(name: str, values: list[Any]) -> list[Any]:
    """`values`, which will label a dimension, so there is at least one and none repeats."""
    if not values or len(set(values)) < len(values):
        raise DesignError(
            f"{name} must give at least one value, and none twice, not [{some(values, most=12)}]."
        )
    return values


def numbers(name: str, given: Any, rule: str) -> Array:
    """One number or several, as the labels of a dimension."""
    return np.array(distinct(name, [number(name, value, rule) for value in several(name, given)]))


def choices(name: str, given: Any, *literals: Any) -> list[Any]:
    """One choice or several, as the labels of a dimension."""
    values = several(name, given)
    for value in values:
        check_choice(name, value, *literals)
    return distinct(name, values)


def allocations(frame: Clusters, n: Any, method: Method = "sampford") -> list[Array]:
    """The clusters to draw in each stratum, for one sample size or each of a list."""
    sizes = [n] if isinstance(n, Mapping | pd.Series) else listed(n)
    counts = [stratum_counts(frame, size, method) for size in sizes]
    distinct("n", [int(each.sum()) for each in counts])
    return counts


def refuse_roles(roles: Mapping[str, Any], used: Collection[str], caller: str) -> None:
    """Refuse a role that was named and would have no effect."""
    idle = [role for role in DEFAULTS if roles.get(role) is not None and role not in used]
    if idle:
        raise DesignError(
            f"{caller} has no use for {some(idle)}: it draws the clusters and assigns them "
            f"completely at random within strata. Name only {some(used)}."
        )


def result_attrs(kind: str, frame: Clusters, drawn: str, assumptions: list[str]) -> dict[str, Any]:
    """The attrs of a planning result. `drawn` says how the sample is drawn from `frame`."""
    design = f"A frame of {counted(len(frame), 'cluster')}"
    if frame.stratum_labels is not None:
        design += f" in {counted(len(frame.strata), 'stratum')}"
    return {
        "result": kind,
        "format_version": FORMAT_VERSION,
        "design": f"{design}; {drawn}.",
        "averages_over": "people",
        "assumptions": " ".join(assumptions),
    }


SAMPLERS = {
    "sampford": "Sampford's method",
    "max_entropy": "maximum entropy",
    "systematic": "systematic sampling in random order",
    "sunter": "Sunter's method",
}
