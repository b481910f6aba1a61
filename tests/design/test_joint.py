from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pandas_pps._arrays import Groups
from pandas_pps.design import circle
from pandas_pps.design.inclusion import capped_probs
from pandas_pps.design.joint import ExactJoint, hajek_joint, monte_carlo_joint
from pandas_pps.design.samplers import Sampler
from tests.design import laws
from tests.design.test_samplers import FRAMES


def exact(probs, method):
    return ExactJoint(Sampler(probs, method), np.arange(len(probs))).rows()


@pytest.mark.parametrize("method", ["sampford", "max_entropy"])
@pytest.mark.parametrize(
    "probs", [*FRAMES.values(), laws.SIZES / 100, np.array([0.001, 0.009, 0.5, 0.5, 0.99])]
)
def test_exact_against_enumeration(probs, method):
    expected = laws.joint(laws.BY_METHOD[method](probs), len(probs))
    np.testing.assert_allclose(exact(probs, method), expected, rtol=0, atol=1e-12)


def test_rows_of_chosen_clusters_with_certain_and_empty_ones():
    probs = np.array([0.4, 1, 0, 0.7, 0.9, 1])
    law = {(1, 5, 0, 3): 0.1, (1, 5, 0, 4): 0.3, (1, 5, 3, 4): 0.6}
    chosen = np.array([4, 1, 2, 0, 3])
    expected = laws.joint(law, 6)[np.ix_(chosen, chosen)]
    joint = ExactJoint(Sampler(probs, "sampford"), chosen)
    np.testing.assert_allclose(joint.rows(), expected, atol=1e-14)
    np.testing.assert_allclose(joint.rows(slice(1, 4)), expected[1:4], atol=1e-14)


@pytest.fixture(scope="module")
def from_r():
    return pd.read_csv(Path(__file__).parent / "reference" / "joint_probs.csv")


def diagonal(from_r, column):
    return from_r.query("first == second")[column].to_numpy(dtype=float)


# R stops its maximum-entropy fit at an error of 1e-6.
@pytest.mark.parametrize(("method", "error"), [("sampford", 1e-13), ("max_entropy", 1e-6)])
def test_exact_against_r(from_r, method, error):
    sizes = diagonal(from_r, "size")
    found = exact(4 * sizes / sizes.sum(), method)[from_r["first"] - 1, from_r["second"] - 1]
    np.testing.assert_allclose(found, from_r[method], rtol=0, atol=error)


def test_capping_against_r(from_r):
    probs = capped_probs(diagonal(from_r, "size"), [9], Groups([12]))
    np.testing.assert_allclose(probs, diagonal(from_r, "capped_at_9"), rtol=1e-13)


def test_monte_carlo_of_a_systematic_draw_against_r(from_r):
    every, reps = np.arange(12), 50_000
    sampler = Sampler(diagonal(from_r, "systematic"), "systematic", every)
    joint = monte_carlo_joint(sampler, every, np.random.default_rng(1), reps)
    found, expected = joint[from_r["first"] - 1, from_r["second"] - 1], from_r["systematic"]
    assert (abs(found - expected) <= 4 * np.sqrt(expected * (1 - expected) / reps)).all()


def test_monte_carlo_in_several_batches_counts_every_draw():
    sampler = Sampler(np.append(1, np.full(2999, 2 / 2999)), "sampford")
    joint = monte_carlo_joint(sampler, np.array([0]), np.random.default_rng(1), 1500)
    assert joint.item() == 1


def test_maximum_entropy_against_tilles_table(data_dir):
    table = pd.read_csv(data_dir / "worked" / "tille_cps_joint.csv").to_numpy()
    np.testing.assert_allclose(exact(table.diagonal(), "max_entropy"), table, rtol=0, atol=5e-5)
    assert np.abs(exact(table.diagonal(), "sampford") - table).max() > 1e-3


def skewed(count, n):
    sizes = np.random.default_rng(3).lognormal(0, 0.8, count)
    probs = n * sizes / sizes.sum()
    assert probs.max() < 1
    return probs


@pytest.mark.parametrize(("count", "n"), [(2000, 2), (1500, 12), (1500, 90)])
def test_power_sums_against_a_direct_recursion(count, n, monkeypatch):
    """All, most, and few of the clusters are small enough for the power sums."""
    monkeypatch.setattr(circle, "_CHUNK", 400)
    probs = skewed(count, n)
    rule = circle.Circle(probs, n)
    ranked = probs.argsort()
    edge = probs[ranked].searchsorted(circle._SMALL)
    assert edge > 0
    whole, total = laws.size_law(probs)[n], rule.weights.sum().real
    left_out, put_in = rule.without_each(1.0) / total, rule.without_each(rule.z) / total
    for c in ranked[[0, edge - 1, min(edge, count - 1), -1]]:
        others = laws.size_law(np.delete(probs, c))
        assert left_out[c] == pytest.approx(others[n] / whole, rel=1e-12)
        assert put_in[c] == pytest.approx(others[n - 1] / whole, rel=1e-12)


def sampford_sums(probs, n):
    """By sample size: the Poisson chance, and the same weighted by Σ (1 − π) over the sample."""
    plain, weighted = np.eye(1, n + 1)[0], np.zeros(n + 1)
    for p in probs:
        weighted[1:] = (1 - p) * weighted[1:] + p * (weighted[:-1] + (1 - p) * plain[:-1])
        plain = np.convolve(plain, [1 - p, p])[: n + 1]
    return plain, weighted


@pytest.mark.parametrize(("count", "n"), [(2000, 2), (1500, 12), (1500, 90)])
def test_sampford_on_a_long_frame_against_a_direct_recursion(count, n):
    probs = skewed(count, n)
    chosen = probs.argsort()[[0, 1, -2, -1]]
    joint = ExactJoint(Sampler(probs, "sampford"), chosen).rows()
    whole = sampford_sums(probs, n)[1][n]
    for a, b in [(0, 1), (0, 3), (2, 3)]:
        pair = probs[chosen[[a, b]]]
        plain, weighted = sampford_sums(np.delete(probs, chosen[[a, b]]), n)
        expected = pair.prod() * (weighted[n - 2] + (1 - pair).sum() * plain[n - 2]) / whole
        assert joint[a, b] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("method", ["sampford", "max_entropy"])
def test_rows_add_up_to_n_times_the_probability_in_a_large_sample(method):
    probs = capped_probs(np.random.default_rng(4).lognormal(0, 1, 5000), [2000], Groups([5000]))
    rows = ExactJoint(Sampler(probs, method), np.arange(5000)).rows(slice(0, 50))
    np.testing.assert_allclose(rows.sum(axis=1), 2000 * probs[:50], rtol=1e-10)


def test_hajek_is_its_formula():
    probs = FRAMES["uneven"]
    spread = sum(p * (1 - p) for p in probs)
    a, b = probs[[4, 1]]
    both = a * b * (1 - (1 - a) * (1 - b) / spread)
    np.testing.assert_allclose(hajek_joint(probs, np.array([4, 1])), [[a, both], [both, b]])


def test_hajek_is_close_in_a_large_sample():
    probs, chosen = skewed(1500, 90), np.arange(100)
    expected = ExactJoint(Sampler(probs, "sampford"), chosen).rows()
    np.testing.assert_allclose(hajek_joint(probs, chosen), expected, rtol=1e-3)
