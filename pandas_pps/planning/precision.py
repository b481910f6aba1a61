"""The variance and power of `ht_pps` that a frame's sizes and an outcome's spread predict."""

from dataclasses import dataclass

import numpy as np

from pandas_pps._arrays import Array, divide
from pandas_pps.planning.arms import ArmSizes
from pandas_pps.tables.clusters import Clusters
from pandas_pps.tables.weights import target_probs


@dataclass(frozen=True)
class Test:
    """A two-sided test that rejects where a noncentral t passes `critical`. Arrays broadcast."""

    std_error: Array
    df: Array
    critical: Array

    def power(self, effect: Array) -> Array:
        """The chance of rejecting, in either direction."""
        from scipy import special

        possible = np.isfinite(self.critical)
        critical = np.where(possible, self.critical, 1.0)
        # Beyond this the power is one to rounding error, and the series need not converge.
        sure = 9 + critical * np.sqrt(special.chdtri(self.df, 1e-16) / self.df)
        shift = np.abs(effect) / self.std_error
        miss = special.ncfdtr(1, self.df, np.minimum(shift, sure) ** 2, critical**2)
        return np.where(possible, np.where(shift < sure, 1 - np.nan_to_num(miss), 1.0), 0.0)

    def detectable(self, target: float) -> Array:
        """The effect that has this power, by bisection; infinite if the test cannot reject."""
        possible = np.isfinite(self.critical)
        low, high = np.zeros(self.df.shape), self.std_error * np.ones(self.df.shape)
        while (short := possible & (self.power(high) < target)).any():
            low, high = np.where(short, high, low), np.where(short, 2 * high, high)
        for _ in range(40):
            middle = (low + high) / 2
            short = self.power(middle) < target
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(possible, high, np.inf)


class Precision:
    """One sample size on one frame, with two clusters or more in each arm of each stratum.

    Attributes
    ----------
    certain : the clusters with probability one.
    design_effect : what unequal weights multiply the variance by: s Σ w², averaged over strata.
    """

    def __init__(self, frame: Clusters, sizes: Array, arms: ArmSizes, syg: bool) -> None:
        strata, held = frame.strata, arms.counts > 0
        probs, totals = target_probs(frame, arms.counts, "sampford"), strata.sum(sizes)
        weights = divide(sizes, probs * strata.spread(totals))
        self._strata, self._held, self._sizes = strata, held, sizes
        self._squares = probs * weights**2
        drawn, shares = arms.counts[held], totals[held] / totals.sum()
        second, fourth = strata.sum(self._squares)[held], strata.sum(probs * weights**4)[held]
        self.certain = int((probs == 1).sum())
        self.design_effect = float(np.average(drawn * second, weights=shares**2 / drawn))
        by_joint = strata.spread(strata.max(probs) < 1) & syg
        self._excess = float(((sizes / totals.sum()) ** 2) @ by_joint)

        # E Σ a² of the Hartley-Ross coefficients, and the jackknife's estimate of it.
        arms = ArmSizes(drawn, arms.share)
        m, tilt = arms.values, (drawn - 1) * np.maximum(second - 1 / drawn, 0)
        self._true = shares**2 * arms.mean(1 / m + tilt / (m - 1)) / second
        self._estimated = shares**2 * arms.mean(1 / m + tilt / np.maximum(m - 2, 1)) / second
        self._free = arms.mean(m - 1) * second**2 / (drawn * fourth)
        self._second = second

    def test(self, n_units: Array, between: Array, within: Array, level: float) -> Test:
        """The test as (spread, take), for takes `n_units` and variances along spread."""
        from scipy import special

        noise = [divide(self._squares, np.minimum(take, self._sizes)) for take in n_units]
        by_take = np.array([self._strata.sum(each)[self._held] for each in noise])
        spread = between[:, None, None] * self._second + within[:, None, None] * by_take
        variance = (spread * self._true.sum(axis=0)).sum(axis=-1)
        parts = spread[..., None, :] * self._estimated
        estimated = parts.sum(axis=(-2, -1))
        squares = (parts / estimated[..., None, None]) ** 2 / self._free
        df = 1 / squares.sum(axis=(-2, -1))
        used = df * (1 + 2 / df) / (1 + 2 * df * (squares / self._free).sum(axis=(-2, -1)))
        quantile = special.stdtrit(used, (1 + level) / 2) ** 2
        room = np.maximum(1 - quantile * self._excess, 0)
        squared = quantile * (1 - self._excess) * estimated / variance
        critical = np.where(room > 0, np.sqrt(divide(squared, room)), np.inf)
        return Test(np.sqrt(variance), df, critical)
