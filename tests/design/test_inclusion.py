from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_pps._arrays import Groups
from pandas_pps.design.inclusion import allocate, capped_probs, largest_exact_n, largest_exact_total

sizes_lists = st.lists(st.integers(0, 30) | st.integers(0, 10**9), min_size=1, max_size=15).filter(
    any
)
strata_lists = st.lists(st.tuples(st.integers(1, 5000), st.integers(1, 12)), min_size=2, max_size=6)


def capped_in_fractions(sizes, n):
    """Take the largest cluster for certain while its share passes one."""
    rest = sorted(sizes)
    while sum(rest) and n * rest[-1] > sum(rest):
        rest, n = rest[:-1], n - 1
    return [min(1, Fraction(n * size, sum(rest))) for size in sizes]


@given(st.lists(sizes_lists, min_size=1, max_size=3), st.data())
def test_capping_in_each_stratum_against_exact_fractions(strata, data):
    counts = [data.draw(st.integers(1, np.count_nonzero(sizes))) for sizes in strata]
    expected = [p for pair in zip(strata, counts, strict=True) for p in capped_in_fractions(*pair)]
    groups = Groups([len(sizes) for sizes in strata])
    probs = capped_probs(np.concatenate(strata).astype(float), counts, groups)
    np.testing.assert_allclose(probs, np.array(expected, dtype=float), rtol=1e-12)
    assert (probs == 1).tolist() == [p == 1 for p in expected]


@pytest.mark.parametrize("size", [0.1, 1 / 3, 530.5, 1e-200, 1e200])
@pytest.mark.parametrize("count", [3, 49, 100_000])
def test_a_whole_frame_of_equal_sizes_is_certain_despite_rounding(size, count):
    sizes, groups = np.full(count, size), Groups([count])
    assert (capped_probs(sizes, [count], groups) == 1).all()
    assert largest_exact_n(sizes, groups).tolist() == [count]


@given(sizes_lists)
def test_largest_exact_n(sizes):
    found = largest_exact_n(np.array(sizes, dtype=float), Groups([len(sizes)]))
    assert found.tolist() == [sum(sizes) // max(sizes)]


@pytest.mark.parametrize(
    ("n", "totals", "available", "expected"),
    [
        (20, [500, 300, 200], [50, 50, 50], [10, 6, 4]),
        (10, [470, 330, 200], [50, 50, 50], [5, 3, 2]),
        (20, [900, 95, 5], [50, 50, 50], [16, 2, 2]),
        (20, [900, 60, 40], [5, 50, 50], [5, 9, 6]),
        (10, [0.1 + 0.2, 0.3, 0.3], [9, 9, 9], [4, 3, 3]),
        (10, [0.3, 0.3, 0.1 + 0.2], [9, 9, 9], [4, 3, 3]),
        (6, [0, 5, 500], [0, 1, 9], [0, 1, 5]),
    ],
)
def test_allocation_by_hand(n, totals, available, expected):
    assert allocate(n, np.array(totals, dtype=float), np.array(available)).tolist() == expected


@given(strata_lists, st.data())
def test_allocation_is_within_one_of_the_bounded_proportional_share(strata, data):
    totals, available = np.array(strata).T
    least = np.minimum(available, 2)
    n = data.draw(st.integers(least.sum(), available.sum()))
    low, high = 0.0, 20.0
    for _ in range(70):
        rate = (low + high) / 2
        shares = np.clip(rate * totals, least, available)
        low, high = (rate, high) if shares.sum() < n else (low, rate)
    counts = allocate(n, totals.astype(float), available)
    assert counts.sum() == n
    assert ((least <= counts) & (counts <= available) & (abs(counts - shares) < 1)).all()


@given(strata_lists, st.data())
def test_largest_exact_total_against_trying_every_n(strata, data):
    totals, available = np.array(strata).T
    most = np.array([data.draw(st.integers(1, count) | st.just(count)) for count in available])
    every = range(np.minimum(available, 2).sum(), available.sum() + 1)
    exact = [n for n in every if (allocate(n, totals, available) <= most).all()]
    assert largest_exact_total(most, totals, available) == max(exact, default=None)
