import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_pps import DesignError, DesignWarning, datasets
from tests.design import laws

PPS = ("sampford", "max_entropy", "systematic", "sunter")
ID_TYPES = {
    "float": lambda ids: ids.astype(float),
    "nullable": lambda ids: ids.astype("Int64"),
    "text": lambda ids: ids.astype(str).astype(object),
    "arrow": lambda ids: ids.astype("string[pyarrow]"),
    "padded": lambda ids: ids.map("{:04}".format),
    "categorical": lambda ids: ids.astype(pd.CategoricalDtype(range(600, -1, -1))),
}


def frame_of(sizes, **columns):
    return pd.DataFrame({"cluster": range(1, len(sizes) + 1), "size": sizes, **columns})


def take(frame, n, method, **options):
    if method == "srs":
        return frame.cre.srs_sample(n, **options)
    return frame.cre.pps_sample(n, method=method, **options)


@pytest.fixture
def villages():
    return datasets.villages()


@pytest.fixture
def two_strata():
    return frame_of(range(10, 30), stratum=["north"] * 8 + ["south"] * 12)


@pytest.mark.filterwarnings("ignore:Fewer than four")
def test_frequencies_are_in_proportion_to_size_and_strata_are_independent():
    """Each of 2,000 strata is a draw of two. Drawing one at a time by size would fail this."""
    frame = frame_of([10, 20, 30, 40] * 2000, stratum=np.arange(2000).repeat(4))
    sample = frame.cre.pps_sample(4000, rng=1)
    drawn = (sample["cluster"].to_numpy() - 1) % 4
    law = laws.sampford([0.2, 0.4, 0.6, 0.8])
    assert laws.fits(drawn.reshape(-1, 2), law)
    assert laws.fits(drawn.reshape(-1, 4), {a + b: law[a] * law[b] for a in law for b in law})
    np.testing.assert_allclose(sample["inclusion_prob"], sample["size"] / 50)


