"""Gaps and subgroups in a sample that is stratified within its clusters."""

import numpy as np
import pytest

from pandas_pps import DesignWarning
from tests.estimation.samples import pps_survey


@pytest.fixture
def units():
    """Three simulated units from each of two unit strata, whose shares vary by cluster."""
    clusters = pps_survey()
    table = clusters.loc[clusters.index.repeat(6)].reset_index(drop=True)
    table["unit_stratum"] = table.index % 2
    first = 10 + table["cluster"]
    table["unit_stratum_size"] = np.where(table["unit_stratum"], table["size"] - first, first)
    return table.assign(y=np.random.default_rng(0).normal(table["y"] + table["unit_stratum"]))


def assert_same(found, expected):
    for name in ("estimate", "std_error", "df"):
        assert found[name].item() == pytest.approx(expected[name].item())


def test_an_empty_unit_stratum_gives_its_weight_to_the_others(units):
    units.loc[[0, 2, 4, 7], "y"] = np.nan
    parts = units.groupby(["cluster", "unit_stratum"]).mean().dropna()
    means = {
        cluster: np.average(own["y"], weights=own["unit_stratum_size"])
        for cluster, own in parts.groupby("cluster")
    }
    with pytest.warns(DesignWarning, match="unit stratum has no value"):
        found = units.cre.ht_pps("y")
    assert_same(found, pps_survey().assign(y=list(means.values())).cre.ht_pps("y"))


def test_a_unit_stratum_as_a_subgroup_is_weighted_by_its_own_sizes(units):
    found = units.cre.ht_pps("y", by="unit_stratum")
    for label, own in units.groupby("unit_stratum"):
        alone = own.assign(size=own["unit_stratum_size"]).drop(
            columns=["unit_stratum", "unit_stratum_size", "stratum_size"]
        )
        assert_same(found.sel(unit_stratum=label), alone.cre.ht_pps("y"))
