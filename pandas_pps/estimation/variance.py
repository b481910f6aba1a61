"""The conservative variance by each method, and the choice among them stratum by stratum."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from pandas_pps._arrays import Array, divide
from pandas_pps.estimation.comparison import Comparison
from pandas_pps.estimation.layout import Layout
from pandas_pps.estimation.ratios import Ratios

VarianceMethod: TypeAlias = Literal["auto", "syg", "with_replacement", "paper"]


def unblocked(layout: Layout) -> Array:
    """The blocks that are a whole stratum."""
    return layout.strata.spread(layout.strata.counts == 1)


def suits_syg(layout: Layout, method: VarianceMethod) -> Array:
    """The blocks whose weights and probabilities let `method` use joint probabilities."""
    blocks = layout.blocks
    suits: Array = unblocked(layout) & layout.equal & (blocks.min(layout.probs) > 0)
    if method == "auto":
        suits = suits & (blocks.max(layout.probs) < 1)
    return suits & (method != "with_replacement")


@dataclass(frozen=True)
class Variance:
    """A comparison's variance.

    Attributes
    ----------
    total : the variance of the estimate.
    by_joint : the blocks, (..., block), where joint probabilities were used.
    block_arms : each arm's part from each large block, (arm, ..., block).
    """

    comparison: Comparison
    total: Array
    by_joint: Array
    block_arms: Array

    def arms(self, cluster_variances: Array | float = 0.0) -> Array:
        """Each arm's variance, (arm, ...), given the estimated variances of the cluster means."""
        means, layout = self.comparison.means, self.comparison.layout
        inner = means.plain(layout.probs * cluster_variances) / layout.drawn
        parts = self.block_arms + inner * means.share**2 * self.by_joint
        arms: Array = parts.sum(axis=-1) + self.comparison.across_arms()
        return arms


def conservative(
    comparison: Comparison,
    method: VarianceMethod = "with_replacement",
    ratios: Ratios | None = None,
    suitable: Array | bool = False,
) -> Variance:
    """The variance by `method` in the `suitable` large blocks, and with replacement elsewhere."""
    by_joint = comparison.means.large & suitable
    if ratios is None or not by_joint.any():
        return Variance(comparison, comparison.variance, by_joint & False, comparison.within)
    arms, bound = _sen_yates_grundy(comparison, ratios, method == "paper")
    if method == "auto":
        by_joint = by_joint & (bound >= 0)
    squares = comparison.means.share**2
    parts = np.where(by_joint, squares * bound, comparison.within.sum(axis=0))
    return Variance(
        comparison,
        comparison.settled(parts.sum(axis=-1) + comparison.across),
        by_joint,
        np.where(by_joint, squares * arms, comparison.within),
    )


def _sen_yates_grundy(comparison: Comparison, ratios: Ratios, paper: bool) -> tuple[Array, Array]:
    """Each stratum's Sen-Yates-Grundy term for each arm, and the whole bound.

    Sums of r (y − y')² over pairs are expanded, so that only products with r are needed.
    """
    means, layout, blocks = comparison.means, comparison.layout, comparison.blocks
    mask, count = means.mask, means.count
    y = mask * (comparison.y - blocks.spread(means.plain(comparison.y).mean(axis=0)))
    r_mask, r_y = ratios(mask), ratios(y)
    pairs = divide(blocks.sum(y * (y * r_mask - r_y)), count * (count - 1))
    arms = pairs - means.plain(means.deviations(y) ** 2)

    # For each cluster, Σ (1 − r) / (m₁ m₀) over the other arm, and the same sum with y'.
    per_pair = blocks.spread(means.reciprocal[0] * means.reciprocal[1])
    lack = (blocks.spread(count) - r_mask)[::-1] * per_pair
    lack_y = (blocks.spread(blocks.sum(y)) - r_y)[::-1] * per_pair
    bound = (arms + blocks.sum(y * (y * lack - lack_y))).sum(axis=0)
    if paper:
        raw = np.where(mask > 0, comparison.y + comparison.origin, 0)
        own = layout.probs * blocks.spread(means.reciprocal / layout.drawn)
        bound = bound + blocks.sum(raw**2 * (own - lack)).sum(axis=0)
    return arms, bound


def covariance(scores: Array, variances: Array) -> Array:
    """The covariance of outcomes, from their scores (outcome, score), with this diagonal."""
    lengths = np.sqrt((scores**2).sum(axis=-1))
    scaled = scores * divide(standard_error(variances), lengths)[:, None]
    matrix: Array = scaled @ scaled.T
    np.fill_diagonal(matrix, variances)
    return matrix


def standard_error(variance: Array) -> Array:
    """The square root, NaN where the variance is negative."""
    root: Array = np.sqrt(np.where(variance >= 0, variance, np.nan))
    return root
