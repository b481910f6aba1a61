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
    """

    blocks: Groups
    strata: Groups
    weight: Array
    probs: Array
    drawn: Array
    share: Array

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

    def subgroup(self, clusters: Array, shares: Array) -> tuple["Layout", Array, float]:
        """The layout of a subgroup that makes up `shares` of these `clusters`, in rising order.

        Also returns the positions of the blocks that hold it, and its share of the population.
        A block that holds it throughout keeps its lost clusters; elsewhere they are not counted.
        """
        block = self.blocks.starts.searchsorted(clusters, side="right") - 1
        blocks = Groups.of(block)
        held = blocks.first(block)
        strata = Groups.of(self.strata.starts.searchsorted(held, side="right"))
        weight = self.weight[clusters] * shares
        throughout = blocks.counts == self.blocks.counts[held]
        share = blocks.sum(weight)
        share *= np.where(throughout, self.share[held] / blocks.sum(self.weight[clusters]), 1)
        drawn = np.where(throughout, self.drawn[held], blocks.counts)
        total = float(share.sum())
        layout = Layout(blocks, strata, weight / total, self.probs[clusters], drawn, share / total)
        return layout, held, total
