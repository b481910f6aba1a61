import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from pandas_pps import DesignError
from tests.results.made_up import estimate, with_arms_and_regions

NAN = np.nan
P = [0.01, 0.04, NAN, 0.03, 0.005, 0.04, 0.2, 0.9, 0, 1, 0.0125]
TIED = 0.0571428571428571
# From R 4.2.2: p.adjust(P, method).
FROM_R = {
    "holm": [0.08, 0.2, NAN, 0.18, 0.045, 0.2, 0.6, 1, 0, 1, 0.0875],
    "bonferroni": [0.1, 0.4, NAN, 0.3, 0.05, 0.4, 1, 1, 0, 1, 0.125],
    "BH": [0.03125, TIED, NAN, TIED, 0.025, TIED, 0.25, 1, 0, 1, 0.03125],
}


@pytest.mark.parametrize("method", FROM_R)
def test_equals_r(method):
    result = estimate(np.ones(len(P)), 1, p_value=P).cre.adjust_p(method)
    assert_allclose(result["p_adjusted"], FROM_R[method], rtol=1e-13)
    assert result.attrs["p_family"] == "10 tests"


@pytest.mark.parametrize("method", ["BH", "fdr", "fdr_bh", "Benjamini-Hochberg"])
def test_spellings(method):
    result = with_arms_and_regions()
    xr.testing.assert_identical(
        result.cre.adjust_p(method), result.cre.adjust_p("benjamini_hochberg")
    )


@pytest.mark.parametrize("method", FROM_R)
def test_each_estimator_is_a_family(method):
    p = np.column_stack([P, P[::-1], np.full(len(P), NAN)])
    result = estimate(p, 1, inner={"estimator": ["ht_pps", "dim", "hajek"]}, p_value=p)
    adjusted = result.transpose("estimator", ...).cre.adjust_p(method)["p_adjusted"]
    assert adjusted.dims == ("estimator", "outcome")
    assert_allclose(adjusted, [FROM_R[method], FROM_R[method][::-1], p[:, 2]], rtol=1e-13)


@pytest.mark.parametrize(
    ("over", "size", "words"),
    [
        (None, 12, "12 tests"),
        ("outcome", 3, "3 tests in each arm and region"),
        (["region", "outcome"], 6, "6 tests in each arm"),
        ("arm", 2, "2 tests in each outcome and region"),
    ],
)
def test_over_picks_the_family(over, size, words):
    result = with_arms_and_regions(3).cre.adjust_p("bonferroni", over=over)
    assert_allclose(result["p_adjusted"], np.minimum(size * result["p_value"], 1))
    assert result.attrs["p_family"] == words


def test_one_test_needs_no_adjustment():
    result = estimate([1, 2], 1).isel(outcome=0).cre.adjust_p(over=["outcome", "arm"])
    assert result["p_adjusted"] == result["p_value"]
    assert result.attrs["p_family"] == "1 test"


def test_input_is_unchanged_and_a_second_adjustment_replaces_the_first():
    result = with_arms_and_regions()
    twice = result.cre.adjust_p("bonferroni").cre.adjust_p()
    xr.testing.assert_identical(twice, result.cre.adjust_p("holm"))
    twice["estimate"][:] = 0
    xr.testing.assert_identical(result, with_arms_and_regions())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.cre.adjust_p("sidak"), "Unknown method 'sidak'.*holm"),
        (lambda r: r.cre.adjust_p(over="outcomes"), r"dimensions, \['outcome'\]"),
        (lambda r: r.cre.adjust_p(over=[]), "one or more"),
        (lambda r: r.drop_vars("p_value").cre.adjust_p(), "needs p_value"),
        (lambda r: r.assign(p_value=r["p_value"] * 100).cre.adjust_p(), "outside 0 to 1"),
        (lambda r: xr.Dataset(r.data_vars).cre.adjust_p(), "not a result.*assign_attrs"),
    ],
)
def test_errors(call, message):
    with pytest.raises(DesignError, match=message):
        call(estimate([1, 2], 1))
