"""Which variables of a result go into its table, under which headings."""

from collections.abc import Hashable
from typing import Any

import pandas as pd
import xarray as xr

from pandas_pps._arguments import check_count
from pandas_pps.errors import DesignError
from pandas_pps.results.baseline_table import baseline_table
from pandas_pps.results.dimensions import user_dimensions
from pandas_pps.results.file_labels import with_file_labels
from pandas_pps.results.kinds import ResultKind, kind_of
from pandas_pps.results.notes import table_notes, variance_methods
from pandas_pps.results.quantities import quantity_of
from pandas_pps.results.rounding import smallest_errors
from pandas_pps.results.rows import GivenLabels, as_text, long_table
from pandas_pps.results.table import Table

FEW_DF = 10
"""A table shows the degrees of freedom when any are fewer than this."""

# In the order of the columns.
_HEADINGS: dict[Hashable, str] = {
    "mean_control": "Control mean",
    "sd_control": "Control SD",
    "take_up_effect": "Effect on take-up",
    "estimate": "Effect",
    "variance": "Variance",
    "std_error": "Std. error",
    "var_treated": "Treated variance",
    "var_control": "Control variance",
    "cov_bound": "Covariance bound",
    "ci_low": "CI low",
    "ci_high": "CI high",
    "statistic": "Statistic",
    "df": "df",
    "p_value": "p",
    "p_joint": "Joint p",
    "p_adjusted": "Adj. p",
    "trimmed_share": "Share trimmed",
    "design_effect": "Design effect",
    "icc": "ICC",
    "icc_low": "ICC low",
    "icc_high": "ICC high",
    "n_clusters_treated": "Treated clusters",
    "n_clusters_control": "Control clusters",
    "n_units_treated": "Treated units",
    "n_units_control": "Control units",
    "n_assignments": "Assignments",
    "exact": "Exact",
    "population_share": "Pop. share",
    "variance_method": "Variance method",
    "note": "Note",
}
_PLANNING_HEADINGS = {
    "mse": "MSE",
    "rmse": "RMSE",
    "pate": "PATE",
    "n_clusters": "Clusters",
    "sd": "SD",
}


def make_table(
    dataset: xr.Dataset, labels: GivenLabels, digits: int, p_values: bool = False
) -> Table:
    """The table of any kind of result."""
    kind = kind_of(dataset)
    dataset, labels = with_file_labels(dataset, labels)
    digits = check_count("digits", digits, most=12)
    if "standardized_difference" in dataset:
        return baseline_table(dataset, labels, digits, p_values)
    if p_values:
        raise DesignError(
            "p_values= is for the result of balance. This table shows any that it has."
        )
    columns = _planning_columns(dataset) if kind.planning else _analysis_columns(dataset, kind)
    table = Table(long_table(dataset, columns, labels))
    if "note" in table:
        table["note"] = [as_text(note) for note in table["note"]]

    headings = {str(name): kind.headings.get(name) or _heading(name) for name in columns}
    for name in table.index.names:
        if name is not None:
            by_user = name in user_dimensions(dataset.attrs)
            headings[str(name)] = as_text(name) if by_user else _heading(name)
    layout: dict[str, Any] = {"headings": headings, "digits": digits}
    if not kind.planning and not kind.subject:
        layout |= _name_the_quantity(dataset, headings)
    if "ci_low" in table and "level" in dataset.attrs:
        layout["interval"] = interval = f"{100 * float(dataset.attrs['level']):g}% CI"
        headings.update(ci_low=f"{interval} low", ci_high=f"{interval} high")
    if not kind.planning and ("std_error" in table or {"ci_low", "ci_high"} <= set(table)):
        layout["errors"] = smallest_errors(table)
    table.attrs = {"notes": table_notes(dataset), "layout": layout}
    return table


def _name_the_quantity(dataset: xr.Dataset, headings: dict[str, str]) -> dict[str, Any]:
    """Put the scale in the headings, and return what the rounding must know of it."""
    quantity = quantity_of(dataset.attrs)
    named = {"estimate": quantity.title}
    if quantity.is_ratio:
        named |= {"std_error": "Std. error of log", "variance": "Variance of log"}
    if "per" in dataset.attrs:
        named["mean_control"] = "Control rate"
    headings.update({name: text for name, text in named.items() if name in headings})
    return {} if quantity.in_outcome_units else {"means_apart": True, "ratio": quantity.is_ratio}


def _analysis_columns(dataset: xr.Dataset, kind: ResultKind) -> list[Hashable]:
    """The variables that a reader needs. Those that say nothing in this result are left out."""
    hidden = set(kind.hidden)
    if "df" in dataset and (dataset["df"] < FEW_DF).any():
        hidden.discard("df")
    if len(variance_methods(dataset)) < 2:
        hidden.add("variance_method")
    if "note" in dataset and not any(map(as_text, dataset["note"].values.ravel())):
        hidden.add("note")
    if "population_share" in dataset:
        shares = pd.Series(dataset["population_share"].values.ravel())
        if not shares.between(0, 1 - 1e-9, inclusive="neither").any():
            hidden.add("population_share")
    ordered = dict.fromkeys([*kind.headings, *_HEADINGS, *dataset.data_vars])
    return [name for name in ordered if name in dataset and name not in hidden]


def _planning_columns(dataset: xr.Dataset) -> list[Hashable]:
    """Every summary, after the coordinates that describe a row; no draw or Monte Carlo error."""
    describing = [
        name
        for name, coord in dataset.coords.items()
        if coord.ndim and name not in dataset.dims and not str(name).endswith("_label")
    ]
    return [
        name
        for name in (*describing, *dataset.data_vars)
        if "rep" not in dataset[name].dims and not str(name).endswith("_mc_error")
    ]


def _heading(name: Hashable) -> str:
    words = as_text(name).removeprefix("n_").replace("_", " ")
    return _HEADINGS.get(name) or _PLANNING_HEADINGS.get(str(name)) or words[:1].upper() + words[1:]
