import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from pandas_pps import DesignError
from pandas_pps.planning import pair_sums
from tests.planning.populations import ARMS, eight_clusters, people


def sample_law(sizes, n, method):
    """Every sample and its chance, from the designs' definitions."""
    target = n * sizes / sizes.sum()
    free, certain = np.flatnonzero(target < 1), list(np.flatnonzero(target >= 1))
    samples = [list(s) for s in itertools.combinations(free, n - len(certain))]
    odds = target / np.where(target < 1, 1 - target, 1)
    if method == "sampford":
        law = np.array([odds[s].prod() * (1 - target[s]).sum() for s in samples])
    else:
        member = np.array([np.isin(free, s) for s in samples])
        for _ in range(2000):
            law = np.exp(member @ np.log(odds[free]))
            odds[free] *= target[free] / (law @ member / law.sum())
    return [s + certain for s in samples], law / law.sum()


def mean_law(units, column, take, layered):
    """The mean and variance of a cluster's estimated mean, over every sample of its units."""
    parts = [part for _, part in units.groupby("sex")] if layered else [units]
    draws = [
        [np.mean(s) * len(part) for s in itertools.combinations(part[column], min(take, len(part)))]
        for part in parts
    ]
    means = np.array([sum(each) for each in itertools.product(*draws)]) / len(units)
    return means.mean(), means.var()


def enumerated(table, n, treated_counts, take=99, layered=False, method="sampford"):
    """The mean and covariance of (treated mean, control mean), over all samples and arms."""
    clusters = [units for _, units in table.groupby("cluster")]
    laws = np.array([[mean_law(u, y, take, layered) for u in clusters] for y in ("y1", "y0")])
    first, second = np.zeros(2), np.zeros((2, 2))
    sizes = np.array([len(units) for units in clusters])
    for sample, chance in zip(*sample_law(sizes, n, method), strict=True):
        for count, share in treated_counts.items():
            splits = list(itertools.combinations(sample, count))
            for treated in splits:
                arms = list(treated), [c for c in sample if c not in treated]
                means = np.array([laws[t, arms[t], 0].mean() for t in (0, 1)])
                noise = [laws[t, arms[t], 1].mean() / len(arms[t]) for t in (0, 1)]
                first += chance * share / len(splits) * means
                second += chance * share / len(splits) * (np.outer(means, means) + np.diag(noise))
    return first, second - np.outer(first, first)


def assert_matches(result, mean, covariance):
    expected = {
        "pate": mean[0] - mean[1],
        "variance": covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1],
        "var_treated": covariance[0, 0],
        "var_control": covariance[1, 1],
        "covariance": covariance[0, 1],
    }
    assert {name: result[name].item() for name in expected} == pytest.approx(expected, rel=1e-9)


SIZES = [3, 4, 4, 5, 5, 6, 6]


@pytest.mark.parametrize("method", ["sampford", "max_entropy"])
@pytest.mark.parametrize(
    ("n", "n_treated", "counts"),
    [(4, None, {2: 1}), (4, 1, {1: 1}), (2, None, {1: 1}), (5, None, {2: 0.5, 3: 0.5})],
)
def test_equals_enumeration(method, n, n_treated, counts):
    table = people(SIZES)
    result = table.cre.true_variance(n, **ARMS, n_units=4, n_treated=n_treated, method=method)
    assert_matches(result, *enumerated(table, n, counts, 4, method=method))


def test_unit_strata_equal_enumeration():
    table = people(SIZES)
    result = table.cre.true_variance(4, **ARMS, n_units=2, unit_stratum="sex")
    assert_matches(result, *enumerated(table, 4, {2: 1}, 2, layered=True))
    for take in ({"f": 2, "m": 2}, "take"):
        same = table.assign(take=2).cre.true_variance(4, **ARMS, n_units=take, unit_stratum="sex")
        assert same.equals(result)


def test_strata_equal_enumeration():
    table = people([3, 4, 4, 5, 5, 6, 6, 4, 5, 3, 6, 6], strata=2)
    result = table.cre.true_variance({0: 4, 1: 3}, **ARMS, n_units=2, n_treated=3, stratum="region")
    counts = {0: {1: 2 / 7, 2: 5 / 7}, 1: {1: 5 / 7, 2: 2 / 7}}
    mean, covariance = 0, 0
    for region, part in table.groupby("region"):
        own = enumerated(part, 4 - region, counts[region], 2)
        share = len(part) / len(table)
        mean, covariance = mean + share * own[0], covariance + share**2 * own[1]
    assert_matches(result, mean, covariance)


@pytest.mark.parametrize("sizes", [[2, 3, 3, 4, 6, 6], [2, 3, 5, 5, 5], [4, 4, 4, 4]])
def test_probabilities_of_exactly_one_are_within_the_theorem(sizes):
    table = people(sizes)
    result = table.cre.true_variance(4, **ARMS, n_units=2)
    if len(set(sizes)) > 1:
        assert_matches(result, *enumerated(table, 4, {2: 1}, 2))
    else:
        means = table.groupby("cluster")[["y0", "y1"]].mean()
        neyman = means.var().sum() / 2 - (means["y1"] - means["y0"]).var() / 4
        assert result["between_clusters"].item() == pytest.approx(neyman)


