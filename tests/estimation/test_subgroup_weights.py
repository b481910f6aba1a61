"""A subgroup's share of each stratum is estimated, which is part of its sampling variance."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.estimation.enumeration import capped, sampford

SIZES, YOUNG = np.array([8, 9, 10, 10, 11, 12, 12]), np.array([1, 8, 2, 7, 10, 2, 6])


@pytest.mark.filterwarnings("ignore:For .* just two clusters")
def test_the_variance_covers_effects_that_differ_only_between_strata():
    law, probs = sampford(SIZES, 6), capped(SIZES, 6)
    chances, estimates, variances = [], [], []
    for first, second in itertools.product(law, repeat=2):
        at = np.array(first + second)
        clusters = pd.DataFrame({"cluster": range(12), "size": SIZES[at], "young": YOUNG[at]})
        clusters = clusters.assign(stratum=[0] * 6 + [1] * 6, treatment=[0, 1] * 6)
        clusters = clusters.assign(inclusion_prob=probs[at], stratum_size=SIZES.sum())
        units = clusters.loc[clusters.index.repeat(SIZES[at])].eval("y = treatment * stratum")
        units["young"] = units.groupby("cluster").cumcount() < units["young"]
        result = units.cre.ht_pps("y", by="young").sel(young=True)
        chances.append(law[first] * law[second])
        estimates.append(result["estimate"].item())
        variances.append(result["std_error"].item() ** 2)
    truth = np.cov(estimates, aweights=chances, ddof=0)
    assert truth > 1e-4
    # The term is a linearisation, so it is right only roughly in a sample this small.
    assert np.dot(chances, variances) > 0.8 * truth
