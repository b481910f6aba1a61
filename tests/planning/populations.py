"""Small simulated populations for the planning tests."""

import numpy as np
import pandas as pd

ARMS = {"y0": "y0", "y1": "y1"}


def eight_clusters():
    frame = pd.DataFrame({"cluster": range(8), "size": [20, 30, 35, 45, 50, 60, 70, 90]})
    frame["y0"] = [3, 5, 4, 8, 6, 9, 7, 12]
    frame["y1"] = frame["y0"] + [0, 1, 1, 2, 1, 3, 2, 4]
    return frame


def people(sizes, strata=1, seed=0):
    """A row a unit. Levels and effects go with size; `sex` alternates and shifts both."""
    rng = np.random.default_rng(seed)
    cluster = np.arange(len(sizes)).repeat(sizes)
    table = pd.DataFrame({"cluster": cluster, "region": cluster % strata})
    table["sex"] = np.where(table.groupby("cluster").cumcount() % 2, "m", "f")
    size = np.log(sizes)[cluster]
    level = rng.normal(size=len(sizes))[cluster] + size + (table["sex"] == "m")
    table["y0"] = level + rng.normal(size=len(table))
    table["y1"] = table["y0"] + size * (1 + rng.normal(size=len(table)) / 2)
    return table


def villages(count=60, strata=1, seed=0):
    """Skewed sizes from 4 to 60. With 60 villages, a sample of 24 has certainty clusters."""
    return people(np.round(4 * 15 ** (np.linspace(0, 1, count) ** 2)).astype(int), strata, seed)
