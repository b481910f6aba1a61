import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_pps import DesignError, DesignWarning
from tests.design import laws

PROBS = laws.SIZES / 100


@pytest.fixture
def frame():
    return pd.DataFrame({"cluster": list("abcdefgh"), "size": laws.SIZES})


@pytest.fixture
def stratified():
    """Two strata whose ids interleave, and their joint law. One cluster is certain."""
    table = pd.DataFrame(
        {"cluster": range(8), "size": [10, 90, 20, 5, 30, 2, 40, 3], "stratum": list("sn" * 4)}
    )
    law = {
        (2 * a, 2 * b, 1, other): chance * share
        for (a, b), chance in laws.sampford([0.2, 0.4, 0.6, 0.8]).items()
        for other, share in {3: 0.5, 5: 0.2, 7: 0.3}.items()
    }
    return table[::-1], laws.joint(law, 8)


@pytest.mark.parametrize(
    ("sizes", "n", "expected"),
    [
        ([10, 20, 30, 40], 2, [0.2, 0.4, 0.6, 0.8]),
        ([100, 45, 5, 5, 5], 3, [1, 1, 1 / 3, 1 / 3, 1 / 3]),
        ([0, 530.5, 1061], 1, [0, 1 / 3, 2 / 3]),
    ],
)
def test_inclusion_probs(sizes, n, expected):
    table = pd.DataFrame({"cluster": range(len(sizes)), "size": sizes})
    assert table.cre.inclusion_probs(n).tolist() == pytest.approx(expected, abs=1e-15)


def test_inclusion_probs_are_in_order_of_id_across_strata(stratified):
    table, expected = stratified
    probs = table.cre.inclusion_probs(4)
    assert (probs.name, probs.index.name) == ("inclusion_prob", "cluster")
    assert probs.to_dict() == pytest.approx(dict(enumerate(expected.diagonal())))


def test_inclusion_probs_of_sunter_and_srs(frame):
    achieved = laws.joint(laws.sunter(PROBS), 8).diagonal()
    np.testing.assert_allclose(frame.cre.inclusion_probs(4, method="sunter"), achieved)
    assert set(frame.cre.inclusion_probs(4, method="srs")) == {0.5}


def test_check_values(frame):
    joint = frame.cre.joint_probs(4)
    assert joint.dims == ("cluster", "cluster_2")
    assert joint.loc["a", "b"].item() == pytest.approx(0.03864891118570709, rel=1e-13)
    assert joint.loc["g", "h"].item() == pytest.approx(0.61888376553912, rel=1e-13)


@pytest.mark.parametrize("method", ["sampford", "max_entropy", "srs"])
def test_exact_against_enumeration(frame, method):
    expected = laws.joint(laws.BY_METHOD[method](PROBS), 8)
    np.testing.assert_allclose(frame.cre.joint_probs(4, method=method), expected, atol=1e-12)


def test_strata_and_chosen_clusters(stratified):
    table, expected = stratified
    np.testing.assert_allclose(table.cre.joint_probs(4), expected, atol=1e-14)
    for chosen in ([6, 1, 0, 5], [4, 2], [3]):
        joint = table.cre.joint_probs(4, clusters=pd.Series(chosen).repeat(2))
        assert joint["cluster"].values.tolist() == joint["cluster_2"].values.tolist() == chosen
        np.testing.assert_allclose(joint, expected[np.ix_(chosen, chosen)], atol=1e-14)


def test_clusters_by_an_id_of_several_columns(frame):
    table = frame.rename(columns={"cluster": "village"}).assign(district=1)
    joint = table.cre.joint_probs(4, cluster=["district", "village"], clusters=[(1, "h"), "1/g"])
    np.testing.assert_allclose(joint, frame.cre.joint_probs(4, clusters=["h", "g"]))


