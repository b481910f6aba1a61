from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_pps import DesignError, DesignWarning
from tests.design import laws
from tests.methods.test_draw import ID_TYPES


def clusters(count, **columns):
    return pd.DataFrame({"cluster": range(count), **columns})


def sets_of(assigned):
    return sorted(sorted(set(ids)) for _, ids in assigned.groupby("assignment_block")["cluster"])


def test_a_fifth_of_strata_of_5_and_13():
    copies = 2000
    table = clusters(18 * copies, stratum=np.arange(2 * copies).repeat([5, 13] * copies))
    arms = table.cre.assign_treatment(shares=(0.8, 0.2), rng=1)["treatment"].to_numpy()
    arms = arms.reshape(copies, 18)
    assert set(arms[:, :5].sum(axis=1)) == {1}
    assert laws.fits(arms[:, 5:].sum(axis=1, keepdims=True), {(2,): 0.4, (3,): 0.6})
    assert all(laws.fits(arms[:, [c]], {(0,): 0.8, (1,): 0.2}) for c in range(18))


@pytest.mark.parametrize(
    "shares",
    [
        (2, 1, 1),
        [0.5, 0.25, 0.25],
        np.array([50, 25, 25]),
        {"cash": 1, "training": 1, "control": 2},
        pd.Series({"training": 0.25, "control": 0.5, "cash": 0.25}),
    ],
)
def test_several_arms_with_unequal_shares(shares):
    table, arms = clusters(20, stratum=[1] * 8 + [2] * 12), ("control", "cash", "training")
    assigned = table.cre.assign_treatment(arms, shares=shares, rng=1)
    counts = pd.crosstab(assigned["stratum"], assigned["treatment"])
    assert counts[list(arms)].to_numpy().tolist() == [[4, 2, 2], [6, 3, 3]]
    assert assigned.equals(table.cre.assign_treatment(arms, shares=(2, 1, 1), rng=1))


@pytest.mark.parametrize("arms", [(0, 1), (False, True), ("control", "cash"), (0, "cash")])
def test_arms_keep_their_labels_and_units_share_their_clusters(arms):
    units = pd.DataFrame({"cluster": [0, 1, 2, 3] * 3})
    assigned = units.cre.assign_treatment(arms, treatment="arm", rng=1)
    assert list(assigned) == ["cluster", "treatment", "arm"]
    assert sorted(map(repr, assigned["arm"][:4].tolist())) == sorted(map(repr, arms * 2))
    assert assigned["treatment"].tolist() == assigned["arm"][:4].tolist() * 3


def test_blocks_are_read_within_strata_and_written():
    table = clusters(40, stratum=[1, 2] * 20, school=np.arange(10).repeat(4))
    assigned = table.cre.assign_treatment(block="school", rng=1)
    assert assigned["assignment_block"].equals(assigned["school"])
    assert set(assigned.groupby(["stratum", "school"])["treatment"].sum()) == {1}
    by_default = table.rename(columns={"school": "assignment_block"}).cre.assign_treatment(rng=1)
    by_both = table.cre.assign_treatment(block=["stratum", "school"], rng=1)
    assert by_default["treatment"].equals(assigned["treatment"])
    assert by_both["treatment"].equals(assigned["treatment"])


def test_a_column_called_block_is_only_a_place():
    assigned = clusters(4, block=list("abcd")).cre.assign_treatment(rng=1)
    assert list(assigned) == ["cluster", "block", "treatment"]


def test_pairs_are_neighbours_within_strata_with_a_triple_where_it_fits_best():
    table = clusters(11, stratum=list("abababababb"), x=[50, 1, 10, 2, 11, 30, 12, 70, 52, 31, 71])
    assigned = table.cre.assign_treatment(pair_on="x", rng=1)
    assert sets_of(assigned) == [[0, 8], [1, 3], [2, 4, 6], [5, 9], [7, 10]]
    assert sorted(set(assigned["assignment_block"])) == [1, 2, 3, 4, 5]
    assert set(assigned.groupby("assignment_block")["treatment"].nunique()) == {2}