@settings(max_examples=40)
@given(
    rows=st.lists(
        st.tuples(st.integers(0, 10**4), st.sampled_from("abc")), min_size=8, max_size=25
    ),
    method=st.sampled_from([*PPS, "srs"]),
    id_type=st.sampled_from(list(ID_TYPES)),
    data=st.data(),
)
def test_exactly_n_whatever_the_row_order_and_id_type(rows, method, id_type, data):
    frame = frame_of([*(size for size, _ in rows), *[7] * 6])
    frame["stratum"] = [*(stratum for _, stratum in rows), *"aabbcc"]
    n = data.draw(st.integers(6, np.count_nonzero(frame["size"])))
    other = frame.take(data.draw(st.permutations(range(len(frame)))))
    other = other.assign(cluster=ID_TYPES[id_type](other["cluster"])).set_axis([0] * len(frame))
    before = other.copy(deep=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Fewer than four")
        sample, again = take(frame, n, method, rng=5), take(other, n, method, rng=5)
    pd.testing.assert_frame_equal(other, before)
    assert sample["cluster"].nunique() == len(sample) == n
    assert (sample["size"] > 0).all()
    assert sample["stratum"].value_counts().reindex(list("abc")).min() >= 2
    assert again["cluster"].dtype == other["cluster"].dtype
    again = again.astype({"cluster": int}).sort_values("cluster").set_axis(sample.index)
    pd.testing.assert_frame_equal(again, sample, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("method", [*PPS, "srs"])
@pytest.mark.parametrize("n", [60, 199, 200])
def test_large_fractions_of_equal_clusters(method, n):
    sample = take(frame_of([7.3] * 200), n, method, rng=1)
    assert sample["cluster"].nunique() == len(sample) == n
    assert set(sample["sampling_method"]) == {method}
    np.testing.assert_allclose(sample["inclusion_prob"], n / 200)


@pytest.mark.parametrize("order_by", [None, "cluster"])
def test_systematic_gives_each_stratum_its_number(order_by):
    frame = frame_of([1] * 231, stratum=["a"] * 77 + ["b"] * 154)
    for seed in range(10):
        sample = take(frame, {"a": 10, "b": 10}, "systematic", order_by=order_by, rng=seed)
        assert sample["stratum"].value_counts().tolist() == [10, 10]


@pytest.mark.parametrize("order", ["number", "two_columns", "ordered_categories"])
def test_a_systematic_draw_steps_along_order_by(order):
    place = np.random.default_rng(1).permutation(20)
    frame = frame_of([5] * 20, number=place / 7, high=place // 4, low=place % 4)
    names = np.array(list("qwertyuiopasdfghjklz"))
    frame["ordered_categories"] = pd.Categorical(names[place], names, ordered=True)
    order_by = ["high", "low"] if order == "two_columns" else order
    for seed in range(4):
        sample = take(frame, 4, "systematic", order_by=order_by, rng=seed)
        assert np.diff(np.sort(place[sample.index])).tolist() == [5, 5, 5]


@pytest.mark.parametrize("method", [*PPS, "srs"])
def test_size_zero_is_never_drawn_and_sizes_need_not_be_whole(method):
    sample = take(frame_of([0, 530.5, 0, 1, 2.25, 9, 0]), 4, method, rng=1)
    assert sample["cluster"].tolist() == [2, 4, 5, 6]
    assert set(sample["stratum_size"]) == {542.75}


def test_a_stratum_of_empty_clusters_gets_none():
    frame = frame_of([0, 0, 3, 4, 5, 6, 7], stratum=list("aabbbbb"))
    for n in (4, {"b": 4}):
        assert frame.cre.pps_sample(n, rng=1)["stratum"].tolist() == ["b"] * 4


@pytest.mark.parametrize("size", [-1, np.nan, None, pd.NA, np.inf, -np.inf, "many", ""])
def test_a_bad_size_is_refused(size):
    with pytest.raises(DesignError, match=r"'size' must hold finite numbers.*1 cluster: 3\."):
        frame_of([5, 6, size, 8, 9]).cre.pps_sample(4)


@pytest.mark.parametrize(
    ("n", "message"),
    [
        (21, "n=21 is above the 20 clusters"),
        (3, "cannot give two clusters to each of 2 strata. Ask for at least 4"),
        ({"north": 9, "south": 4}, "above the number of clusters.*8 in 'north'"),
        ({"north": 4, "south": 4, "east": 4}, "unknown stratum: 'east'"),
        ({"North": 4, "south": 4}, "'North' against 'north'"),
        ({"north": 4}, "missing 1 stratum: 'south'"),
        ({}, "missing 2 strata"),
        (pd.Series([4, 4, 4], ["north", "south", "north"]), "names a stratum twice"),
        ({"north": 0, "south": 4}, r"n\['north'\] must be a whole number"),
        *[(n, "not a list") for n in ([4, 4], (4, 4), np.array([4, 4]))],
        *[(n, "whole number") for n in (0, -4, 4.5, np.nan, np.inf, True, "8", None)],
    ],
)
def test_a_bad_n_is_refused(two_strata, n, message):
    with pytest.raises(DesignError, match=message):
        two_strata.cre.pps_sample(n)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "brewer"}, "Choose from 'sampford'"),
        ({"certainty": "drop"}, "Choose from 'take', 'raise'"),
        ({"order_by": "size"}, "no effect on this method"),
        ({"method": "systematic", "order_by": []}, "order_by names no column"),
        ({"method": "systematic", "order_by": "sise"}, "Nearest: 'size'"),
        ({"method": "systematic", "order_by": "gappy"}, "missing or varies within clusters 20"),
        ({"method": "systematic", "order_by": "spaced"}, "spells a label in two ways"),
        ({"size": None}, "sizes are needed"),
        ({"inclusion_prob": 0.5}, "can only name a new column"),
        ({"size": "cluster"}, "overwrite 'size'.*copies size='cluster' there"),
    ],
)
def test_bad_options_are_refused(two_strata, options, message):
    frame = two_strata.assign(gappy=[*range(19), None], spaced=["a", "a "] * 10)
    with pytest.raises(DesignError, match=message):
        frame.cre.pps_sample(20, **options)


