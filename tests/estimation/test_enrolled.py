"""Trials that enrol every cluster, over every assignment: blocks, pairs and subgroups."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from pandas_pps._arrays import Groups
from pandas_pps.estimation.comparison import Comparison
from pandas_pps.estimation.layout import Layout
from tests.estimation.enumeration import assignments

pytestmark = pytest.mark.filterwarnings("ignore:For .* just two clusters")
exactly = partial(pytest.approx, abs=1e-10, rel=0)

PAIR, TRIPLE, FOUR, SIX = (0, 1), (0, 0, 1), (0, 0, 1, 1), (0, 0, 0, 1, 1, 1)


def trial(blocks, seed, equal_within=False):
    """Simulated clusters with control means `y0` and effects `tau` that go with size."""
    rng = np.random.default_rng(seed)
    block = np.repeat(np.arange(len(blocks)), [len(arms) for arms in blocks])
    sizes = rng.integers(20, 30, len(blocks))[block]
    sizes = sizes if equal_within else rng.integers(5, 100, len(block))
    return pd.DataFrame(
        {
            "cluster": range(len(block)),
            "assignment_block": block,
            "size": sizes,
            "y0": rng.normal(block + sizes / 30),
            "tau": rng.normal(sizes / 20),
        }
    )


def results(table, ways, **arguments):
    """Estimates and variances by assignment, for varying effects, a shift and a constant effect."""
    y0, tau = table["y0"].to_numpy(), table["tau"].to_numpy()
    found = [
        table.assign(
            treatment=way,
            varying=y0 + tau * (way == 1),
            shifted=y0 + tau * (way == 1) + 1000,
            constant=y0 + 2 * (way == 1),
        ).cre.ht_pps(["varying", "shifted", "constant"], inclusion_prob=1, **arguments)
        for way in ways
    ]
    return (
        np.stack([result["estimate"].to_numpy() for result in found], axis=1),
        np.stack([result["std_error"].to_numpy() ** 2 for result in found], axis=1),
    )


@pytest.mark.parametrize(
    "blocks",
    [[FOUR], [(0, 0, 1, 1, 1)], [PAIR] * 2, [PAIR] * 4, [PAIR, TRIPLE, (0, 1, 1)], [FOUR, TRIPLE]],
    ids=str,
)
def test_unbiased_and_unchanged_by_a_shift(blocks):
    table = trial(blocks, 0)
    estimates, variances = results(table, assignments(blocks))
    assert estimates[0].mean() == exactly(np.average(table["tau"], weights=table["size"]))
    assert estimates[2].mean() == exactly(2)
    assert estimates[1] == exactly(estimates[0])
    assert variances[1] == exactly(variances[0])


def test_sets_of_three_arms_are_unbiased():
    table = trial([(0, 1, 2)] * 2, 1)
    estimates, _ = results(table, assignments([(0, 1, 2)] * 2))
    assert estimates[0].mean(axis=0) == exactly(
        [np.average(table["tau"], weights=table["size"]), 0]
    )


@pytest.mark.parametrize("blocks", [[PAIR] * 4, [PAIR, PAIR, TRIPLE, PAIR]], ids=str)
def test_pashley_miratrix_is_unbiased_under_a_constant_effect_and_else_conservative(blocks):
    estimates, variances = results(trial(blocks, 2, equal_within=True), assignments(blocks))
    assert variances[2].mean() == exactly(estimates[2].var())
    assert variances[0].mean() > estimates[0].var()


def test_a_dominant_small_block_is_conservative():
    blocks = [PAIR, PAIR, PAIR]
    table = trial(blocks, 3).assign(size=[90, 90, 20, 20, 10, 10])
    estimates, variances = results(table, assignments(blocks))
    assert (variances.mean(axis=1) > estimates.var(axis=1)).all()


def test_a_subgroup_of_clusters_is_unbiased_given_its_arm_counts():
    table = trial([SIX + FOUR], 4).assign(side=list("aaaaabbbbb"))
    ways = assignments([(0, 0, 1, 1, 1), (0, 0, 0, 1, 1)])
    estimates, _ = results(table, ways, by="side")
    truth = [np.average(own["tau"], weights=own["size"]) for _, own in table.groupby("side")]
    assert estimates[0].mean(axis=0) == exactly(truth)


@pytest.mark.parametrize("blocks", [[SIX], [PAIR] * 3], ids=str)
def test_a_subgroup_of_units_is_unbiased(blocks):
    rng = np.random.default_rng(5)
    clusters = trial(blocks, 5).assign(size=[4, 9, 5, 14, 7, 6])
    units = clusters.loc[clusters.index.repeat(clusters["size"])].reset_index(drop=True)
    units["young"] = units.groupby("cluster").cumcount() < units["cluster"] % 3 + 1
    units["tau"] += rng.normal(units["young"] * 3.0)
    estimates, _ = results(units, assignments(blocks)[:, units["cluster"]], by="young")
    assert estimates[0].mean(axis=0) == exactly(units.groupby("young")["tau"].mean().to_numpy())


def batch(table, blocks):
    """The comparison for every assignment at once."""
    groups, ways = Groups([len(arms) for arms in blocks]), assignments(blocks)
    weight = table["size"].to_numpy() / table["size"].sum()
    layout = Layout(
        groups,
        Groups([len(groups)]),
        weight,
        np.ones(len(table)),
        groups.counts,
        groups.sum(weight),
    )
    y = table["y0"].to_numpy() + table["tau"].to_numpy() * ways
    return Comparison(y, ways == 1, ways == 0, layout)


def test_any_mix_of_blocks_is_unbiased():
    blocks = [SIX, PAIR, FOUR, TRIPLE, PAIR, (0, 1, 1, 1)]
    table = trial(blocks, 6)
    truth = np.average(table["tau"], weights=table["size"])
    assert batch(table, blocks).estimate.mean() == exactly(truth)


def test_a_mix_with_equal_weights_in_blocks_has_an_unbiased_variance_under_a_constant_effect():
    blocks = [SIX, PAIR, FOUR, TRIPLE, PAIR, PAIR]
    comparison = batch(trial(blocks, 7, equal_within=True).assign(tau=2.0), blocks)
    assert comparison.variance.mean() == exactly(comparison.estimate.var())


@pytest.mark.parametrize("blocks", [[SIX], [SIX + FOUR], [(0,) * 5 + (1,) * 3]], ids=str)
def test_the_jackknife_is_conservative_on_simulated_populations(blocks):
    for seed in range(10):
        comparison = batch(trial(blocks, seed), blocks)
        assert comparison.variance.mean() >= comparison.estimate.var()
