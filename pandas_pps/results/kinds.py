"""Which kind of result a Dataset is."""

import xarray as xr

from pandas_pps.errors import DesignError

ANALYSES = ("estimate", "variance", "randomization_test")
PLANS = ("simulation", "power", "plan")


def kind_of(dataset: xr.Dataset) -> str:
    """The Dataset's attr `result`, checked."""
    kind = dataset.attrs.get("result")
    if not isinstance(kind, str) or kind not in (*ANALYSES, *PLANS, "true_variance"):
        raise DesignError(
            f"This Dataset is not a result of df.cre: its attrs['result'] is {kind!r}. Start "
            "from a result such as df.cre.ht_pps(). If an xarray step dropped the attrs, "
            "restore them with .assign_attrs(result.attrs)."
        )
    return kind


def need(dataset: xr.Dataset, names: list[str], purpose: str) -> None:
    """Refuse a result that lacks one of the variables `names`."""
    if missing := [name for name in names if name not in dataset.data_vars]:
        raise DesignError(
            f"{purpose} needs {', '.join(missing)}, which this result lacks. Call it on a "
            "result of df.cre.ht_pps() or df.cre.estimate() that has all its variables."
        )
