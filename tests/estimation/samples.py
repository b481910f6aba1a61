"""Small simulated samples with a row a cluster, for tests to vary."""

import numpy as np
import pandas as pd

from tests.estimation.enumeration import capped


def pps_frame(strata=1):
    """Twenty clusters a stratum, none of them certain in a sample of eight."""
    cluster = np.arange(20 * strata)
    return pd.DataFrame({"cluster": cluster, "stratum": cluster // 20, "size": 40 + 3.0 * cluster})


def pps_survey(frame=None, seed=0):
    """Eight clusters from each stratum of the frame, with its largest, four of them treated."""
    rng, parts = np.random.default_rng(seed), []
    for _, own in (pps_frame() if frame is None else frame).groupby("stratum"):
        own = own.assign(inclusion_prob=capped(own["size"], 8), stratum_size=own["size"].sum())
        parts.append(own.iloc[[1, 4, 6, 9, 12, 15, 18, 19]].assign(treatment=[0, 1] * 4))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(y=rng.normal(table["treatment"] + table["size"] / 50))


def enrolled(blocks, seed=0):
    """Clusters of unequal size, all enrolled, given the arm labels that each block holds."""
    rng = np.random.default_rng(seed)
    block = np.repeat(np.arange(len(blocks)), [len(arms) for arms in blocks])
    arms, count = np.concatenate([rng.permutation(arms) for arms in blocks]), len(block)
    x, shared = rng.normal(size=(2, count))
    return pd.DataFrame(
        {
            "cluster": range(count),
            "assignment_block": block,
            "size": rng.integers(20, 80, count),
            "inclusion_prob": 1.0,
            "treatment": arms,
            "x": x,
            "a": rng.normal(x + shared + 2 * arms + block),
            "b": rng.normal(shared + arms),
            "c": rng.normal(size=count),
        }
    )
