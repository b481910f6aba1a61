"""`ht_pps` against the plain reference, on simulated designs of every kind."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.estimation.enumeration import capped, joint_matrix, sampford
from tests.estimation.reference import Cluster, analyse, hajek, share_variance

pytestmark = pytest.mark.filterwarnings("ignore::pandas_pps.DesignWarning")

KNOWN = {
    "nothing": [],
    "stratum sizes": ["stratum_size"],
    "probabilities": ["inclusion_prob"],
    "both": ["inclusion_prob", "stratum_size"],
    "frame": [],
    "matrix": ["inclusion_prob", "stratum_size"],
    "stale sizes": ["inclusion_prob"],
    "all enrolled": ["inclusion_prob"],
}


@dataclass
class Design:
    """A simulated survey. `clusters` holds the weights and probabilities that it implies."""

    units: pd.DataFrame
    clusters: pd.DataFrame
    frame: pd.DataFrame
    joint: np.ndarray
    known: str

    def call(self, **arguments):
        if self.known == "frame":
            arguments["frame"] = self.frame
        if self.known == "matrix":
            arguments["joint_probs"] = pd.DataFrame(self.joint).iloc[::-1]
        return self.units.cre.ht_pps(["whole", "gappy"], **arguments)

    def expected(self, outcome, arm, rows=None, method="auto", level=0.95):
        """The reference's result, for the subgroup made of these `rows` if there is one."""
        ids, y = self.units["cluster"].to_numpy(), self.units[outcome].to_numpy()
        rows, clusters = np.ones(len(ids), dtype=bool) if rows is None else rows.to_numpy(), []
        shares = np.array([rows[ids == cluster].mean() for cluster in self.clusters["cluster"]])
        for c, share in zip(self.clusters.itertuples(), shares, strict=True):
            if share:
                seen = y[rows & (ids == c.cluster) & ~np.isnan(y)]
                mean = seen.mean() if len(seen) else np.nan
                design = c.cluster, c.stratum, c.block, c.treatment, c.weight * share, c.prob
                clusters.append(Cluster(*design, mean, len(seen)))
        joints, noise = {}, {}
        known = KNOWN[self.known] != ["inclusion_prob"]
        weight, prob = self.clusters[["weight", "prob"]].to_numpy().T
        for stratum in {c.stratum for c in clusters}:
            own = [c for c in clusters if c.stratum == stratum]
            drawn = self.clusters["stratum"].to_numpy() == stratum
            noise[stratum] = share_variance(weight[drawn], shares[drawn], prob[drawn], known)
            weights = [c.weight for c in own]
            if (
                method != "with_replacement"
                and "assignment_block" not in self.units
                and len(own) == drawn.sum()
                and max(weights) <= 1.01 * min(weights)
                and all(0 < c.prob < 1 for c in own)
            ):
                exact = self.known in ("frame", "matrix")
                joints[stratum] = (lambda c, d: self.joint[c.id, d.id]) if exact else hajek(own)
        return analyse(clusters, arm, joints, method, level, noise)


def simulate(seed, strata, known, arms=2, blocked=False, skewed=False, lost=0.2):
    """A survey with blocks of the sizes in `strata`; without `blocked` they are run together."""
    rng, frames, samples = np.random.default_rng(seed), [], []
    joint = np.zeros((sum(sum(blocks) + 2 for blocks in strata),) * 2)
    for stratum, blocks in enumerate(strata):
        s, first = sum(blocks), sum(map(len, frames))
        sizes = rng.uniform(100, 100 + 200 / s, s + 2)
        sizes *= np.exp(rng.normal(0, 0.8, s + 2)).clip(0.2) if skewed else rng.uniform(0.5, 2)
        ids, law = first + np.arange(s + 2), sampford(sizes, s)
        joint[np.ix_(ids, ids)] = joint_matrix(law, s + 2)
        frames.append(pd.DataFrame({"cluster": ids, "stratum": stratum, "size": sizes}))
        at = rng.permutation(list(law)[rng.choice(len(law), p=list(law.values()))])
        blocks = blocks if blocked else [s]
        samples.append(
            {
                "cluster": ids[at],
                "stratum": np.full(s, stratum),
                "block": np.repeat(np.arange(len(blocks)), blocks),
                "treatment": np.concatenate([np.arange(count) % arms for count in blocks]),
                "size": sizes[at] * (rng.uniform(0.7, 1.4, s) if known == "stale sizes" else 1),
                "inclusion_prob": np.ones(s) if known == "all enrolled" else capped(sizes, s)[at],
                "stratum_size": np.full(s, sizes.sum()),
            }
        )
    table = {name: np.concatenate([one[name] for one in samples]) for name in samples[0]}
    count, probs = len(table["size"]), table["inclusion_prob"]
    weight = np.ones(count) if known == "nothing" else table["size"] / probs
    clusters = pd.DataFrame(table | {"weight": weight, "prob": probs * (known != "nothing")})
    clusters["weight"] /= weight.sum()

    of = np.repeat(np.arange(count), rng.integers(1, 5, count))
    effect = rng.normal(table["size"] / 100 + table["block"]) * table["treatment"]
    y = rng.normal((rng.normal(table["stratum"]) + effect)[of], 1, (2, len(of)))
    y[1, (rng.random(len(of)) < lost) | (rng.random(count) < lost)[of]] = np.nan
    names = ["cluster", "stratum", "size", "treatment", *KNOWN[known]]
    columns = {name: table[name][of] for name in names} | {"whole": y[0], "gappy": y[1]}
    columns |= {
        "of_units": rng.integers(0, 2, len(of)),
        "of_clusters": rng.integers(0, 2, count)[of],
    }
    if blocked:
        columns["assignment_block"] = table["block"][of]
    units = pd.DataFrame(columns).iloc[rng.permutation(len(of))]
    return Design(units, clusters, pd.concat(frames), joint, known)


