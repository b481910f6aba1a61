"""Which variance `"auto"` takes, when a named method is refused, and what is warned of."""

import numpy as np
import pandas as pd
import pytest

from pandas_pps import DesignError, DesignWarning
from tests.estimation.samples import enrolled, pps_frame, pps_survey

FRAME, SURVEY = pps_frame(), pps_survey()


def with_certainty(strata=1):
    frame = pps_frame(strata)
    frame.loc[19, "size"] = 900
    return pps_survey(frame)


def jittered(amount):
    return SURVEY.assign(
        inclusion_prob=SURVEY["inclusion_prob"] * (1 + amount * (SURVEY.index == 3))
    )


def independent(table):
    """A matrix of joint probabilities under which every r_cc' is 1, with an empty diagonal."""
    probs = table["inclusion_prob"].to_numpy()
    joint = np.outer(probs, probs) * 7 / 8 * (1 - np.eye(8))
    return pd.DataFrame(joint, table["cluster"], table["cluster"])


UNSUITED = {
    "inclusion probabilities": (SURVEY.drop(columns=["inclusion_prob", "stratum_size"]), {}),
    "equal weights": (jittered(0.012), {}),
    "certainty clusters": (with_certainty(), {}),
    "without blocks": (SURVEY.assign(assignment_block=[0] * 4 + [1] * 4), {}),
    "a systematic draw": (SURVEY.assign(sampling_method="systematic"), {}),
    "a sunter draw": (SURVEY.assign(sampling_method="sunter"), {}),
    "no covariates": (SURVEY.assign(x=[3, 1, 4, 1, 5, 9, 2, 6]), {"covariates": "x"}),
    "do not add up": (SURVEY.assign(stratum_size=SURVEY["stratum_size"] * 1.05), {}),
    "whole strata": (SURVEY.assign(half=[0] * 4 + [1] * 4), {"by": "half"}),
}


@pytest.mark.parametrize(
    "table",
    [
        SURVEY,
        jittered(0.008),
        SURVEY.round({"inclusion_prob": 3}),
        SURVEY.drop(columns="inclusion_prob"),
        SURVEY.drop(columns="stratum_size"),
        SURVEY.assign(sampling_method="sampford"),
        SURVEY.assign(sampling_method="max_entropy"),
    ],
)
def test_auto_takes_syg_where_it_holds(table):
    auto = table.cre.var_conservative("y")
    assert auto["variance_method"].item() == "syg"
    assert auto.equals(table.cre.var_conservative("y", variance="syg"))


@pytest.mark.filterwarnings("ignore:.*vary with the covariates")
@pytest.mark.parametrize("reason", UNSUITED)
def test_auto_falls_back_where_a_named_method_is_refused(reason):
    table, arguments = UNSUITED[reason]
    auto = table.cre.var_conservative("y", **arguments)
    assert (auto["variance_method"] == "with_replacement").all()
    assert auto.equals(table.cre.var_conservative("y", variance="with_replacement", **arguments))
    for method in ("syg", "paper"):
        with pytest.raises(DesignError, match=f"variance='{method}' needs .*{reason}"):
            table.cre.var_conservative("y", variance=method, **arguments)


def test_auto_avoids_certainty_clusters_even_with_equal_weights():
    table = SURVEY.assign(size=10, inclusion_prob=1, stratum_size=80)
    assert table.cre.ht_pps("y")["variance_method"].item() == "with_replacement"


def test_auto_chooses_stratum_by_stratum():
    table = with_certainty(strata=2)
    whole, each = table.cre.var_conservative("y"), table.cre.var_conservative("y", by="stratum")
    assert each["variance_method"].values.tolist() == [["with_replacement", "syg"]]
    assert whole["variance_method"].item() == "syg+with_replacement"
    totals = table.groupby("stratum")["stratum_size"].first().to_numpy()
    for name in ("variance", "var_treated", "var_control", "cov_bound"):
        assert whole[name].item() == pytest.approx(
            each[name].values[0] @ (totals / totals.sum()) ** 2
        )


def test_auto_chooses_outcome_by_outcome_and_a_named_method_needs_two_clusters_an_arm():
    table = pps_survey(pps_frame(2))
    table["gappy"] = table["y"].mask(table.index.isin([0, 2, 4]))
    methods = table.cre.ht_pps(["y", "gappy"])["variance_method"]
    assert methods.values.tolist() == ["syg", "syg+small_blocks"]
    with pytest.raises(DesignError, match="two clusters with the outcome in each arm"):
        table.cre.ht_pps(["y", "gappy"], variance="syg")


