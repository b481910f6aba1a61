from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pandas_pps.design.matching import matched_sets, whiten


def members(sets):
    return sorted(np.flatnonzero(sets == number).tolist() for number in np.unique(sets))


def pairings(items):
    """Every split into pairs, with one triple if the count is odd."""
    if len(items) % 2:
        for triple in combinations(items, 3):
            for rest in pairings([item for item in items if item not in triple]):
                yield [list(triple), *rest]
    elif not items:
        yield []
    else:
        for other in items[1:]:
            for rest in pairings([item for item in items[1:] if item != other]):
                yield [[items[0], other], *rest]


def cost(points, sets):
    return sum(pdist(points[one], "sqeuclidean").sum() for one in sets)


def test_whitened_distance_is_mahalanobis_distance():
    values = np.random.default_rng(1).normal(size=(30, 3)) @ [[1, 5, 0], [0, 2, 900], [0, 0, 300]]
    ratio = pdist(whiten(values)) / pdist(values, "mahalanobis")
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=1e-3)


def test_a_constant_or_a_rounded_copy_adds_nothing():
    values = np.random.default_rng(1).normal(size=(40, 2))
    padded = np.column_stack([values, np.full(40, 0.1), values[:, 0].round(4)])
    np.testing.assert_allclose(pdist(whiten(padded)), pdist(whiten(values)), rtol=2e-3)


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_last_digits_do_not_change_the_points_of_tidy_data(columns):
    rng = np.random.default_rng(1)
    # The mean is 0 and the standard deviation 64, so standard scores are short decimals.
    line = np.array([1, 3, 15, 43, 171, 33, 5, 10]) * 1.0
    line[-1] = np.sqrt(8 * 64**2 - (line[:-1] ** 2).sum())
    values = np.column_stack([np.append(line, -line), rng.integers(0, 4, (16, columns - 1))])
    for _ in range(20):
        nudged = values * (1 + rng.integers(-4, 5, values.shape) * 2.0**-52)
        assert (whiten(nudged) == whiten(values)).all()


@pytest.mark.parametrize("count", [2, 3, 6, 7])
@pytest.mark.parametrize("seed", range(4))
def test_pairs_on_one_covariate_have_the_least_total_range(count, seed):
    line = np.random.default_rng(seed).integers(0, 100, count).astype(float)

    def total(sets):
        return sum(np.ptp(line[one]) for one in sets)

    best = min(map(total, pairings(list(range(count)))))
    assert total(members(matched_sets(line[:, None], 2))) == best


@pytest.mark.parametrize(("count", "size"), [(20, 2), (21, 2), (17, 3)])
def test_no_swap_improves_sets_on_several_covariates(count, size):
    points = whiten(np.random.default_rng(count).normal(size=(count, 3)))
    sets = matched_sets(points, size)
    found = cost(points, members(sets))
    for a, b in combinations(range(count), 2):
        swapped = sets.copy()
        swapped[[a, b]] = sets[[b, a]]
        assert cost(points, members(swapped)) >= found


@pytest.mark.parametrize("size", [2, 3])
def test_planted_sets_are_found(size):
    rng = np.random.default_rng(1)
    planted = rng.permutation(np.arange(40).repeat(size))
    values = rng.normal(size=(40, 3))[planted] + rng.normal(0, 1e-3, (len(planted), 3))
    assert members(matched_sets(whiten(values), size)) == members(planted)


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize(("count", "size"), [(1, 2), (3, 4), (11, 4), (13, 7), (301, 2), (302, 3)])
def test_sets_are_as_many_and_as_even_as_they_can_be(count, size, columns):
    points = np.random.default_rng(1).integers(0, 9, (count, columns)).astype(float)
    sizes = np.bincount(matched_sets(points, size))
    assert len(sizes) == max(1, count // size)
    assert sizes.min() >= min(size, count)
    assert np.ptp(sizes) <= 1


def test_halving_a_long_list_keeps_pairs_close():
    points = whiten(np.random.default_rng(1).random((600, 2)))
    at_random = np.arange(600).reshape(-1, 2)
    assert cost(points, members(matched_sets(points, 2))) < cost(points, at_random) / 100