def test_matching_on_several_covariates_ignores_their_units():
    table = clusters(
        8, x=[0, 0.1, 0.2, 0.3, 9, 9.1, 9.2, 9.3], y=[0, 1, 0, 1, 1, 0, 1, 0], stratum=1
    )
    both = pd.concat([table, table.assign(cluster=table["cluster"] + 8, stratum=2)])
    expected = [[c, c + 2] for c in (0, 1, 4, 5, 8, 9, 12, 13)]
    for scaled in (both, both.assign(x=both["x"] * 1e6 + 1e9)):
        assert sets_of(scaled.cre.assign_treatment(pair_on=["x", "y"])) == expected


def test_matching_uses_the_means_of_the_observed_units():
    table = pd.DataFrame({"cluster": [0, 0, 1, 2, 2, 3], "x": [0, 100, 1, np.nan, 49, 2]})
    assert sets_of(table.cre.assign_treatment(pair_on="x")) == [[0, 2], [1, 3]]


def test_matching_within_blocks_drops_their_value_labels():
    table = clusters(8, x=range(8), ward=[1, 2] * 4)
    table.attrs = {"value_labels": {"ward": {1: "East", 2: "West"}}}
    assigned = table.cre.assign_treatment(block="ward", pair_on="x")
    assert sets_of(assigned) == [[0, 2], [1, 3], [4, 6], [5, 7]]
    assert list(assigned.attrs["value_labels"]) == ["ward"]


@pytest.mark.parametrize("shares", [(1, 1, 1), (2, 1), (0.5, 0.25, 0.25), (1 / 3, 2 / 3)])
def test_matched_sets_are_the_fewest_clusters_that_the_shares_divide(shares):
    table = clusters(24, x=range(24))
    assigned = table.cre.assign_treatment(range(len(shares)), shares=shares, pair_on="x")
    ratio = np.round(np.divide(shares, min(shares))).astype(int)
    assert sets_of(assigned) == np.arange(24).reshape(-1, ratio.sum()).tolist()
    assert (pd.crosstab(assigned["assignment_block"], assigned["treatment"]) == ratio).all(
        axis=None
    )


def test_a_pair_and_a_triple_are_randomised_fairly_and_apart():
    table = clusters(10_000, stratum=np.arange(2000).repeat(5), x=[1, 2, 7, 8, 9] * 2000)
    arms = table.cre.assign_treatment(pair_on="x", rng=1)["treatment"].to_numpy()
    every = [a for a in product([0, 1], repeat=5) if a[0] != a[1] and sum(a[2:]) in (1, 2)]
    assert laws.fits(arms.reshape(-1, 5), dict.fromkeys(every, 1 / 12))


@settings(max_examples=30)
@given(
    id_type=st.sampled_from(list(ID_TYPES)),
    options=st.sampled_from([{}, {"block": "ward"}, {"pair_on": "x"}, {"pair_on": ["x", "z"]}]),
    seed=st.integers(0, 1000),
)
def test_row_order_and_id_type_do_not_matter(id_type, options, seed):
    rng, ids = np.random.default_rng(seed), np.arange(19).repeat(3)
    # Many clusters tie on these means, but for rounding that depends on the order of the rows.
    x, z = rng.choice([0.1, 0.2, 0.7], (2, len(ids)))
    table = pd.DataFrame({"cluster": ids, "stratum": ids % 2, "ward": ids % 3, "x": x, "z": z})
    order = rng.permutation(len(table))
    other = table.assign(cluster=ID_TYPES[id_type](table["cluster"])).take(order)
    other = other.set_axis([0] * len(table))
    before = other.copy(deep=True)
    expected = table.cre.assign_treatment(rng=1, **options).take(order).set_axis(other.index)
    assigned = other.cre.assign_treatment(rng=1, **options)
    assert assigned.drop(columns="cluster").equals(expected.drop(columns="cluster"))
    pd.testing.assert_frame_equal(other, before)