def test_auto_falls_back_where_syg_is_negative_and_syg_by_name_does_not():
    table = SURVEY.assign(apart=100.0 * SURVEY["treatment"] + SURVEY["y"])
    arguments = {"outcomes": ["y", "apart"], "joint_probs": independent(table) * 0.99}
    with pytest.warns(DesignWarning, match="negative for 'apart'"):
        named = table.cre.var_conservative(variance="syg", **arguments)
    assert named["variance"].values[1] < 0
    assert named["std_error"].isnull().values.tolist() == [False, True]
    auto = table.cre.var_conservative(**arguments)
    assert auto["variance_method"].values.tolist() == ["syg", "with_replacement"]
    fallback = table.groupby("treatment")["apart"].var().sum() / 4
    assert auto["variance"].values == pytest.approx([named["variance"].values[0], fallback])


def test_a_given_matrix_lets_a_systematic_draw_use_a_named_method():
    table = SURVEY.assign(sampling_method="systematic")
    named = table.cre.var_conservative("y", variance="syg", joint_probs=independent(table))
    assert named["variance_method"].item() == "syg"
    assert named["variance"].item() == pytest.approx(
        table.groupby("treatment")["y"].var().sum() / 4
    )


@pytest.mark.parametrize("method", ["sampford", "max_entropy"])
def test_the_frame_gives_the_joint_probabilities_of_the_method_used(method):
    table = SURVEY.assign(sampling_method=method)
    given = table.cre.var_conservative("y", joint_probs=FRAME.cre.joint_probs(8, method=method))
    exact = table.cre.var_conservative("y", frame=FRAME)
    assert exact["variance"].item() == pytest.approx(given["variance"].item(), rel=1e-12)


def test_a_simple_random_sample_of_equal_clusters_has_its_own_joint_probabilities():
    frame = FRAME.assign(size=30)
    table = pps_survey(frame).assign(sampling_method="srs")
    joint = pd.DataFrame(np.where(np.eye(20), 8 / 20, 8 * 7 / (20 * 19)))
    given, exact = (
        table.cre.ht_pps("y", **how) for how in ({"joint_probs": joint}, {"frame": frame})
    )
    assert exact["std_error"].item() == pytest.approx(given["std_error"].item(), rel=1e-12)


def test_hajeks_series_equals_his_matrix_in_a_sample_too_large_for_one_pass():
    rng, count = np.random.default_rng(0), 1100
    probs = rng.uniform(0.01, 0.99, count)
    table = pd.DataFrame({"cluster": range(count), "size": 500 * probs, "inclusion_prob": probs})
    table = table.assign(treatment=table["cluster"] % 2, y=rng.normal(probs))
    joint = np.outer(probs, probs) * (1 - np.outer(1 - probs, 1 - probs) / (1 - probs).sum())
    np.fill_diagonal(joint, probs)
    series = table.cre.var_conservative(variance="syg")
    matrix = table.cre.var_conservative(variance="syg", joint_probs=pd.DataFrame(joint))
    for name in ("variance", "var_treated", "var_control"):
        assert matrix[name].item() == pytest.approx(series[name].item(), rel=1e-10)


def changed(matrix, value, both=True):
    matrix = matrix.astype(object)
    matrix.iloc[0, 1] = value
    matrix.iloc[1, 0] = value if both else matrix.iloc[1, 0]
    return matrix


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.to_numpy(), "labelled by cluster"),
        (lambda m: m.iloc[1:], "each cluster once"),
        (lambda m: pd.concat([m, m.iloc[:1]]), "each cluster once"),
        (lambda m: changed(m, 0), "above zero"),
        (lambda m: changed(m, np.nan), "above zero"),
        (lambda m: changed(m, pd.NA), "above zero"),
        (lambda m: changed(m, "n/a"), "above zero"),
        (lambda m: changed(m, 0.9), "no larger"),
        (lambda m: changed(m, 0.01, both=False), "symmetric"),
    ],
)
def test_an_unsound_matrix_is_refused(spoil, message):
    with pytest.raises(DesignError, match=message):
        SURVEY.cre.ht_pps("y", joint_probs=spoil(independent(SURVEY)))


