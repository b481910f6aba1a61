import warnings

import numpy as np
import pytest

from tests.coverage.trials import DESIGNS, OUTCOMES, intervals, run


@pytest.mark.parametrize("n", [12, 96])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_study_gives_the_intervals_of_the_public_call(name, n):
    design = DESIGNS[name]
    trials = run(design, n, 3, np.random.default_rng(1))
    low, high, warned = intervals(trials)
    for trial in range(3):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = trials.table(trial).cre.ht_pps(
                OUTCOMES,
                by="inside" if design.subgroup else None,
                covariates="baseline" if design.covariate else None,
            )
        result = result.sel(inside=True) if design.subgroup else result
        result = result.sel(arm=1) if design.arms > 2 else result
        np.testing.assert_allclose(result["ci_low"], low[:, trial], rtol=1e-8)
        np.testing.assert_allclose(result["ci_high"], high[:, trial], rtol=1e-8)
        assert (result["note"] != "").values.tolist() == warned[:, trial].tolist()