def test_a_covariate_centred_within_clusters_warns_and_its_rounding_is_ignored():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"cluster": np.arange(12).repeat(5), "x": rng.random(60)})
    table["x"] -= table.groupby("cluster")["x"].transform("mean")
    with pytest.warns(DesignWarning, match="same mean of 'x'"):
        assigned = table.sample(frac=1, random_state=1).cre.assign_treatment(pair_on="x")
    assert sets_of(assigned) == np.arange(12).reshape(-1, 2).tolist()


@pytest.mark.parametrize(
    "options", [{}, {"pair_on": "cluster"}, {"arms": (0, 1, 2)}, {"shares": (3, 1)}]
)
def test_a_block_too_small_for_every_arm_warns(options):
    with pytest.warns(DesignWarning, match=r"too few clusters for every arm.*'b'"):
        clusters(5, stratum=list("aaaab")).cre.assign_treatment(**options)


def test_sizes_are_not_needed_but_show_ids_that_restart():
    assert clusters(4, size=[5, None, 0, 8]).cre.assign_treatment()["treatment"].sum() == 2
    table = pd.DataFrame({"district": list("aabb"), "cluster": [1, 2] * 2, "size": [5, 6, 7, 8]})
    with pytest.raises(DesignError, match=r'varies within 2 clusters.*\["district", "cluster"\]'):
        table.cre.assign_treatment()
    assert table.cre.assign_treatment(size=None)["treatment"].sum() == 2


def test_sizes_from_rows_and_a_probability_of_one_are_written():
    table = pd.DataFrame({"cluster": [2, 1, 2, 2], "stratum": 1})
    assigned = table.cre.assign_treatment(size="rows", inclusion_prob=1)
    assert assigned[["size", "inclusion_prob"]].to_dict("list") == {
        "size": [3, 1, 3, 3],
        "inclusion_prob": [1] * 4,
    }


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        *[
            ({}, {"arms": arms}, "arms must list two or more labels")
            for arms in (
                3,
                "ab",
                [1],
                (1, 1.0),
                ("a", "A "),
                (0, None),
                (0, ""),
                {0, 1},
                [[0], [1]],
            )
        ],
        *[
            ({}, {"shares": shares}, "a positive number for each of the arms")
            for shares in (0.2, (1, 1, 1), (1, 0), (2, -1), (1, np.inf), (1, "a"), {0.2, 0.8})
        ],
        ({}, {"shares": (0.5, 0.4)}, "add up to 0.9"),
        ({}, {"shares": (0.2, 8)}, "add up to 8.2"),
        ({}, {"shares": {0: 1, 2: 1}}, "name each arm and no other"),
        ({}, {"pair_on": []}, "pair_on names no column"),
        ({}, {"pair_on": "clustre"}, "Nearest: 'cluster'"),
        ({}, {"pair_on": "cluster", "shares": (0.37, 0.63)}, "matched sets of 100 clusters"),
        ({}, {"treatment": None}, "can only name a new column"),
        ({"x": [1, None, 3, 4]}, {"pair_on": "x"}, "value of 'x' in every cluster.*none in 1"),
        ({"x": list("abcd")}, {"pair_on": "x"}, "not finite numbers"),
        ({"x": [1, 1, None, 2]}, {"block": "x"}, "'x' is missing or blank"),
        ({"treatment": 0}, {}, "overwrite 'treatment'"),
        ({"Treatment ": 0}, {}, "overwrite 'Treatment '"),
        ({"arm": 0}, {"treatment": "arm"}, "overwrite 'arm'"),
        ({"assignment_block": 1}, {"pair_on": "cluster"}, "overwrite 'assignment_block'"),
        ({"assignment_block": 1, "x": 2}, {"block": "x"}, "overwrite 'assignment_block'"),
        ({"assignment_block": 1}, {"block": None}, "would leave 'assignment_block'"),
    ],
)
def test_bad_input_is_refused(columns, options, message):
    with pytest.raises(DesignError, match=message):
        clusters(4, **columns).cre.assign_treatment(**options)