def test_a_matrix_for_another_sample_size_is_refused():
    with pytest.raises(DesignError, match="another design"):
        SURVEY.cre.ht_pps("y", joint_probs=FRAME.cre.joint_probs(10))


@pytest.mark.parametrize("source", [{"frame": FRAME}, {"joint_probs": FRAME.cre.joint_probs(8)}])
@pytest.mark.parametrize("factor", [0.995, 1.005])
def test_a_small_error_in_the_recorded_probabilities_leaves_the_variance(source, factor):
    table = SURVEY.eval("y = y + 10 * treatment")
    off = table.assign(inclusion_prob=table["inclusion_prob"] * factor)
    expected, found = (one.cre.var_conservative("y", **source) for one in (table, off))
    assert found["variance_method"].item() == "syg"
    assert found["variance"].item() == pytest.approx(expected["variance"].item(), rel=1e-10)


def test_monte_carlo_joint_probabilities_are_accepted():
    joint = FRAME.cre.joint_probs(8, kind="monte_carlo", reps=20_000, rng=0)
    found, exact = (
        SURVEY.cre.ht_pps("y", **how) for how in ({"joint_probs": joint}, {"frame": FRAME})
    )
    assert found.attrs["joint_probs"] == "given"
    assert found["std_error"].item() == pytest.approx(exact["std_error"].item(), rel=0.05)


def test_too_few_monte_carlo_draws_are_warned_of():
    joint = FRAME.cre.joint_probs(8, kind="monte_carlo", reps=1000, rng=0)
    with pytest.warns(DesignWarning, match="partly noise.* reps=10_000"):
        SURVEY.cre.ht_pps("y", joint_probs=joint)


def test_a_frame_that_does_not_give_the_probabilities_is_refused():
    frame = FRAME.assign(size=FRAME["size"].to_numpy()[::-1])
    with pytest.raises(DesignError, match="cannot give joint ones"):
        SURVEY.cre.ht_pps("y", frame=frame)


def test_an_unknown_method_is_refused():
    with pytest.raises(DesignError, match="with_replacement"):
        SURVEY.cre.ht_pps("y", variance="hc2")


@pytest.mark.parametrize("method", ["auto", "with_replacement"])
def test_a_large_shift_changes_nothing(method):
    table = SURVEY.assign(y=SURVEY["y"].mul(64).round() / 64).eval("far = y + 1e9")
    result = table.cre.ht_pps(["y", "far"], variance=method, frame=FRAME)
    for name in ("estimate", "std_error", "df"):
        assert result[name].values[1] == pytest.approx(result[name].values[0], rel=1e-12)


def test_under_with_replacement_each_arms_part_is_its_own_variance():
    parts = SURVEY.cre.var_conservative("y", variance="with_replacement")
    arms = SURVEY.groupby("treatment")["y"].var() / 4
    found = [parts[name].item() for name in ("var_control", "var_treated", "cov_bound")]
    assert found == pytest.approx([*arms, 0])


def test_in_equal_pairs_the_parts_are_sample_variances_and_their_covariance():
    table = enrolled([(0, 1)] * 6).assign(size=10)
    parts = table.cre.var_conservative("a")
    matrix = table.pivot(index="assignment_block", columns="treatment", values="a").cov() / 6
    found = [parts[name].item() for name in ("var_control", "var_treated", "cov_bound")]
    assert found == pytest.approx([matrix.loc[0, 0], matrix.loc[1, 1], matrix.loc[0, 1]])


def test_an_arm_of_two_with_unequal_weights_is_warned_of():
    with pytest.warns(DesignWarning, match="can be half the truth"):
        enrolled([(0, 0, 0, 1, 1)]).cre.ht_pps("a")


def test_a_lone_small_block_has_plain_means_and_no_standard_error():
    table = enrolled([(0, 0, 1)])
    with pytest.warns(DesignWarning) as caught:
        result = table.cre.ht_pps("a")
    assert any("plain means" in str(one.message) for one in caught)
    means = table.groupby("treatment")["a"].mean()
    assert result["estimate"].item() == pytest.approx(means[1] - means[0])
    assert np.isnan(result["std_error"].item())
    assert "no standard error" in result["note"].item()
