"""`plan`: the numbers of clusters and units that a budget best buys."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_pps._arrays import Array
from pandas_pps.errors import DesignError
from pandas_pps.methods.allocation import stratum_counts
from pandas_pps.planning.arguments import number, numbers
from pandas_pps.planning.arms import ArmSizes
from pandas_pps.planning.power import Planner, Question, warn_if_lopsided
from pandas_pps.planning.precision import Test

_SLACK = 1 + 1e-12  # so that three costs of 0.1 fit a budget of 0.3


def plan(
    table: pd.DataFrame, budget: Any, cluster_cost: Any, unit_cost: Any, asked: Question
) -> xr.Dataset:
    """For each budget and spread, the design with the least detectable effect."""
    budgets = numbers("budget", budget, "positive")
    each_cluster = number("cluster_cost", cluster_cost, "not negative")
    each_unit = number("unit_cost", unit_cost, "not negative")
    planner = Planner(table, asked, "plan")
    search = _Search(planner, each_cluster, each_unit)
    spreads = range(len(planner.spread.between))
    best = np.array([[search.best(money, k) for money in budgets.tolist()] for k in spreads])
    n, take, certain, weighting, lopsided, *fields = np.moveaxis(best, -1, 0)
    dims = (planner.spread.dim, "budget")
    before = {
        "n_clusters": (dims, n.astype(np.int64)),
        "n_units": (dims, take.astype(np.int64)),
        "cost": (dims, n * (each_cluster + take * each_unit)),
    }
    after = {
        "n_certainty_clusters": (dims, certain.astype(np.int64)),
        "weighting_effect": (dims, weighting),
    }
    result = planner.dataset(Test(*fields), {"budget": budgets}, before, after)
    result.attrs["assumptions"] += f" A cluster costs {each_cluster:,g} and a unit {each_unit:,g}."
    warn_if_lopsided(n[lopsided > 0].astype(np.int64))
    return result


class _Search:
    """Tries each number of clusters with the most units it can afford, the most promising first.

    No design beats a z test on equal weights, so the search ends once that bound is beaten.
    The bound does not hold where clusters have their own variances, and then all are tried.
    """

    def __init__(self, planner: Planner, cluster_cost: float, unit_cost: float) -> None:
        from scipy import special

        self._planner, self._cluster_cost, self._unit_cost = planner, cluster_cost, unit_cost
        available = planner.frame.strata.sum(planner.sizes > 0)
        fewest = max(4, np.minimum(available, 2).sum())
        self._sample_sizes = np.arange(fewest, available.sum() + 1)
        self._judge = cache(self._judge_once)
        many = np.array(1e7)  # degrees of freedom
        normal = Test(np.array(1.0), many, special.stdtrit(many, (1 + planner.level) / 2))
        self._multiple = float(normal.detectable(planner.target)) * (1 - 1e-6)

    def _takes(self, budget: float) -> Array:
        left = budget * _SLACK / self._sample_sizes - self._cluster_cost
        affordable = left // self._unit_cost if self._unit_cost else np.where(left < 0, 0, np.inf)
        takes: Array = np.minimum(affordable, np.ceil(self._planner.sizes.max()))
        return takes

    def _judge_once(self, n: int, take: float) -> Array | None:
        """The detectable effect and the design's figures, by spread; None if an arm is thin."""
        planner = self._planner
        arms = ArmSizes(stratum_counts(planner.frame, n), planner.share)
        if arms.thin(2).any():
            return None
        precision = planner.precision(arms)
        test = planner.test(precision, np.array([take]))
        figures: list[Any] = [test.detectable(planner.target), n, take, precision.certain]
        figures += [precision.design_effect, precision.lopsided, *vars(test).values()]
        return np.hstack(np.broadcast_arrays(*figures))

    def best(self, budget: float, k: int) -> Array:
        """The figures of the best design for spread `k`, from its number of clusters on."""
        planner, takes = self._planner, self._takes(budget)
        sizes, takes = self._sample_sizes[takes >= 1], takes[takes >= 1]
        spread, bounds = planner.spread, np.zeros(len(sizes))
        if spread.census is None:
            variances = (spread.between[k] + spread.within[k] / takes) / sizes
            bounds = self._multiple * np.sqrt(variances / (planner.share * (1 - planner.share)))
        best = None
        for at in np.argsort(bounds, kind="stable"):
            if best is not None and bounds[at] > best[0]:
                break
            figures = self._judge(int(sizes[at]), float(takes[at]))
            if figures is not None and (best is None or figures[k, 0] < best[0]):
                best = figures[k]
        if best is None:
            raise DesignError(self._shortfall(budget))
        return np.asarray(best[1:])

    def _shortfall(self, budget: float) -> str:
        need = "two clusters in each arm of each stratum"
        for n in self._sample_sizes.astype(int).tolist():
            if self._judge(n, 1.0) is not None:
                cost = n * (self._cluster_cost + self._unit_cost)
                return (
                    f"A budget of {budget:,.10g} cannot buy {need}. That takes {n} clusters, "
                    f"which cost {cost:,.10g} with one unit each. Raise it to at least that."
                )
        return f"This frame cannot give {need}. Merge strata, or treat a share nearer a half."
