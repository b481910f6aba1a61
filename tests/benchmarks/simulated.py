"""Simulated frames and surveys of any size."""

import numpy as np
import pandas as pd


def frame(clusters: int, strata: int = 1) -> pd.DataFrame:
    """A sampling frame with log-normal sizes, a row a cluster."""
    sizes = np.random.default_rng(0).lognormal(6, 0.5, clusters).round().astype(np.int64)
    table = pd.DataFrame({"cluster": np.arange(clusters), "size": sizes})
    return table if strata == 1 else table.assign(stratum=table["cluster"] * strata // clusters)


def interview(sample: pd.DataFrame, units: int, outcomes: int, rng: int = 1) -> pd.DataFrame:
    """`units` rows for each assigned cluster, with outcomes `y1`, `y2` and so on."""
    generator = np.random.default_rng(rng)
    columns = {name: sample[name].array.repeat(units) for name in sample}
    for name in outcome_names(outcomes):
        means = generator.normal(10 + 0.2 * sample["treatment"].to_numpy(), 0.5)
        columns[name] = means.repeat(units) + generator.standard_normal(len(sample) * units)
    return pd.DataFrame(columns)


def outcome_names(outcomes: int) -> list[str]:
    return [f"y{k + 1}" for k in range(outcomes)]


def assigned(clusters: int, strata: int, least_size: int) -> pd.DataFrame:
    """A PPS sample with equally many clusters in each stratum, half of them treated."""
    generator, each = np.random.default_rng(0), clusters // strata
    sizes = least_size + generator.lognormal(6, 0.5, clusters).round().astype(np.int64)
    totals = (generator.integers(3, 10, strata) * each * sizes.max()).repeat(each)
    arms = generator.permuted(np.tile(np.arange(each) % 2, (strata, 1)), axis=1)
    return pd.DataFrame(
        {
            "cluster": np.arange(clusters),
            "size": sizes,
            "stratum": np.arange(strata).repeat(each),
            "treatment": arms.ravel(),
            "inclusion_prob": each * sizes / totals,
            "stratum_size": totals,
        }
    )


def survey(clusters: int, units: int, strata: int, outcomes: int) -> pd.DataFrame:
    """A survey of such a sample, with `units` rows in each cluster."""
    return interview(assigned(clusters, strata, units), units, outcomes)


def weights(table: pd.DataFrame) -> pd.Series:
    """Each row's survey weight, which the peers take in place of the design columns."""
    interviews = table.groupby("cluster")["cluster"].transform("size")
    return table["size"] / table["inclusion_prob"] / interviews


def with_text_ids(table: pd.DataFrame) -> pd.DataFrame:
    names = pd.Series([f"village-{k:05}" for k in range(table["cluster"].max() + 1)])
    return table.assign(cluster=names.array.take(table["cluster"].to_numpy()))


def shuffled(table: pd.DataFrame) -> pd.DataFrame:
    return table.sample(frac=1, random_state=2, ignore_index=True)


def with_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """Each outcome is missing in a tenth of the rows, by itself."""
    generator, names = np.random.default_rng(3), table.filter(regex="^y").columns
    gapped = {name: table[name].mask(generator.random(len(table)) < 0.1) for name in names}
    return table.assign(**gapped).copy()
