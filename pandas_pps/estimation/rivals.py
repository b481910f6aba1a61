"""The paper's rival estimators, each as one value a cluster whose plain means give it."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from pandas_pps._arrays import Array, divide
from pandas_pps.estimation.comparison import Comparison
from pandas_pps.estimation.layout import Layout
from pandas_pps.estimation.means import ArmMeans, arm_masks, total

Estimator: TypeAlias = Literal["ht_pps", "ht_srs", "dim", "des_raj", "hajek"]


def rival(
    estimator: Estimator,
    y: Array,
    treated: Array,
    control: Array,
    layout: Layout,
    *,
    expansion: Array,
    sizes: Array,
    units: Array,
    theta: Array | float | None = None,
) -> Comparison:
    """A rival's estimate and with-replacement variance.

    Parameters
    ----------
    y, treated, control, layout : as for `Comparison`.
    expansion : n_c / π_c over the size of the population. Unlike the layout's weights, these
        are not scaled to sum to one.
    sizes : n_c, for Des Raj's slope.
    units : how many units each value of `y` is the mean of, for the difference in means.
    theta : Des Raj's coefficient; estimated if None.
    """
    strata, clusters = layout.strata, layout.stratum_clusters
    means = ArmMeans(arm_masks(y, treated, control, layout), layout)
    each = _average_share(layout, means.kept)
    known = np.where(np.isnan(y), 0, y)
    if estimator in ("hajek", "dim"):
        values = _ratio_values(known, layout.weight if estimator == "hajek" else units, means)
    else:
        if estimator == "ht_srs":
            theta = 0.0
        elif theta is None:
            theta = _pooled_slope(sizes, known, means.mask * layout.blocks.spread(means.kept))
        values = theta + expansion / clusters.spread(each) * (known - theta)
    flat = replace(layout, weight=clusters.spread(each), share=strata.spread(each) * layout.drawn)
    return Comparison(np.where(np.isnan(y), np.nan, values), treated, control, flat)


def _average_share(layout: Layout, kept: Array) -> Array:
    """A cluster's average share of the population in each stratum, over the blocks that stay."""
    strata = layout.strata
    counted = True if kept.all() else kept | strata.spread(strata.sum(kept) == 0)
    average: Array = strata.sum(layout.share * counted) / strata.sum(layout.drawn * counted)
    return average


def _ratio_values(y: Array, weights: Array, means: ArmMeans) -> Array:
    """The linearised values of each arm's weighted mean within each stratum."""
    layout, clusters = means.layout, means.layout.stratum_clusters
    drawn = layout.drawn * means.kept
    expanded = means.mask * weights * means.blocks.spread(drawn * means.reciprocal)
    mass = clusters.sum(expanded)
    ratio = clusters.spread(divide(clusters.sum(expanded * y), mass))
    relative = weights * clusters.spread(divide(layout.strata.sum(drawn), mass))
    values: Array = (means.mask * (ratio + relative * (y - ratio))).sum(axis=0)
    return values


def _pooled_slope(sizes: Array, y: Array, mask: Array) -> Array:
    """The least-squares slope of cluster totals on size, pooled within arms.

    Where sizes do not vary it is the slope through the origin, which also follows a shift in y.
    """

    def moment(first: Array, second: Array) -> Array:
        summed: Array = total(mask * first * second).sum(axis=0)
        return summed

    centred = sizes - divide(total(mask * sizes), total(mask))
    varies = moment(centred, centred) > 1e-20 * moment(sizes, sizes)
    x = np.where(varies, centred, sizes)
    return divide(moment(x, sizes * y), moment(x, x))
