"""`randomization_test` against one `ht_pps` call for each assignment."""

import numpy as np
import pytest
from scipy import stats

from pandas_pps import DesignError
from tests.estimation.enumeration import assignments
from tests.estimation.samples import enrolled, pps_survey

pytestmark = pytest.mark.filterwarnings("ignore::pandas_pps.DesignWarning")

OUTCOMES = ["a", "b", "c"]
SIX = (0, 0, 0, 1, 1, 1)


def reassigned(table, arm=1):
    """The table under every assignment of an arm and control within blocks."""
    free = table["treatment"].isin([0, arm])
    blocks = table[free].groupby("assignment_block")["treatment"].agg(tuple)
    for way in assignments(blocks):
        arms = table["treatment"].to_numpy().copy()
        arms[free] = way
        yield table.assign(treatment=arms)


def statistics(table, arm, arguments):
    result = table.cre.ht_pps(OUTCOMES, variance="with_replacement", **arguments)["statistic"]
    return (result.sel(arm=arm) if "arm" in result.dims else result).to_numpy().ravel()


def brute_force(table, arm=1, **arguments):
    """The statistics, p-values, step-down p-values and counts, hypothesis by hypothesis."""
    observed = statistics(table, arm, arguments)
    null = np.abs([statistics(other, arm, arguments) for other in reassigned(table, arm)])
    reach, defined = np.abs(observed) - 1e-9, (~np.isnan(null)).sum(axis=0)
    alone = (null >= reach).sum(axis=0) / defined
    left, stepped, floor = list(np.argsort(-reach)), np.zeros(len(reach)), 0
    while left:
        k = left[0]
        floor = stepped[k] = max(floor, alone[k], (null[:, left] >= reach[k]).any(axis=1).mean())
        left.remove(k)
    return {
        "statistic": observed,
        "p_value": alone,
        "p_adjusted": stepped,
        "n_assignments": defined,
    }


def gappy(table):
    table = table.copy()
    table.loc[[0], "a"] = table.loc[table["treatment"].drop_duplicates().index, "b"] = np.nan
    return table


CASES = {
    "one block": (enrolled([(0, 0, 0, 0, 1, 1, 1)]), {}),
    "pairs": (enrolled([(0, 1)] * 5), {}),
    "a mix": (enrolled([(0, 0, 1, 1), (0, 1), (0, 0, 1)]), {}),
    "gaps": (gappy(enrolled([(0, 0, 1, 1), (0, 1), (0, 0, 1)])), {}),
    "gaps that leave some statistics undefined": (gappy(enrolled([SIX])), {}),
    "a covariate": (enrolled([(0, 0, 0, 0, 1, 1, 1)]), {"covariates": "x"}),
    "a covariate in pairs with gaps": (gappy(enrolled([(0, 1)] * 5)), {"covariates": "x"}),
    "subgroups": (enrolled([(0, 1)] * 5).eval("g = cluster < 4"), {"by": "g"}),
    "a block with one arm": (enrolled([SIX, (1, 1)]), {}),
}


@pytest.mark.parametrize("name", CASES)
def test_against_brute_force(name):
    table, arguments = CASES[name]
    result = table.cre.randomization_test(OUTCOMES, **arguments)
    assert result["exact"].all()
    for variable, expected in brute_force(table, **arguments).items():
        assert result[variable].to_numpy().ravel() == pytest.approx(expected), variable
    estimates = table.cre.ht_pps(OUTCOMES, **arguments)["estimate"]
    assert result["estimate"].to_numpy() == pytest.approx(estimates.to_numpy())


def test_three_arms_are_each_shuffled_with_control_alone():
    table = enrolled([(0, 0, 1, 1, 2), (0, 1, 2, 2)])
    result = table.cre.randomization_test(OUTCOMES)
    for arm in (1, 2):
        expected = brute_force(table, arm)
        expected["p_adjusted"] = np.minimum(2 * expected["p_adjusted"], 1)
        for variable, values in expected.items():
            assert result[variable].sel(arm=arm).to_numpy() == pytest.approx(values), variable


def test_strata_are_kept_like_blocks():
    table = enrolled([(0, 0, 1, 1), (0, 0, 1)])
    strata = table.rename(columns={"assignment_block": "stratum"})
    assert strata.cre.randomization_test("a").equals(table.cre.randomization_test("a"))


