"""Lin's covariate adjustment on cluster means, with HC2's leverage correction."""

from dataclasses import dataclass

import numpy as np

from pandas_pps._arrays import Array, Groups, divide
from pandas_pps.estimation.means import ArmMeans, total


@dataclass(frozen=True)
class Fit:
    """A weighted regression within groups of points: clusters of an arm, or small blocks.

    Attributes
    ----------
    gain : (covariate, ..., point). The slopes are the sums of gain × response.
    slack : the share of its variance that a point's residual keeps once slopes are fitted.
    rank : the number of independent slopes.
    spare : the degrees of freedom that remain.
    """

    gain: Array
    slack: Array
    rank: Array
    spare: Array

    def only(self, where: Array | np.bool_) -> "Fit":
        """The same fit where `where` holds, and no slopes elsewhere."""
        return Fit(self.gain * where, np.where(where, self.slack, 1), self.rank * where, self.spare)


def _fit(x: Array, weights: Array, groups: Groups) -> Fit:
    weights = divide(weights, total(weights))
    own = divide(weights, groups.spread(groups.sum(weights)))
    centred = (x - groups.spread(groups.sum(own * x))) * (weights > 0)
    moments = np.einsum("i...c,j...c->...ij", weights * centred, centred)
    variances, axes = np.linalg.eigh(moments)
    used = variances > 1e-12
    inverse = (axes * divide(1.0, variances * used)[..., None, :]) @ axes.swapaxes(-1, -2)
    gain = np.einsum("...ij,j...c->i...c", inverse, weights * centred)
    slack = 1 - divide((gain * centred).sum(axis=0), 1 - own)
    spare = total(np.maximum(groups.sum(weights > 0) - 1, 0)) - total(used)
    return Fit(gain, slack, total(used), spare)


class Adjustment:
    """Slopes for each arm within the large blocks, and one common slope over the small blocks.

    Each kind of block is centred on its own clusters, since arm-specific slopes would
    otherwise carry the large blocks' effect over to the small ones. A kind with too few
    clusters to leave a degree of freedom is not adjusted.

    Attributes
    ----------
    values : the adjusted cluster values, (arm, ..., cluster), for the large blocks.
    block_means : the adjusted means, (arm, ..., block).
    cluster_shift, block_shift : what estimating the slopes adds to the coefficient, in the
        estimate, of a cluster in a large block, and of a small block's difference.
    """

    def __init__(self, means: ArmMeans, y: Array, covariates: Array) -> None:
        blocks, weight = means.blocks, means.layout.weight
        x = covariates - covariates[..., :1]
        x = divide(x, x.std(axis=-1, keepdims=True))
        x = x.reshape(len(x), *[1] * (means.mask.ndim + 1 - x.ndim), *x.shape[1:])

        def centred(kind: Array) -> Array:
            own = weight * blocks.spread(kind)
            values: Array = x - divide(total(own * x), total(own))
            return values

        large_share, small_share = means.share * means.large, means.share * means.small
        x_large = centred(means.large)
        fit = _fit(x_large, means.expansion * blocks.spread(large_share), blocks)
        self.large = fit.only((fit.spare > 0).all(axis=0))
        slopes = total(self.large.gain * y)
        self.values: Array = y - (slopes * x_large).sum(axis=0)
        imbalance = total(means.of(x_large) * large_share)
        self.cluster_shift: Array = -(imbalance * self.large.gain).sum(axis=0)
        explained = ((slopes[:, 0] - slopes[:, 1]) * x_large[:, 0]).sum(axis=0)
        self.explained_effect: Array = explained * blocks.spread(means.large)

        x_means, y_means = means.of(centred(means.small)), means.of(y)
        x_gaps = x_means[:, 0] - x_means[:, 1]
        fit = _fit(x_gaps, small_share, Groups([len(blocks)]))
        self.small = fit.only(fit.spare > 0)
        slope = total(self.small.gain * (y_means[0] - y_means[1]))
        self.block_shift: Array = -(total(x_gaps * small_share) * self.small.gain).sum(axis=0)
        self.block_means: Array = np.where(
            means.small, y_means - (slope[:, None] * x_means).sum(axis=0), means.of(self.values)
        )

        short_large = (self.large.rank < len(x)).any(axis=0) & (total(means.large) > 0)
        short_small = (self.small.rank < len(x)) & (total(means.small) > 0)
        self.incomplete: Array = (short_large | short_small)[..., 0]
