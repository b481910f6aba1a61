"""Results with chosen numbers, laid out as `df.cre` lays them out."""

import numpy as np
import xarray as xr
from scipy import stats

import pandas_pps  # noqa: F401  (registers Dataset.cre)

AWKWARD = [
    "=SUM(A1:A9)",
    "<script>alert(1)</script> & <b>bold</b>",
    "[1] 50% of $5 & $6_000 #2 {x} ~ ^ \\input",
    "*starred* | piped | `code` [link](page) _a_",
    "-2+3",
    "@home",
    "#N/A",
    "Années ≥ 5, β-carotene",
    "007",
]


def estimate(effects, errors, *, outcomes=None, inner=None, attrs=None, **variables):
    """An estimate over outcomes and the dimensions `inner`, a mapping to their coordinates."""
    effects = np.asarray(effects, dtype=float)
    errors = np.broadcast_to(np.asarray(errors, dtype=float), effects.shape)
    coords = {"outcome": outcomes or [f"y{i}" for i in range(len(effects))], **(inner or {})}
    with np.errstate(all="ignore"):
        statistic = effects / errors
    values = {
        "estimate": effects,
        "std_error": errors,
        "statistic": statistic,
        "df": 30.0,
        "p_value": 2 * stats.norm.sf(np.abs(statistic)),
        "ci_low": effects - 2 * errors,
        "ci_high": effects + 2 * errors,
        "mean_treated": 10 + effects,
        "mean_control": 10.0,
        "n_clusters_treated": 20,
        "n_clusters_control": 19,
        "n_units_treated": 400,
        "n_units_control": 380,
        "population_share": 1.0,
        "variance_method": "syg",
        "note": "",
    } | variables
    return xr.Dataset(
        {
            name: (list(coords), np.broadcast_to(value, effects.shape).copy())
            for name, value in values.items()
        },
        coords={"arm": 1} | coords,
        attrs={
            "result": "estimate",
            "level": 0.95,
            "control": "0",
            "averages_over": "people",
            "design": "39 clusters in 4 strata, drawn by Sampford's method.",
            "joint_probs": "exact",
        }
        | (attrs or {}),
    )


def with_arms_and_regions(n_outcomes=2):
    """Two arms against control, in two regions."""
    effects = np.random.default_rng(0).normal(size=(n_outcomes, 2, 2))
    inner = {"arm": ["cash", "advice"], "region": ["south", "north"]}
    return estimate(effects, 0.5, inner=inner, attrs={"by": "region", "control": "none"})


def with_awkward_labels():
    """Labels, a note and a design sentence full of every format's special signs."""
    notes = [AWKWARD[1], AWKWARD[2], AWKWARD[0]] + [""] * (len(AWKWARD) - 3)
    result = estimate(
        np.linspace(-1, 1, len(AWKWARD)), 0.25, note=notes, attrs={"control": AWKWARD[1]}
    )
    return result.assign_coords(outcome_label=("outcome", AWKWARD))
