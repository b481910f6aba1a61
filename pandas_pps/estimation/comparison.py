"""One arm against control: the estimate, and its variance without joint probabilities."""

from functools import cached_property

import numpy as np

from pandas_pps._arrays import Array, divide
from pandas_pps.estimation.adjustment import Adjustment
from pandas_pps.estimation.layout import Layout
from pandas_pps.estimation.means import ArmMeans, arm_masks, others, total


class Comparison:
    """The one estimator, for any mix of blocks, weights and gaps.

    The variance is held as scores, whose squares sum to it: one for each cluster of a large
    block and one for each block. Products of two outcomes' scores give their covariance.

    Parameters
    ----------
    y : cluster means, (..., cluster), NaN where a cluster lacks the outcome.
    treated, control : the clusters of the two arms, (..., cluster). Others are in neither.
    layout : the design.
    covariates : cluster means to adjust for, (covariate, ..., cluster).
    """

    def __init__(
        self,
        y: Array,
        treated: Array,
        control: Array,
        layout: Layout,
        covariates: Array | None = None,
    ) -> None:
        self.layout, self.blocks = layout, layout.blocks
        self.means = means = ArmMeans(arm_masks(y, treated, control, layout), layout)
        # Everything works on y less one of its own values, so a large offset costs no digits.
        self.origin: Array = np.fmin.reduce(y, axis=-1, keepdims=True)
        self.y: Array = np.fmax(y - self.origin, 0)
        self.adjustment = None if covariates is None else Adjustment(means, self.y, covariates)
        self.block_means = self.adjustment.block_means if self.adjustment else means.of(self.y)
        self.estimable: Array = means.covered[..., 0] > 0
        levels = np.where(self.estimable, (means.share * self.block_means).sum(axis=-1), np.nan)
        self.estimate: Array = levels[0] - levels[1]
        self.arm_means: Array = levels + self.origin[..., 0]

    @cached_property
    def cluster_scores(self) -> Array:
        """The scores of the clusters in large blocks, (arm, ..., cluster)."""
        means, spread, fitted = self.means, self.blocks.spread, self.adjustment
        residuals = means.deviations(fitted.values if fitted else self.y)
        scores = means.influence(residuals) * spread(means.share)
        if fitted:
            scores = (scores + fitted.cluster_shift * residuals) * _hc2(fitted.large.slack)
        scale = np.sqrt(means.count / np.maximum(means.count - 1, 1)) * means.large
        scaled: Array = scores * spread(scale)
        return scaled

    @cached_property
    def within(self) -> Array:
        """W² times the variance of each arm's mean in each large block, (arm, ..., block)."""
        return self.blocks.sum(self.cluster_scores**2)

    @cached_property
    def _balanced(self) -> tuple[Array, Array]:
        """The small blocks' shares among themselves, and whether all are below a half."""
        share = self.means.share * self.means.small
        scaled = divide(share, total(share))
        return scaled, scaled.max(axis=-1, keepdims=True) < 0.5 - 1e-9

    def small_scores(self, values: Array) -> Array:
        """Pashley and Miratrix's scores for the small blocks' `values`, (..., block)."""
        means, fitted = self.means, self.adjustment
        if not means.small.any():
            return np.zeros(values.shape)
        share = means.share * means.small
        scaled, balanced = self._balanced
        g = scaled**2 / np.where(balanced, 1 - 2 * scaled, 1)
        scores = np.where(
            balanced,
            total(share) * np.sqrt(g / (1 + total(g))) * (values - total(scaled * values)),
            share * (values - divide(others(means.share * values), others(means.share))),
        )
        if fitted:
            scores = scores * (1 + divide(fitted.block_shift, share)) * _hc2(fitted.small.slack)
        return np.where(means.alone & means.small, np.nan, scores)

    def between_scores(self, values: Array) -> Array:
        """What sampling adds through the shares of large blocks and strata whose `values` differ.

        A block's share is random if it was formed after sampling. A stratum's is if it was
        estimated, as it always is for a subgroup.
        """
        means, layout, strata = self.means, self.layout, self.layout.strata
        scores = [values[..., :0]]
        if len(strata) == len(self.blocks) and layout.stratum_noise is None:
            return scores[0]
        centre = divide(strata.sum(means.share * values), strata.sum(means.share))
        if len(strata) < len(self.blocks):
            scale = np.sqrt(self.blocks.sum(layout.weight**2 * (1 - layout.probs)))
            scores.append((values - strata.spread(centre)) * scale * means.large)
        if layout.stratum_noise is not None:
            scale = np.sqrt(layout.stratum_noise) * strata.max(means.large)
            scores.append((centre - total(means.share * values)) * scale)
        return divide(np.concatenate(scores, axis=-1), means.covered)

    @cached_property
    def _effect_scores(self) -> tuple[Array, Array]:
        effects = self.block_means[0] - self.block_means[1]
        return self.small_scores(effects), self.between_scores(effects)

    @cached_property
    def across(self) -> Array:
        """The part of the variance that comes from comparing blocks with each other."""
        return self._sum_of_squares(*self._effect_scores)

    def _sum_of_squares(self, *scores: Array) -> Array:
        return np.where(self.estimable, sum((one**2).sum(axis=-1) for one in scores), np.nan)

    def across_arms(self) -> Array:
        """The same for each arm's mean, (arm, ...)."""
        means = self.block_means
        return self._sum_of_squares(self.small_scores(means), self.between_scores(means))

    def settled(self, variance: Array) -> Array:
        """`variance`, or zero where it is only the rounding error of an outcome with no spread."""
        return np.where(np.abs(variance) < (1e-14 * self.y.max(axis=-1)) ** 2, 0, variance)

    @cached_property
    def variance(self) -> Array:
        """The with-replacement variance, with the terms for small blocks and for blocking."""
        return self.settled(self.within.sum(axis=(0, -1)) + self.across)

    def scores(self) -> Array:
        """All the scores of the estimate, (..., score)."""
        clusters = self.cluster_scores[0] - self.cluster_scores[1]
        return np.concatenate([clusters, *self._effect_scores], axis=-1)

    def unexplained(self) -> Array:
        """The sampling variance that centring covariates on the sample leaves out.

        It comes from the gap between the arms' slopes, less what noise alone would give.
        """
        if not self.adjustment:
            return np.zeros(self.estimate.shape)
        sampled = divide(self.layout.weight, self.means.covered) ** 2 * (1 - self.layout.probs)
        noise = total(sampled) * self.adjustment.large.rank[0] * self.variance[..., None]
        gap: Array = total(sampled * self.adjustment.explained_effect**2) - noise
        return gap[..., 0]

    @cached_property
    def df(self) -> Array:
        """Welch-Satterthwaite degrees of freedom."""
        means, blocks, fitted = self.means, self.blocks, self.adjustment
        coefficients = means.coefficients * blocks.spread(means.share)
        free = (1 - means.reciprocal) * means.large
        if fitted:
            coefficients = coefficients + fitted.cluster_shift
            free = free * means.plain(fitted.large.slack)
        squares = coefficients**2
        counts = free * divide(blocks.sum(squares) ** 2, blocks.sum(squares**2))
        variance = self.within.sum(axis=(0, -1))
        noise = divide(self.within**2, counts).sum(axis=(0, -1))
        most = counts.sum(axis=(0, -1))
        if means.small.any():
            parts, count = self._effect_scores[0] ** 2, total(means.small)
            squares = (means.share * means.small + (fitted.block_shift if fitted else 0)) ** 2
            free = divide(count - 1 - (fitted.small.rank if fitted else 0), count)
            pooled = free * divide(total(squares) ** 2, total(squares**2))
            balanced = self._balanced[1]
            variance = variance + parts.sum(axis=-1)
            noise += np.where(balanced, divide(total(parts) ** 2, pooled), total(parts**2))[..., 0]
            most = most + np.where(balanced, pooled, count)[..., 0]
        df = np.where(self.variance > 0, divide(variance**2, noise), 0)
        return np.where(np.isnan(self.variance), np.nan, np.where(df > 0, df, most))


def _hc2(slack: Array) -> Array:
    """HC2's factor. It is NaN for a point that decides a slope by itself."""
    factor: Array = 1 / np.sqrt(np.where(slack > 1e-9, slack, np.nan))
    return factor