def test_a_pps_sample_gives_scipys_permutation_test_of_welchs_statistic():
    table = pps_survey()
    arms = [table.loc[table["treatment"] == arm, "y"] for arm in (1, 0)]

    def welch(first, second, axis):
        return abs(stats.ttest_ind(first, second, axis=axis, equal_var=False).statistic)

    expected = stats.permutation_test(arms, welch, alternative="greater")
    assert table.cre.randomization_test("y")["p_value"].item() == pytest.approx(expected.pvalue)


def under_the_sharp_null(table, outcomes):
    results = [other.cre.randomization_test(outcomes) for other in reassigned(table)]
    return (
        np.array([one[name].to_numpy() for one in results]) for name in ("p_value", "p_adjusted")
    )


def test_the_size_is_exact_under_the_sharp_null():
    alone, adjusted = under_the_sharp_null(enrolled([(0, 0, 1, 1, 1), (0, 0, 1)]), OUTCOMES)
    uniform = np.arange(1, 31) / 30
    for p in (*alone.T, adjusted.min(axis=1)):
        assert np.sort(p) == pytest.approx(uniform)


@pytest.mark.parametrize("seed", range(2))
def test_no_level_is_exceeded_when_outcomes_have_different_gaps(seed):
    table = enrolled([(0, 0, 0, 0, 1, 1, 1)], seed)
    table.loc[[0, 1], "a"] = table.loc[[2, 3, 4], "b"] = table.loc[[5, 6], "c"] = np.nan
    alone, adjusted = under_the_sharp_null(table, OUTCOMES)
    assert np.isnan(alone).any()
    assert not (adjusted < alone).any()
    for p in (*alone.T, np.fmin.reduce(adjusted, axis=1)):
        assert ((p[:, None] <= p + 1e-12).mean(axis=0) <= np.nan_to_num(p) + 1e-12).all()


def test_ties_and_perfect_separation_count_as_extreme():
    table = enrolled([SIX]).assign(size=7).eval("split = treatment / 3 + 0.1").assign(flat=0.7)
    result = table.cre.randomization_test(["split", "flat"])
    assert result["statistic"].values.tolist() == [np.inf, 0]
    assert result["p_value"].values.tolist() == [2 / 20, 1]


def test_an_empty_outcome_has_no_p_value_and_changes_no_other():
    table = enrolled([SIX, SIX]).assign(empty=np.nan)
    result = table.cre.randomization_test(["a", "empty", "b"])
    assert result.sel(outcome=["a", "b"]).equals(table.cre.randomization_test(["a", "b"]))
    empty = result.sel(outcome="empty")
    assert np.isnan([empty["p_value"], empty["p_adjusted"]]).all()
    assert empty["n_assignments"] == 0


def test_random_redraws_count_the_real_assignment_and_approach_the_exact_test():
    table = enrolled([SIX, SIX, SIX]).eval("far = c + 1000 * treatment")
    exact = table.cre.randomization_test(["b", "c"], reps=8000)
    drawn = table.cre.randomization_test(["b", "c"], reps=7999, rng=1)
    assert exact["exact"].all()
    assert not drawn["exact"].any()
    assert (drawn["n_assignments"] == 7999).all()
    for name in ("p_value", "p_adjusted"):
        error = np.sqrt(exact[name] * (1 - exact[name]) / 7999)
        assert (abs(drawn[name] - exact[name]) < 4 * error).all()
    assert table.cre.randomization_test("far", reps=19, rng=1)["p_value"].item() == 1 / 20


def test_a_seed_fixes_the_result_whatever_the_row_order_and_the_other_outcomes():
    table = enrolled([(0, 1, 2) * 10] * 2)

    def p_values(rows, outcomes, seed):
        return rows.cre.randomization_test(outcomes, reps=300, rng=seed)[["p_value", "p_adjusted"]]

    first = p_values(table, OUTCOMES, 5)
    assert p_values(table.sample(frac=1, random_state=0), OUTCOMES, 5).equals(first)
    assert not p_values(table, OUTCOMES, 6).equals(first)
    assert p_values(table, "c", 5)["p_value"].equals(first["p_value"].sel(outcome=["c"]))


@pytest.mark.parametrize("reps", [0, -5, 2.5])
def test_reps_must_be_a_count(reps):
    with pytest.raises(DesignError, match="reps"):
        enrolled([SIX]).cre.randomization_test("a", reps=reps)
