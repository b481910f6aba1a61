"""Redo Xiong and Higgins's simulation study on the simulated villages.

    python examples/replicate_paper.py [FOLDER] [--reps 10000]

Writes the paper's two figures, a figure of the bias past the largest exact sample size, the
tables (Markdown) and the summaries (netCDF). Needs the extra `plot`.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr

from pandas_pps import datasets

SIZES = [20, 40, 60, 80, 100, 200]
EXACT = [20, 40]  # the sizes at which no village is a certainty cluster
RIVALS = ["ht_srs", "dim", "des_raj", "hajek"]
# The paper's two outcomes are the answers of ten men, and of ten women, in each village.
DESIGN = {"y0": ["y1_control", "y2_control"], "y1": ["y1_treated", "y2_treated"], "n_units": 10}


def run(reps: int) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
    """The study, the paper's own procedure at the exact sizes, and the exact variances."""
    people = datasets.population()
    with ProcessPoolExecutor(2) as pool:
        simulate = partial(people.cre.simulate, **DESIGN, reps=reps, rng=2020, executor=pool)
        study = simulate(
            SIZES, estimators=["ht_pps", "ht_pps_plain", *RIVALS], method=["sampford", "sunter"]
        )
        paper = simulate(EXACT, estimators="ht_pps_plain", method="sunter", variance="paper")
    exact = [people.cre.true_variance(n, **DESIGN) for n in EXACT]
    return study, paper, xr.concat(exact, pd.Index(EXACT, name="n_clusters"))


def draw_figures(study: xr.Dataset, folder: Path) -> None:
    ours = study.sel(sampling_method="sampford", drop=True).sel(estimator=["ht_pps", *RIVALS])
    figures = {
        "mse": ours.cre.plot("mse"),
        "distributions": ours.sel(n_clusters=40).cre.plot("distribution"),
        "bias": study.sel(estimator=["ht_pps", "ht_pps_plain"]).cre.plot("bias"),
    }
    for name, axes in figures.items():
        axes[0].figure.savefig(folder / f"replication-{name}.png", dpi=110)
        plt.close(axes[0].figure)


def variance_table(result: xr.Dataset) -> pd.DataFrame:
    """The columns of the paper's Table 1, and the intervals' coverage."""
    columns = {
        "Est. var.": result["mean_variance_estimate"],
        "Bias": result["mean_variance_estimate"] - result["variance"],
        "MC error": result["variance_mc_error"],
        "Samp. var.": result["variance_of_variance_estimate"],
        "Coverage": result["coverage"],
    }
    return xr.Dataset(columns).reset_coords(drop=True).to_dataframe(["outcome", "n_clusters"])


def by_estimator(values: xr.DataArray) -> pd.DataFrame:
    """A column for each estimator, and for each sampler of HT-PPS."""
    columns = {
        f"{name}, {method}": values.sel(estimator=name, sampling_method=method, drop=True)
        for name in ("ht_pps", "ht_pps_plain")
        for method in ("sampford", "sunter")
    }
    columns |= {
        name: values.sel(estimator=name, sampling_method="sampford", drop=True) for name in RIVALS
    }
    return xr.Dataset(columns).to_dataframe(["outcome", "n_clusters"])


def markdown(table: pd.DataFrame, form: str) -> str:
    rows = [["Outcome", "Clusters", *table.columns], ["---", *["--:"] * (1 + table.shape[1])]]
    for key, values in table.iterrows():
        rows.append([*map(str, key), *(format(value, form) for value in values)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def write_tables(study: xr.Dataset, paper: xr.Dataset, exact: xr.Dataset, folder: Path) -> str:
    ours = study.sel(estimator="ht_pps", sampling_method="sampford", drop=True)
    # Past the exact sizes the paper falls back on the with-replacement variance, as "auto" does.
    later = study.sel(estimator="ht_pps_plain", sampling_method="sunter", drop=True).drop_sel(
        n_clusters=EXACT
    )
    theirs = [variance_table(paper.squeeze("estimator", drop=True)), variance_table(later)]
    theorem = exact[["variance", "bound_excess"]].assign(
        simulated=ours["variance"], mc_error=ours["variance_mc_error"]
    )
    tables = {
        "Mean squared error × 1,000": (1000 * by_estimator(study["mse"]), ".2f"),
        "Bias × 1,000": (1000 * by_estimator(study["bias"]), ".1f"),
        "Monte Carlo error of the bias × 1,000": (
            1000 * by_estimator(study["bias_mc_error"]),
            ".1f",
        ),
        "Coverage of 95% intervals, in percent": (100 * by_estimator(study["coverage"]), ".1f"),
        "Table 1, by the paper's procedure": (pd.concat(theirs).sort_index(), ".3g"),
        "Table 1, by this library's defaults": (variance_table(ours), ".3g"),
        "Theorem 2": (theorem.to_dataframe(["outcome", "n_clusters"]), ".3g"),
    }
    effects = ", ".join(f"{name} {value:.4f}" for name, value in study["pate"].to_series().items())
    text = (
        f"# Simulated villages, {study.attrs['reps']:,} repetitions\n\nTrue effects: {effects}.\n"
    )
    text += "".join(f"\n## {title}\n\n{markdown(*table)}\n" for title, table in tables.items())
    (folder / "replication-tables.md").write_text(text, encoding="utf-8")
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path("output"))
    parser.add_argument("--reps", type=int, default=10_000, help="repetitions of each design")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    study, paper, exact = run(arguments.reps)
    study.drop_dims("rep").to_netcdf(arguments.folder / "replication.nc", engine="scipy")
    draw_figures(study, arguments.folder)
    print(write_tables(study, paper, exact, arguments.folder))


if __name__ == "__main__":
    main()