def test_hajek_uses_the_whole_stratum_for_chosen_clusters(frame):
    joint = frame.cre.joint_probs(4, kind="hajek", clusters=["a", "h"])
    both = 0.2 * 0.9 * (1 - 0.8 * 0.1 / (PROBS * (1 - PROBS)).sum())
    np.testing.assert_allclose(joint, [[0.2, both], [both, 0.9]])


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (1, {}, 'negative for some pairs.*kind="exact"'),
        (4, {"method": "sunter"}, 'no fixed order.*kind="monte_carlo"'),
        (4, {"method": "systematic", "order_by": "size"}, "no fixed order"),
    ],
)
def test_hajek_warns_where_it_does_not_hold(frame, n, options, message):
    with pytest.warns(DesignWarning, match=message):
        frame.cre.joint_probs(n, kind="hajek", **options)


@pytest.mark.parametrize("method", [*laws.BY_METHOD, "ordered"])
def test_monte_carlo_is_within_its_error(frame, method):
    table, probs = frame[:6], 3 * laws.SIZES[:6] / 240
    if method == "ordered":
        options = {"method": "systematic", "order_by": "place"}
        table, law = (
            table.assign(place=[2, 0, 1, 5, 3, 4]),
            laws.systematic(probs, [1, 2, 0, 4, 5, 3]),
        )
    else:
        options, law = {"method": method}, laws.BY_METHOD[method](probs)
    expected = laws.joint(law, 6)
    joint = table.cre.joint_probs(3, kind="monte_carlo", reps=20_000, rng=1, **options)
    assert (abs(joint - expected) <= 4 * np.sqrt(expected * (1 - expected) / 20_000)).all()
    assert joint.attrs["reps"] == 20_000


def test_monte_carlo_across_strata_is_seeded(stratified):
    table, expected = stratified
    joint = table.cre.joint_probs(4, kind="monte_carlo", rng=1)
    assert (
        abs(joint - expected) <= 4 * np.sqrt(abs(expected * (1 - expected)) / 10_000) + 1e-15
    ).all()
    xr.testing.assert_identical(joint, table[::-1].cre.joint_probs(4, kind="monte_carlo", rng=1))


@pytest.mark.parametrize("ids", [list("abcdefgé"), range(8), 10**10 + np.arange(8)])
@pytest.mark.parametrize("kind", ["exact", "monte_carlo"])
def test_the_matrix_survives_netcdf(frame, ids, kind, tmp_path):
    joint = frame.assign(cluster=ids).cre.joint_probs(4, kind=kind, reps=10)
    joint.to_netcdf(tmp_path / "joint.nc", engine="scipy")
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "joint.nc", engine="scipy"), joint)


def test_a_matrix_that_cannot_fit_is_refused_and_its_parts_are_given():
    table = pd.DataFrame({"cluster": np.arange(10**6), "size": 3.0})
    with pytest.raises(DesignError, match=r"1,000,000 clusters need 8,000 GB.*clusters=.*frame="):
        table.cre.joint_probs(1000)
    pair = table.cre.joint_probs(1000, clusters=[5, 700_000])[0, 1].item()
    assert pair == pytest.approx(1000 * 999 / (10**6 * (10**6 - 1)), rel=1e-11)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "systematic"}, 'no exact joint probabilities.*kind="monte_carlo"'),
        ({"method": "sunter"}, "no exact joint probabilities"),
        ({"method": "brewer"}, "method='brewer' is not known"),
        ({"kind": "guess"}, "kind='guess' is not known"),
        ({"clusters": []}, "clusters is empty"),
        ({"clusters": ["a", "B"]}, "lacks 1 cluster: 'B'.*'B' against 'b'"),
        ({"clusters": pd.DataFrame({"cluster": ["a"]})}, "takes ids, not a table"),
        ({"kind": "monte_carlo", "reps": 0}, "reps must be a whole number"),
    ],
)
def test_bad_options_are_refused(frame, options, message):
    with pytest.raises(DesignError, match=message):
        frame.cre.joint_probs(4, **options)
