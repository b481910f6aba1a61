"""The coverage study: `python -m tests.coverage` prints the tables of docs/coverage.md."""

import numpy as np
import pandas as pd

from tests.coverage.trials import DESIGNS, OUTCOMES, intervals, run

SIZES = (12, 24, 48, 96, 200)
FRAMES, REPS = 50, 200
FLOOR = 0.935


def study(design, n):
    """For each outcome: the coverage, and how often the result warns."""
    rng, covered, warned = np.random.default_rng(n), [], []
    for _ in range(FRAMES):
        trials = run(design, n, REPS, rng)
        low, high, warns = intervals(trials)
        truth = trials.truth[:, None]
        covered.append(np.where(np.isnan(low), np.nan, (low <= truth) & (truth <= high)))
        warned.append(warns)
    covered, warned = pd.DataFrame(np.hstack(covered).T), pd.DataFrame(np.hstack(warned).T)
    return pd.DataFrame({"coverage": covered.mean(), "warns": warned.mean()}).set_axis(OUTCOMES)


def main():
    keys = [(name, n) for name in DESIGNS for n in SIZES]
    cells = {(name, n): study(DESIGNS[name], n) for name, n in keys}
    results = 100 * pd.concat(cells, names=["Design", "Clusters", "Outcome"])
    lowest = results["coverage"].groupby(["Design", "Clusters"], sort=False).min()
    print(f"Lowest coverage of the outcomes, in per cent of {FRAMES * REPS:,} trials\n")
    print(lowest.unstack().loc[list(DESIGNS)].to_markdown(floatfmt=".1f"))
    short = results[results["coverage"] < 100 * FLOOR].rename(columns=str.title).reset_index()
    print(f"\nBelow {FLOOR:.1%}\n")
    print(short.to_markdown(index=False, floatfmt=".1f") if len(short) else "None.")


if __name__ == "__main__":
    main()
