"""Worked values on eight clusters, and the misprints in the paper's variance estimator."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import pandas_pps
from tests.estimation.enumeration import draws, joint_matrix, sampford

close = partial(pytest.approx, rel=1e-11)

SIZES = np.array([20, 30, 35, 45, 50, 60, 70, 90])
CONTROL = np.array([3.0, 5, 4, 8, 6, 9, 7, 12])
EFFECTS = np.array([0, 1, 1, 2, 1, 3, 2, 4])
FRAME = pd.DataFrame({"cluster": range(8), "size": SIZES, "stratum": 0})
JOINT = joint_matrix(sampford(SIZES, 4), 8)
TRUE_VARIANCE, BOUND = 14.10396537986052, 15.31849662986052


def survey(members, arms):
    y = CONTROL[members] + EFFECTS[members] * np.array(arms)
    return pd.DataFrame({"cluster": members, "size": SIZES[members], "treatment": arms, "y": y})


@pytest.fixture(scope="module")
def every():
    """The chances, clusters and arms of all 420 experiments."""
    return list(draws(FRAME, [(0, 0, 1, 1)]))


def test_joint_probabilities():
    assert [JOINT[0, 1], JOINT[6, 7]] == close([0.03864891118570709, 0.61888376553912])
    assert FRAME.cre.joint_probs(4).to_numpy() == close(JOINT)


@pytest.mark.filterwarnings("ignore:The variance estimate is negative")
@pytest.mark.parametrize("method", ["syg", "paper"])
def test_expected_bound(every, method):
    expected = sum(
        chance * survey(*draw).cre.var_conservative(frame=FRAME, variance=method)["variance"].item()
        for chance, *draw in every
    )
    assert expected == close(BOUND)


def test_effect_true_variance_and_expected_with_replacement_variance(every):
    chances = np.array([chance for chance, *_ in every])
    results = [survey(*draw).cre.ht_pps() for _, *draw in every]
    estimates, errors = (
        np.array([r[k].item() for r in results]) for k in ("estimate", "std_error")
    )
    assert chances @ estimates == close(2.2125)
    assert chances @ (estimates - 2.2125) ** 2 == close(TRUE_VARIANCE)
    assert chances @ errors**2 == pytest.approx(14.43896823, abs=5e-9)


@pytest.mark.parametrize(
    ("method", "variance", "shifted"),
    [
        ("syg", 21.028067883835636, 21.028067883835636),
        ("auto", 21.028067883835636, 21.028067883835636),
        ("with_replacement", 25.25, 25.25),
        ("paper", 22.79418620189259, 503.1349095233395),
    ],
)
def test_one_sample(method, variance, shifted):
    table = survey([1, 7, 3, 5], [1, 1, 0, 0]).eval("shifted = y + 100")
    result = table.cre.ht_pps(frame=FRAME, variance=method)
    assert result["estimate"].to_numpy() == close([2.5, 2.5])
    assert result["std_error"].to_numpy() ** 2 == close([variance, shifted])


def test_all_enrolled():
    table = pd.DataFrame(
        {
            "cluster": range(6),
            "size": [10, 20, 60, 30, 40, 40],
            "treatment": [1, 1, 1, 0, 0, 0],
            "y": [4, 7, 5, 9, 3, 6],
        }
    )
    result = table.cre.ht_pps(inclusion_prob=1)
    assert result["estimate"].item() == pytest.approx(-0.2916667, abs=5e-8)
    assert result["std_error"].item() ** 2 == pytest.approx(2.7361111, abs=5e-8)


def in_the_paper(members, arms, shift, power):
    """The paper's estimator, with its cross term mended and n_c / n to this power at the end."""
    y = CONTROL[members] + EFFECTS[members] * arms + shift
    p, total = SIZES[members] / SIZES.sum(), 0
    for c in range(4):
        total += p[c] ** power * y[c] ** 2 / 2
        for d in set(range(4)) - {c}:
            r = 12 * p[c] * p[d] / JOINT[members[c], members[d]]
            if arms[c] == arms[d]:
                total += (r / 2 - 1 / 4) * (y[c] - y[d]) ** 2 / 2
            elif arms[c] == 1:
                total -= 2 * (1 - r) * y[c] * y[d] / 4
    return total


def test_the_main_text_formula_fails_as_printed(every):
    def expected(shift, power):
        return sum(chance * in_the_paper(*draw, shift, power) for chance, *draw in every)

    assert [expected(0, 1), expected(100, 1)] == close([BOUND, BOUND])
    assert expected(0, 2) < 0


def test_a_negative_variance_is_returned_as_it_is_with_no_standard_error(every):
    members, arms = min((draw for _, *draw in every), key=lambda d: in_the_paper(*d, 100, 1))
    table = survey(members, arms).eval("y = y + 100")
    with pytest.warns(pandas_pps.DesignWarning, match="negative"):
        parts = table.cre.var_conservative(frame=FRAME, variance="paper")
    with pytest.warns(pandas_pps.DesignWarning, match="negative"):
        result = table.cre.ht_pps(frame=FRAME, variance="paper")
    assert parts["variance"].item() == close(in_the_paper(members, arms, 100, 1))
    assert parts["variance"].item() < 0
    assert np.isnan(parts["std_error"].item())
    assert result[["std_error", "p_value", "ci_low", "ci_high"]].to_dataarray().isnull().all()
    assert result["variance_method"].item() == "paper"