@pytest.mark.parametrize(
    ("frame", "n", "message"),
    [
        (frame_of([1, 2, 3, 4]), {"a": 4}, "there are no strata"),
        (frame_of([1, 2, 3, 0]), 4, "above the 3 clusters with a size above zero"),
        (frame_of([]), 4, "no rows"),
        (frame_of([1] * 4).drop(columns="size"), 4, "sizes are unknown"),
        (frame_of([1] * 4, cluster=[1, 2, None, 4]), 4, "'cluster' is missing or blank"),
        (frame_of([1] * 4, stratum=["a", "a", " ", "a"]), 4, "'stratum' is missing or blank"),
        (frame_of([1, 2, 3, 4], cluster=[1, 1, 2, 3]), 3, r"\(size\) varies within 1 cluster"),
    ],
)
def test_a_bad_frame_is_refused(frame, n, message):
    with pytest.raises(DesignError, match=message):
        frame.cre.pps_sample(n)


def test_a_total_is_shared_by_size_or_for_srs_by_count():
    frame = frame_of([30] * 20 + [5] * 40, stratum=["a"] * 20 + ["b"] * 40)
    assert frame.cre.pps_sample(24, rng=1).groupby("stratum").size().tolist() == [18, 6]
    simple = frame.cre.srs_sample(24, rng=1)
    assert simple.groupby("stratum").size().tolist() == [8, 16]
    assert set(simple["inclusion_prob"]) == {0.4}
    assert simple.groupby("stratum")["stratum_size"].max().tolist() == [600, 200]


def test_n_by_strata_of_several_columns_or_as_a_series():
    frame = frame_of([5] * 20, region=[1] * 10 + [2] * 10, urban="no")
    by_tuple = frame.cre.pps_sample({(2, "no"): 4, (1, "no"): 6}, stratum=["region", "urban"])
    assert by_tuple["stratum"].value_counts().to_dict() == {"1/no": 6, "2/no": 4}
    by_series = frame.cre.pps_sample(pd.Series({2: 4, 1: 6}), stratum="region")
    assert by_series["stratum"].value_counts().to_dict() == {1: 6, 2: 4}


@pytest.mark.parametrize(
    ("n", "roles", "message"),
    [
        ({"north": 3, "south": 4}, {}, r"1 stratum \('north'\).*variance.*conservative"),
        ({"north": 4, "south": 1}, {}, r"1 stratum \('south'\) can compare no arms"),
        (3, {"stratum": None}, "variance of an effect cannot then be estimated"),
    ],
)
def test_a_thin_stratum_warns_at_the_callers_line(two_strata, n, roles, message):
    with pytest.warns(DesignWarning, match=message) as caught:
        two_strata.cre.pps_sample(n, **roles)
    assert [warning.filename for warning in caught] == [__file__]


def test_certainty_clusters_are_taken_or_refused():
    frame = frame_of([100, 45, *[5] * 12])
    sample = frame.cre.pps_sample(4, rng=1)
    assert sample["inclusion_prob"].tolist() == pytest.approx([1, 1, 1 / 6, 1 / 6])
    with pytest.raises(DesignError, match=r"1 cluster \(1\).*largest exact n is 2\."):
        frame.cre.pps_sample(4, certainty="raise")
    assert len(frame_of([4, 4, 2, 2, 2, 2]).cre.pps_sample(4, certainty="raise")) == 4


def test_the_largest_exact_total_counts_a_stratum_taken_whole():
    frame = frame_of([1000] * 4 + [2] + [1] * 59, stratum=["a"] * 4 + ["b"] * 60)
    with pytest.raises(DesignError, match=r"is 30 in 'b'\. As a total it is 34\."):
        frame.cre.pps_sample(35, certainty="raise")
    assert len(frame.cre.pps_sample(34, certainty="raise")) == 34


@pytest.mark.parametrize(
    "column", ["inclusion_prob", "Inclusion_Prob ", "sampling_method", "stratum_size"]
)
def test_no_column_is_overwritten(two_strata, column):
    with pytest.raises(DesignError, match=f"overwrite {column!r}"):
        two_strata.assign(**{column: 1}).cre.pps_sample(14)