def assert_agrees(result, expected):
    for name, value in expected.items():
        if not isinstance(value, str):
            value = pytest.approx(value, rel=1e-8, abs=1e-10, nan_ok=True)
        assert result[name].item() == value, name


seeds, knowledge = st.integers(0, 2**32), st.sampled_from(list(KNOWN))


def strata_of(smallest):
    blocks = st.lists(st.sampled_from([smallest, smallest, 3, 4, 6, 7]), min_size=1, max_size=3)
    return st.lists(blocks, min_size=1, max_size=3)


@settings(max_examples=50)
@given(seeds, strata_of(2), knowledge, st.booleans(), st.booleans())
def test_two_arms(seed, strata, known, blocked, skewed):
    design = simulate(seed, strata, known, 2, blocked, skewed)
    result = design.call(level=0.9)
    for outcome in ("whole", "gappy"):
        assert_agrees(result.sel(outcome=outcome), design.expected(outcome, 1, level=0.9))


@settings(max_examples=20)
@given(seeds, strata_of(3), knowledge, st.booleans(), st.booleans())
def test_three_arms(seed, strata, known, blocked, skewed):
    design = simulate(seed, strata, known, 3, blocked, skewed)
    result = design.call()
    for outcome in ("whole", "gappy"):
        for arm in (1, 2):
            assert_agrees(result.sel(outcome=outcome, arm=arm), design.expected(outcome, arm))


@settings(max_examples=30)
@given(
    seeds,
    strata_of(2),
    knowledge,
    st.booleans(),
    st.booleans(),
    st.sampled_from(["of_units", "of_clusters", "stratum"]),
)
def test_subgroups(seed, strata, known, blocked, skewed, by):
    design = simulate(seed, strata, known, 2, blocked, skewed)
    result = design.call(by=by)
    for outcome in ("whole", "gappy"):
        for label in result[by].to_numpy():
            expected = design.expected(outcome, 1, design.units[by] == label)
            assert_agrees(result.sel({"outcome": outcome, by: label}), expected)


@pytest.mark.parametrize("method", ["syg", "paper", "with_replacement"])
@pytest.mark.parametrize("known", ["stratum sizes", "probabilities", "both", "frame", "matrix"])
def test_named_methods(known, method):
    design = simulate(1, [[12], [15]], known, 3, lost=0.1)
    result = design.call(variance=method)
    assert (result["n_clusters_treated"].sel(outcome="gappy") < 9).any()
    source = {"frame": "exact", "matrix": "given"}.get(known, "hajek")
    assert result.attrs["joint_probs"] == ("unused" if method == "with_replacement" else source)
    for outcome in ("whole", "gappy"):
        for arm in (1, 2):
            expected = design.expected(outcome, arm, method=method)
            assert expected["variance_method"] == method
            assert_agrees(result.sel(outcome=outcome, arm=arm), expected)


@pytest.mark.parametrize("known", ["both", "matrix"])
def test_lost_clusters_count_the_same_with_or_without_their_rows(known):
    design = simulate(2, [[10], [12]], known, lost=0)
    gone = design.units["cluster"].isin(design.clusters["cluster"].iloc[[0, 1, 2, 15]])
    design.units.loc[gone, ["whole", "gappy"]] = np.nan
    expected = design.expected("whole", 1)
    design.units = design.units[~gone]
    result = design.call().sel(outcome="whole")
    if known == "both":
        # Hájek's d is then estimated from the clusters that are left.
        assert result["std_error"].item() == pytest.approx(expected["std_error"], rel=0.01)
        expected = {name: expected[name] for name in ("estimate", "df", "variance_method")}
    assert_agrees(result, expected)
