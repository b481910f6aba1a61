from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from pandas_pps import DesignError, DesignWarning
from tests.design import laws
from tests.methods.test_draw import ID_TYPES


@pytest.fixture
def people():
    """Clusters of 9, 6 and 2, with 5, 2 and 1 women."""
    sexes = list("fmfmfmfmf" + "mfmmfm" + "fm")
    return pd.DataFrame(
        {"cluster": [3] * 9 + [1] * 6 + [20] * 2, "person": range(17), "sex": sexes}
    )


def copies(**columns):
    """3,000 clusters of five people each."""
    person = np.tile(range(5), 3000)
    table = pd.DataFrame({"cluster": np.arange(3000).repeat(5), "person": person})
    return table.assign(**{name: np.array(values)[person] for name, values in columns.items()})


def test_every_subset_is_equally_likely():
    drawn = copies().cre.sample_units(2, rng=1)["person"].to_numpy().reshape(-1, 2)
    assert laws.fits(drawn, dict.fromkeys(combinations(range(5), 2), 0.1))


def test_unit_strata_are_drawn_apart():
    drawn = copies(sex=list("ffmmm")).cre.sample_units(1, unit_stratum="sex", rng=1)
    law = dict.fromkeys(product([0, 1], [2, 3, 4]), 1 / 6)
    assert laws.fits(drawn["person"].to_numpy().reshape(-1, 2), law)


def test_a_small_cluster_is_taken_whole_and_sizes_are_counted_first(people):
    before = people.copy(deep=True)
    drawn = people.cre.sample_units(4, rng=1)
    assert drawn.groupby(["cluster", "size"]).size().to_dict() == {(1, 6): 4, (3, 9): 4, (20, 2): 2}
    pd.testing.assert_frame_equal(drawn.drop(columns="size"), people.loc[drawn.index.sort_values()])
    pd.testing.assert_frame_equal(people, before)


def test_unit_strata_with_a_number_for_each(people):
    drawn = people.cre.sample_units({"m": 1, "f": 3}, unit_stratum="sex", rng=1)
    assert drawn.groupby(["cluster", "unit_stratum", "unit_stratum_size"]).size().to_dict() == {
        (1, "f", 2): 2,
        (1, "m", 4): 1,
        (3, "f", 5): 3,
        (3, "m", 4): 1,
        (20, "f", 1): 1,
        (20, "m", 1): 1,
    }


def test_a_column_gives_each_clusters_number(people):
    table = people.assign(quota=people["cluster"].map({3: 5, 1: 2, 20: 1}))
    assert table.cre.sample_units("quota").groupby("cluster").size().tolist() == [2, 5, 1]


def test_recorded_sizes_are_kept(people):
    table = people.assign(size=40, unit_stratum=people["sex"], unit_stratum_size=20)
    drawn = table.cre.sample_units(1)
    assert list(drawn) == list(table)
    assert drawn[["size", "unit_stratum_size"]].to_numpy().tolist() == [[40, 20]] * 6
    assert "size" not in people.cre.sample_units(1, size=None)


@pytest.mark.parametrize("id_type", ID_TYPES)
@pytest.mark.parametrize("roles", [{}, {"unit_stratum": "sex"}])
def test_row_order_and_id_type_do_not_matter(people, id_type, roles):
    other = people.assign(**{c: ID_TYPES[id_type](people[c]) for c in ("cluster", "person")})
    other = other.sample(frac=1, random_state=1).set_axis([0] * 17)
    expected = people.cre.sample_units(2, rng=1, **roles)["person"]
    assert set(other.cre.sample_units(2, rng=1, **roles)["person"].astype(int)) == set(expected)


@pytest.mark.parametrize(
    "first",
    [
        ["a", "a ", " a", None] * 5,
        [7, "7"] * 10,
        [[1], [2]] * 10,
        [np.nan, 0.5] * 10,
        [None] * 20,
        pd.to_datetime(["2020-01-02", None] * 10),
    ],
    ids=["spaces", "mixed", "lists", "gaps", "empty", "dates"],
)
def test_any_column_may_come_first_and_the_index_breaks_ties(first):
    table = pd.DataFrame({"first": first, "cluster": 1}).rename_axis("person")
    expected = set(table.cre.sample_units(7, rng=1).index)
    for seed in range(4):
        assert (
            set(table.sample(frac=1, random_state=seed).cre.sample_units(7, rng=1).index)
            == expected
        )


def test_a_list_of_clusters_is_not_taken_for_units(people):
    frame = people.drop_duplicates("cluster")
    with pytest.warns(DesignWarning, match=r"fewer rows.*3 clusters.*merge in the list of units"):
        frame.assign(size=500).cre.sample_units(20)
    with pytest.warns(DesignWarning, match="Every cluster has one row"):
        frame.cre.sample_units(20)


@pytest.mark.parametrize(
    ("n", "roles", "message"),
    [
        *[(n, {}, "n must be a whole number") for n in (0, 0.1, None, [1, 2])],
        ({"f": 1, "m": 1}, {}, "name those with unit_stratum="),
        ({"f": 1}, {"unit_stratum": "sex"}, "missing 1 unit stratum: 'm'"),
        ({"f": 1, "m": 1, "x": 1}, {"unit_stratum": "sex"}, "unknown unit stratum: 'x'"),
        *[(n, {}, f"'{n}' must hold one whole number") for n in ("person", "sex", "half", "gappy")],
        ("persons", {}, "Nearest: 'person'"),
        (1, {"unit_stratum": "gappy"}, "'gappy' is missing or blank"),
        (1, {"stratum": "sex"}, r"\(stratum\) varies within 3 clusters"),
    ],
)
def test_bad_input_is_refused(people, n, roles, message):
    with pytest.raises(DesignError, match=message):
        people.assign(half=1.5, gappy=[None, *[2] * 16]).cre.sample_units(n, **roles)
