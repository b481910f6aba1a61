"""The design as the estimators see it: blocks, strata and weights, fixed before any outcome."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pandas_pps._arrays import Array, Groups, divide

EQUAL = 0.01
"""Weights within this of each other count as equal, since files round."""


@dataclass(frozen=True)
class Layout:
    """Clusters lie along the last axis, in order of stratum and block. Other axes are batches.

    Attributes
    ----------
    blocks : the clusters of each block. Without blocking, a block is a stratum.
    strata : the blocks of each stratum.
    weight : each cluster's share of the population.
    probs : inclusion probabilities, zero where unknown.
    drawn : the clusters drawn in each block, s, with any that have no row in the table.
    share : each block's share of the population, W, with those clusters too.
    estimated : whether the strata's shares are estimates from the sample.
    stratum_noise : the sampling variance of each stratum's share, where it has any.
    unseen : the lost clusters whose subgroups are unknown, if any.
    """

    blocks: Groups
    strata: Groups
    weight: Array
    probs: Array
    drawn: Array
    share: Array
    estimated: bool = False
    stratum_noise: Array | None = None
    unseen: Array | None = None

    @classmethod
    def of_sample(cls, strata: Groups, sizes: Array, probs: Array, totals: Array) -> Self:
        """A whole, unblocked sample: clusters in `strata`, whose sizes in units are `totals`."""
        expanded, share = sizes / probs, totals / totals.sum()
        weight = expanded * strata.spread(share / strata.sum(expanded))
        return cls(strata, Groups(np.ones(len(strata))), weight, probs, strata.counts, share)

    @cached_property
    def within(self) -> Array:
        """Each cluster's share of its block, w."""
        return divide(self.weight, self.blocks.spread(self.share))

    @cached_property
    def equal(self) -> Array:
        """Whether each block's weights are equal."""
        equal: Array = self.blocks.max(self.weight) <= self.blocks.min(self.weight) * (1 + EQUAL)
        return equal

    @cached_property
    def stratum_clusters(self) -> Groups:
        """The clusters of each stratum."""
        return Groups(self.strata.sum(self.blocks.counts))

    def noise_of(self, shares: Array | float) -> Array:
        """The sampling variance of each stratum's sum of weight × `shares`."""
        clusters, free = self.stratum_clusters, 1 - self.probs
        values = self.weight * shares
        if self.estimated:
            centre = clusters.spread(divide(clusters.sum(free * values), clusters.sum(free)))
        else:
            centre = self.weight * clusters.spread(clusters.sum(values) / clusters.sum(self.weight))
        squares = clusters.sum(free * (values - centre) ** 2)
        return divide(squares * clusters.counts, clusters.counts - 1)

    @cached_property
    def seen(self) -> tuple[Array, Array]:
        """The number and the weight of each block's clusters whose subgroups are known."""
        known = np.ones(len(self.weight)) if self.unseen is None else ~self.unseen
        return self.blocks.sum(known), self.blocks.sum(self.weight * known)

    def subgroup(self, clusters: Array, shares: Array) -> tuple["Layout", Array, float]:
        """The layout of a subgroup that makes up `shares` of these `clusters`, in rising order.

        Also returns the positions of the blocks that hold it, and its share of the population.
        A lost cluster whose subgroups are unknown is taken to be like the rest of its block.
        """
        block = self.blocks.group_of(clusters)
        blocks = Groups.of(block)
        held = blocks.first(block)
        stratum = self.strata.group_of(held)
        strata = Groups.of(stratum)
        weight = self.weight[clusters] * shares
        fraction = blocks.sum(weight) / self.seen[1][held]
        share = self.share[held] * fraction
        drawn = self.drawn[held] * blocks.counts / self.seen[0][held]
        total = float(share.sum())
        noise = None
        if len(strata) > 1:
            everywhere = np.bincount(clusters, shares, len(self.weight))
            if self.unseen is not None:
                typical = np.bincount(held, fraction, len(self.blocks))
                everywhere += self.unseen * self.blocks.spread(typical)
            noise = self.noise_of(everywhere)[strata.first(stratum)] / total**2
        probs = self.probs[clusters]
        layout = Layout(blocks, strata, weight / total, probs, drawn, share / total, True, noise)
        return layout, held, total
