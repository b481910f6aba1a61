import numpy as np
import pandas as pd
import pytest

from pandas_pps._arrays import Groups
from pandas_pps.design.inclusion import capped_probs
from pandas_pps.design.joint import ExactJoint
from pandas_pps.design.samplers import Sampler

SIZES = np.random.default_rng(0).uniform(0.001, 1, 2500)


@pytest.mark.parametrize("method", ["sampford", "max_entropy"])
@pytest.mark.parametrize("n", [590, 1240])
def test_thin_reciprocals_are_those_of_the_whole_matrix(method, n):
    sampler = Sampler(capped_probs(SIZES, n, Groups([len(SIZES)])), method)
    joint = ExactJoint(sampler, np.argsort(SIZES)[::7])
    left, right = joint.reciprocals()
    product = left @ right.T * joint.rows()
    np.testing.assert_allclose(product[~np.eye(len(product), dtype=bool)], 1, rtol=1e-13)


def test_the_variance_of_a_large_sample_is_that_from_its_matrix():
    frame = pd.DataFrame({"cluster": range(len(SIZES)), "size": 1 + 100 * SIZES})
    sample = frame.cre.pps_sample(800, rng=1).cre.assign_treatment(rng=2)
    sample["y"] = np.random.default_rng(3).normal(size=800) + sample["treatment"]
    sample["inclusion_prob"] *= 1.003
    matrix = frame.cre.joint_probs(800, clusters=sample["cluster"])
    exact = sample.cre.var_conservative("y", variance="syg", frame=frame)
    given = sample.cre.var_conservative("y", variance="syg", joint_probs=matrix)
    for name in ("variance", "var_treated"):
        np.testing.assert_allclose(exact[name], given[name], rtol=1e-10)
