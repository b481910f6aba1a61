"""The kinds of result, each with all that differs in how it is shown."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import xarray as xr

from pandas_pps.errors import DesignError

FORMAT_VERSION = 1
"""The layout of stored results. A change needs a migration from every earlier version."""


@dataclass(frozen=True)
class ResultKind:
    """One value of a result's attr `result`.

    Attributes
    ----------
    planning : whether it judges a design before the trial, or else analyses a trial.
    subject : how its notes begin, if it is not of effects.
    headings : its table's first columns, in order, if they are not those of effects.
    hidden : the variables that its table leaves out.
    plots : its kinds of plot, the default first.
    horizontal : the dimensions that may lie along the horizontal axis of a planning plot.
    """

    planning: bool = False
    subject: str = ""
    headings: Mapping[Hashable, str] = field(default_factory=dict)
    hidden: tuple[str, ...] = ()
    plots: tuple[str, ...] = ()
    horizontal: tuple[str, ...] = ()


RESULT_KINDS = {
    "estimate": ResultKind(hidden=("mean_treated", "df", "statistic"), plots=("forest",)),
    "contrast": ResultKind(hidden=("df", "statistic"), plots=("forest",)),
    "variance": ResultKind(),
    "randomization_test": ResultKind(),
    "means": ResultKind(
        subject="Means",
        headings={
            "n_clusters": "Clusters",
            "n_units": "Units",
            "estimate": "Mean",
            "sd": "SD",
        },
        hidden=("df", "yes_no"),
    ),
    "balance": ResultKind(subject="Characteristics", plots=("differences",)),
    "flow": ResultKind(
        subject="Counts of the clusters and units in the data. Any p-value tests for a "
        "difference in response rates",
        headings={
            "clusters_assigned": "Clusters assigned",
            "clusters_analysed": "Clusters analysed",
            "units_approached": "Units approached",
            "units_analysed": "Units analysed",
            "response_rate": "Response rate",
            "p_attrition": "p, against control",
        },
        hidden=("clusters_observed", "units_observed"),
        plots=("consort",),
    ),
    "attrition_bounds": ResultKind(
        subject="Lee's bounds on the effect against control, for the units that would have the "
        "outcome in either arm",
        headings={"lower": "Lower bound", "upper": "Upper bound"},
    ),
    "true_variance": ResultKind(planning=True),
    "simulation": ResultKind(
        planning=True,
        plots=("mse", "distribution", "bias", "variance", "coverage", "power"),
        horizontal=("n_clusters",),
    ),
    "power": ResultKind(
        planning=True,
        plots=("power", "detectable_effect"),
        horizontal=("n_clusters", "n_units", "effect", "icc"),
    ),
    "sample_size": ResultKind(
        planning=True, plots=("n_clusters",), horizontal=("effect", "n_units", "icc")
    ),
    "plan": ResultKind(
        planning=True, plots=("detectable_effect", "power"), horizontal=("budget", "icc", "effect")
    ),
}


def kind_of(dataset: xr.Dataset) -> ResultKind:
    """The kind that the Dataset's attr `result` names."""
    name = dataset.attrs.get("result")
    if not isinstance(name, str) or name not in RESULT_KINDS:
        raise DesignError(
            f"This Dataset is not a result of df.cre: its attrs['result'] is {name!r}. Start "
            "from a result such as df.cre.ht_pps(). If an xarray step dropped the attrs, "
            "restore them with .assign_attrs(result.attrs)."
        )
    return RESULT_KINDS[name]


def need(dataset: xr.Dataset, names: list[str], purpose: str) -> None:
    """Refuse a result that lacks one of the variables `names`."""
    if missing := [name for name in names if name not in dataset.data_vars]:
        raise DesignError(
            f"{purpose} needs {', '.join(missing)}, which this result lacks. Call it on a "
            "result of df.cre.ht_pps() or df.cre.estimate() that has all its variables."
        )
