from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_pps._arrays import Groups
from pandas_pps.design.assignment import assign, shuffled
from tests.design import laws


def test_every_order_within_groups_is_equally_likely():
    orders = product(permutations([0, 1]), permutations([2, 3, 4]), permutations([5, 6]))
    law = laws.scaled({(*a, *b, *c, 7): 1.0 for a, b, c in orders})
    assert laws.fits(shuffled(Groups([2, 3, 2, 1]), np.random.default_rng(1), 20_000), law)


def test_blocks_are_completely_randomised_and_independent():
    """A third of four is one, or two with chance 1/3. A third of three is one."""
    law = {}
    for arms in product([0, 1], repeat=7):
        if sum(arms[4:]) == 1 and sum(arms[:4]) in (1, 2):
            law[arms] = (2 / 3 / 4 if sum(arms[:4]) == 1 else 1 / 3 / 6) / 3
    drawn = assign(Groups([4, 3]), np.array([2 / 3, 1 / 3]), np.random.default_rng(1), 30_000)
    assert laws.fits(drawn, law)


def test_the_leftovers_of_two_blocks_are_independent():
    drawn = assign(Groups([3, 3]), np.array([0.5, 0.5]), np.random.default_rng(1), 10_000)
    law = dict.fromkeys(product([1, 2], repeat=2), 0.25)
    assert laws.fits(drawn.reshape(-1, 2, 3).sum(axis=2), law)


@pytest.mark.parametrize("shares", [(0.8, 0.2), (0.5, 0.3, 0.2), (1 / 7,) * 7])
def test_each_clusters_chance_is_the_share(shares):
    drawn = assign(Groups([5, 13, 1]), np.array(shares), np.random.default_rng(1), 20_000)
    law = {(arm,): share for arm, share in enumerate(shares)}
    assert all(laws.fits(drawn[:, [cluster]], law) for cluster in range(19))


@given(
    st.lists(st.integers(1, 60), min_size=1, max_size=4),
    st.lists(st.integers(1, 9), min_size=2, max_size=6),
)
def test_each_count_is_the_floor_or_ceiling_of_its_share(counts, ratio):
    blocks = Groups(counts)
    drawn = assign(blocks, np.array(ratio) / sum(ratio), np.random.default_rng(1), 30)
    for arm, part in enumerate(ratio):
        assert (
            abs(blocks.sum(drawn == arm) * sum(ratio) - part * blocks.counts) < sum(ratio)
        ).all()