def test_stratum_sizes_that_agree_are_kept(two_strata):
    frame = two_strata.assign(stratum_size=two_strata.groupby("stratum")["size"].transform("sum"))
    assert set(frame.cre.pps_sample(14)["stratum_size"]) == {108, 282}


def test_a_frame_of_units_gives_all_rows_of_the_drawn_clusters_with_their_counts():
    units = pd.DataFrame({"cluster": np.arange(10).repeat(range(2, 12))})
    units = units.sample(frac=1, random_state=1)
    sample = units.cre.pps_sample(4, rng=1)
    listed = pd.DataFrame({"cluster": range(10), "size": range(2, 12)}).cre.pps_sample(4, rng=1)
    expected = units.reset_index().merge(listed).set_index("index").rename_axis(None)
    pd.testing.assert_frame_equal(sample, expected)


def test_a_list_of_clusters_with_a_repeated_id_does_not_pass_for_units():
    frame = pd.DataFrame({"cluster": [*range(9), 4], "population": 500})
    with pytest.warns(DesignWarning, match=r"rows were counted.*repeats 4\..*size="):
        frame.cre.pps_sample(4)
    assert set(frame.cre.pps_sample(4, size="rows")["stratum_size"]) == {10}


def test_srs_needs_no_sizes():
    sample = pd.DataFrame({"cluster": range(10)}).cre.srs_sample(4)
    assert list(sample) == ["cluster", "inclusion_prob", "sampling_method"]


def test_sunter_records_the_probabilities_achieved():
    achieved = laws.joint(laws.sunter(laws.SIZES / 100), 8).diagonal()
    sample = take(frame_of(laws.SIZES), 4, "sunter", rng=1)
    np.testing.assert_allclose(sample["inclusion_prob"], achieved[sample.index])


def test_named_roles_are_copied_to_default_columns_with_their_labels(villages):
    frame = villages.rename(columns={"cluster": "village", "size": "people"})
    frame.attrs = {"variable_labels": {"people": "Census count"}}
    before = frame.copy(deep=True)
    roles = {"cluster": "village", "size": "people", "stratum": "district"}
    sample = frame.cre.pps_sample(60, inclusion_prob="pi", rng=1, **roles)
    for default, own in {**roles, "inclusion_prob": "pi"}.items():
        assert sample[default].equals(sample[own])
    assert sample.attrs["variable_labels"]["size"] == "Census count"
    sample.loc[:, ["people", "size"]] = 0
    pd.testing.assert_frame_equal(frame, before)
    assert frame.attrs == {"variable_labels": {"people": "Census count"}}


def test_ids_that_restart_in_each_stratum(villages):
    frame = villages.assign(village=(villages["cluster"] - 1) % 50).drop(columns="cluster")
    with pytest.raises(DesignError, match=r'cluster=\["district", "village"\]'):
        frame.cre.pps_sample(60, cluster="village", stratum="district")
    sample = frame.cre.pps_sample(60, cluster=["district", "village"], stratum="district", rng=1)
    assert sample.index.equals(villages.cre.pps_sample(60, stratum="district", rng=1).index)
    assert sample["cluster"].tolist() == [
        f"{row.district}/{row.village}" for row in sample.itertuples()
    ]
    treated = sample.cre.assign_treatment(rng=2).groupby("district")["treatment"]
    assert (abs(treated.sum() - treated.size() / 2) <= 0.5).all()


def test_a_key_that_holds_the_default_column_must_be_named_again(villages):
    frame, key = villages.assign(cluster=villages["cluster"] % 50), ["district", "cluster"]
    sample = frame.cre.pps_sample(100, cluster=key, stratum="district", rng=1)
    with pytest.raises(DesignError, match=r'cluster=\["stratum", "cluster"\]'):
        sample.cre.assign_treatment()
    assert len(sample.cre.assign_treatment(cluster=key)) == 100
    with pytest.raises(DesignError, match="overwrite 'cluster'"):
        frame.cre.pps_sample(100, cluster=key)
