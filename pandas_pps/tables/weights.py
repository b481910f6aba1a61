"""The weights of a sample, from whatever is known: a frame, stratum sizes, probabilities."""

from dataclasses import dataclass, replace

import numpy as np

from pandas_pps._arrays import Array, Groups
from pandas_pps.design.inclusion import capped_probs
from pandas_pps.design.samplers import Method, Sampler
from pandas_pps.estimation.layout import EQUAL, Layout
from pandas_pps.tables.clusters import Clusters
from pandas_pps.tables.problems import Report
from pandas_pps.tables.shortfall import doubt_totals, lost_clusters, tell_of_lost


@dataclass(frozen=True)
class Link:
    """Where a sample lies in its frame: the positions there of its clusters and its strata."""

    frame: Clusters
    clusters: Array
    strata: Array

    def samplers(self, drawn: Array, method: Method) -> list[tuple[Sampler, Array]]:
        """Each sampled stratum's design, and the positions in it of the sample's clusters."""
        frame = self.frame
        counts = np.zeros(len(frame.strata))
        counts[self.strata] = drawn
        probs = target_probs(frame, counts, method)
        members = frame.strata.slices()
        stratum = frame.strata.group_of(self.clusters)
        own = Groups.of(stratum).slices()
        return [
            (Sampler(probs[members[u]], method), self.clusters[at] - members[u].start)
            for u, at in zip(self.strata.tolist(), own, strict=True)
        ]


def target_probs(frame: Clusters, counts: Array, method: Method) -> Array:
    """The inclusion probabilities that `method` aims at, for `counts` clusters a stratum."""
    sizes = np.ones(len(frame)) if frame.sizes is None else frame.sizes
    return capped_probs(np.sign(sizes) if method == "srs" else sizes, counts, frame.strata)


@dataclass(frozen=True)
class Weights:
    """A sample's layout, and what it rests on.

    Attributes
    ----------
    expansion : n_c / π_c over the size of the population; None where π is unknown.
    consistent : the blocks whose weights add up to their stratum's size, so that s is known.
    coverage : the share of the frame that is in the sampled strata.
    """

    layout: Layout
    expansion: Array | None
    consistent: Array
    coverage: float
    assumptions: list[str]


def weigh(
    table: Clusters,
    probs: Array | None,
    stratum_sizes: Array | None,
    link: Link | None,
    method: Method,
    report: Report,
) -> Weights:
    """Weight each cluster by n_c / π_c within its stratum, and each stratum by its size."""
    strata, blocks = table.strata, table.blocks
    sizes = np.ones(len(table)) if table.sizes is None else table.sizes
    totals, coverage = stratum_sizes, 1.0
    assumptions: list[str] = []
    if link is not None:
        totals, coverage = _frame_totals(table, link, report)
    if probs is None:
        probs = _derive_probs(table, totals, link, method, assumptions, report)
    expanded = np.ones(len(table)) if probs is None else sizes / probs
    found = strata.sum(expanded)
    if totals is None and probs is None and len(strata) > 1:
        assumptions.append("Strata are weighted by their numbers of clusters.")
        report.add(
            "warning",
            "stratum_weights",
            "Stratum sizes are unknown, so strata are weighted by their numbers of clusters, "
            "which is exact only under proportional allocation.",
            "Pass frame=, stratum_size= or inclusion_prob= (1 if every cluster was enrolled).",
            table.reader.casting.name("stratum"),
        )
    elif totals is None and probs is not None and len(strata) > 1 and probs.min() < 1:
        assumptions.append("Stratum sizes are estimated from the inclusion probabilities.")

    lost, each = np.zeros(len(strata)), np.zeros(len(strata))
    consistent = np.ones(len(strata), dtype=bool)
    if totals is not None and probs is not None:
        lost, each = lost_clusters(strata, expanded, probs, totals)
        consistent = (lost > 0) | (np.abs(found / totals - 1) <= EQUAL)
        if lost.any():
            assumptions.append(tell_of_lost(table, lost, report))
        if method != "srs":
            doubt_totals(table, expanded, probs, np.where(lost > 0, found, totals), report)

    nested = Groups.of(strata.group_of(blocks.starts))
    # A lost cluster belongs to its stratum's only block, or to a block of one that lacks a partner.
    single = blocks.counts == 1
    partners = single * nested.spread(nested.sum(single) <= lost)
    lost_in_block = np.where(nested.spread(nested.counts == 1), nested.spread(lost), partners)
    mass = blocks.sum(expanded) + lost_in_block * nested.spread(each)
    size = found if totals is None else totals
    scale = size / size.sum() / nested.sum(mass)
    layout = Layout(
        blocks,
        nested,
        expanded * strata.spread(scale),
        np.zeros(len(table)) if probs is None else probs,
        blocks.counts + lost_in_block,
        mass * nested.spread(scale),
        estimated=totals is None,
    )
    if totals is None and len(strata) > 1:
        layout = replace(layout, stratum_noise=layout.noise_of(1.0))
    expansion = None if probs is None else expanded / size.sum()
    return Weights(layout, expansion, nested.spread(consistent), coverage, assumptions)


def _frame_totals(table: Clusters, link: Link, report: Report) -> tuple[Array, float]:
    frame = link.frame
    if frame.sizes is None:
        totals = frame.strata.counts.astype(np.float64)
    else:
        totals = frame.strata.sum(frame.sizes if table.sizes is not None else frame.sizes > 0)
    absent = totals > 0
    absent[link.strata] = False
    if absent.any():
        report.add(
            "warning",
            "stratum_not_sampled",
            f"The table has no cluster from {frame.name_strata(absent)} of the frame.",
            "The effect is for the rest; population_share says how much that covers.",
            table.reader.casting.name("stratum"),
        )
    return totals[link.strata], float(totals[link.strata].sum() / totals.sum())


def _derive_probs(
    table: Clusters,
    totals: Array | None,
    link: Link | None,
    method: Method,
    assumptions: list[str],
    report: Report,
) -> Array | None:
    """Inclusion probabilities for a sample that did not record them, if they follow."""
    strata = table.strata
    if link is not None:
        how = "a simple random" if method == "srs" else "a PPS"
        assumptions.append(f"The clusters are taken to be {how} sample of the frame, none lost.")
        return np.concatenate([one.probs[at] for one, at in link.samplers(strata.counts, method)])
    if method in ("srs", "sunter"):
        report.fail(
            "no_probabilities",
            f"The sample was drawn by {method!r}, so its weights need inclusion probabilities.",
            "Name their column with inclusion_prob=, or pass frame=.",
            table.reader.casting.name("sampling_method"),
        )
    if table.sizes is None and totals is None:
        assumptions.append("Clusters count alike, which averages over people only in a PPS sample.")
        return None
    assumptions.append("The clusters are taken to be a PPS sample.")
    if totals is None or table.sizes is None:
        return None
    unlisted = totals - strata.sum(table.sizes)
    if (over := unlisted < -1e-6 * totals).any():
        report.fail(
            "stratum_too_small",
            f"Cluster sizes add up to more than the stratum size in {table.name_strata(over)}.",
            "Correct stratum_size, which counts units, or name the inclusion_prob= column.",
            table.reader.casting.name("stratum_size"),
        )
    return capped_probs(table.sizes, strata.counts, strata, np.maximum(unlisted, 0))