def test_parts_separate_clusters_from_units():
    table = people(SIZES)
    result, whole = (table.cre.true_variance(4, **ARMS, n_units=take) for take in (2, None))
    assert whole["within_clusters"].item() == 0
    assert result["between_clusters"].item() == pytest.approx(whole["variance"].item())
    total = result["between_clusters"] + result["within_clusters"]
    assert total.item() == pytest.approx(result["std_error"].item() ** 2)


def test_bound_excess_is_what_var_conservative_adds_on_average():
    frame = eight_clusters().iloc[:6]
    result, expected = frame.cre.true_variance(4, **ARMS), 0
    for sample, chance in zip(*sample_law(frame["size"].to_numpy(), 4, "sampford"), strict=True):
        drawn = frame.iloc[sample]
        for treated in itertools.combinations(sample, 2):
            arm = drawn["cluster"].isin(treated)
            seen = drawn.assign(treatment=arm, y=np.where(arm, drawn["y1"], drawn["y0"]))
            parts = seen.cre.var_conservative("y", frame=frame, variance="syg")
            expected += chance / 6 * parts["variance"].item()
    assert (result["variance"] + result["bound_excess"]).item() == pytest.approx(expected)


def test_a_row_a_cluster_counts_every_unit():
    table = people(SIZES)
    means = table.groupby("cluster").agg(size=("y0", "size"), y0=("y0", "mean"), y1=("y1", "mean"))
    empty = pd.DataFrame({"size": [0]}, index=pd.Index([99], name="cluster"))
    short = pd.concat([means, empty]).reset_index().cre.true_variance(4, **ARMS)
    assert short.to_dataarray().values == pytest.approx(
        table.cre.true_variance(4, **ARMS).to_dataarray()
    )


def test_a_large_offset_costs_no_digits():
    frame = eight_clusters()
    moved = frame.assign(y0=frame["y0"] + 1e12, y1=frame["y1"] + 1e12)
    plain, shifted = (
        one.cre.true_variance(4, **ARMS).to_dataarray().values for one in (frame, moved)
    )
    assert shifted == pytest.approx(plain, rel=1e-12)


def test_pieces_of_the_frame_add_up(monkeypatch):
    whole = eight_clusters().cre.true_variance(4, **ARMS)["variance"].item()
    monkeypatch.setattr(pair_sums, "_PIECE", 3)
    assert eight_clusters().cre.true_variance(4, **ARMS)["variance"].item() == pytest.approx(whole)


def test_a_large_frame_needs_no_matrix_of_pairs():
    rng, count = np.random.default_rng(0), 50_000
    frame = pd.DataFrame({"cluster": range(count), "size": 7, "y0": rng.normal(size=count)})
    frame["y1"] = frame["y0"] + rng.normal(size=count)
    tracemalloc.start()
    result = frame.cre.true_variance(100, **ARMS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    neyman = frame[["y0", "y1"]].var().sum() / 50 - (frame["y1"] - frame["y0"]).var() / count
    assert result["variance"].item() == pytest.approx(neyman, rel=1e-9)
    assert peak < 8 * count**2 / 100


@pytest.mark.parametrize(
    ("y0", "y1", "names"),
    [
        (["pay_0", "control age"], ["pay_1", "treated age"], ["pay", "age"]),
        (["y0"], ["y1"], ["y"]),
        (["before"], ["after"], ["after - before"]),
        (["y_0", "y_0"], ["y_cash", "y_food"], ["y_cash - y_0", "y_food - y_0"]),
    ],
)
def test_outcome_names(y0, y1, names):
    frame = eight_clusters().assign(**dict.fromkeys([*y0, *y1], np.arange(8)))
    assert frame.cre.true_variance(4, y0=y0, y1=y1)["outcome"].values.tolist() == names
    own = list("ab")[: len(y0)]
    result = frame.cre.true_variance(4, y0=y0, y1=y1, outcome_names=own)
    assert result["outcome"].values.tolist() == own


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 5}, r"largest exact n is 4\..*simulate"),
        ({"n": 1}, "a cluster in each arm"),
        ({"method": "sunter"}, "exact joint probabilities.*simulate"),
        ({"method": "srs"}, "not known"),
        ({"n_units": 5}, "one row a cluster"),
        ({"n_treated": 4}, "no control cluster"),
        ({"n_treated": {"a": 1}}, "no strata"),
        ({"y1": ["y1", "y0"]}, "y0 names 1 column and y1 names 2"),
        ({"y1": "y11"}, "no column 'y11'"),
        ({"y1": "gap"}, "missing in 'gap', in clusters 2"),
        ({"y1": "words"}, "not finite numbers"),
        ({"outcome_names": ["a", "b"]}, "2 names for 1 outcome"),
        ({"block": "words"}, "no use for 'block'"),
    ],
)
def test_errors(arguments, message):
    frame = eight_clusters().assign(gap=[1, 1, None, 1, 1, 1, 1, 1], words="a")
    with pytest.raises(DesignError, match=message):
        frame.cre.true_variance(**{"n": 4, **ARMS, **arguments})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": "listed"}, "'listed' is not the number of rows in 7 clusters"),
        ({"unit_stratum": "sex", "unit_stratum_size": "listed"}, "rows of the unit stratum"),
        ({"n_units": 0}, "n_units must be a whole number"),
    ],
)
def test_errors_in_a_table_of_units(arguments, message):
    with pytest.raises(DesignError, match=message):
        people(SIZES).assign(listed=50).cre.true_variance(4, **ARMS, **arguments)
