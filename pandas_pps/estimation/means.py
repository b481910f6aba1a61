"""Each arm's mean in each block: the Hartley-Ross form, and its counterpart for small blocks."""

from functools import cached_property

import numpy as np

from pandas_pps._arrays import Array, divide
from pandas_pps.estimation.layout import Layout


def total(values: Array) -> Array:
    """The sum along the last axis, which is kept."""
    summed: Array = np.add.reduce(values, axis=-1, keepdims=True)
    return summed


def arm_masks(y: Array, treated: Array, control: Array, layout: Layout) -> Array:
    """1.0 where a cluster is in an arm and has the outcome: (treated and control, ..., cluster)."""
    missing = np.isnan(y)
    if missing.any():
        treated, control = treated & ~missing, control & ~missing
    masks = np.array(np.broadcast_arrays(treated, control), dtype=np.float64)
    depth = max(y.ndim, layout.weight.ndim, masks.ndim - 1)
    return masks.reshape(2, *[1] * (depth + 1 - masks.ndim), *masks.shape[1:])


class ArmMeans:
    """The linear map from cluster values to the means of two arms in every block.

    Attributes
    ----------
    count : clusters with the outcome, m, as (arm, ..., block).
    large : blocks with two clusters in each arm.
    small : the other blocks that have both arms. The rest leave.
    covered : the share of the population in the blocks that stay.
    share : each block's share of that, W.
    """

    def __init__(self, mask: Array, layout: Layout) -> None:
        self.mask, self.layout, self.blocks = mask, layout, layout.blocks
        self.count = self.blocks.sum(mask)
        fewest = np.minimum(self.count[0], self.count[1])
        self.large: Array = fewest >= 2
        self.small: Array = fewest == 1
        self.kept: Array = fewest >= 1
        self.covered = total(layout.share * self.kept)
        self.share = divide(layout.share * self.kept, self.covered)
        self.reciprocal = divide(1.0, self.count)

    def plain(self, values: Array) -> Array:
        """The unweighted mean of each arm in each block."""
        means: Array = self.blocks.sum(self.mask * values) * self.reciprocal
        return means

    def deviations(self, values: Array) -> Array:
        """Each cluster's value less the plain mean of its arm and block; zero off the arm."""
        centred: Array = self.mask * (values - self.blocks.spread(self.plain(values)))
        return centred

    @cached_property
    def tilt(self) -> Array:
        """(s − 1)(w_c − w̄_t): zero where the weights are equal."""
        peers = self.blocks.spread(self.layout.drawn - 1.0)
        tilt: Array = self.deviations(self.layout.within) * peers
        return tilt

    @cached_property
    def coefficients(self) -> Array:
        """a_c, a cluster's coefficient in mean_t(y) + (s − 1) cov_t(w, y)."""
        spread = self.blocks.spread
        slope = spread(1 / np.maximum(self.count - 1, 1))
        coefficients: Array = self.mask * spread(self.reciprocal) + self.tilt * slope
        return coefficients

    @cached_property
    def expansion(self) -> Array:
        """A cluster's share of its block, over the chance of its arm."""
        inverse_chance = self.blocks.spread(self.layout.drawn * self.reciprocal)
        expansion: Array = self.mask * self.layout.within * inverse_chance
        return expansion

    @cached_property
    def alone(self) -> Array:
        """Whether exactly one block stays."""
        alone: Array = total(self.kept) == 1
        return alone

    def of(self, values: Array) -> Array:
        """The means of `values`, which hold no NaN, as (arm, ..., block)."""
        means = self.blocks.sum(self.coefficients * values)
        if not self.small.any():
            return means
        weights, sums = self.blocks.sum(self.expansion), self.blocks.sum(self.expansion * values)
        # The centre comes from the other blocks alone, so that it is independent of this one.
        centre = divide(others(self.share * sums), others(self.share * weights))
        small = np.where(self.alone, self.plain(values), centre + sums - centre * weights)
        return np.where(self.small, small, means)

    def influence(self, residuals: Array) -> Array:
        """Each cluster's jackknife term (u_c − ū) / m, from its deviation in its arm and block.

        The squares, times m / (m − 1), sum to the variance of the arm's mean in the block.
        An arm of two has no jackknife, and gets s² Σa².
        """
        spread, count = self.blocks.spread, self.count
        bend = self.deviations(self.tilt * residuals)
        influence: Array = residuals * spread(self.reciprocal)
        influence += bend * spread(1 / np.maximum(count - 2, 1))
        if (count == 2).any():
            scale = np.sqrt(self.blocks.sum(self.coefficients**2) / 2)
            influence = np.where(spread(count == 2), residuals * spread(scale), influence)
        return influence


def others(values: Array) -> Array:
    """For each block, the sum over all the other blocks."""
    rest: Array = total(values) - values
    return rest
