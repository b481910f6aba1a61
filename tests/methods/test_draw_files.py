"""The design survives files, and real frames can be drawn from."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_pps import DesignError, datasets, read_survey


def through(table, path):
    if path.suffix == ".dta":
        table.to_stata(path, write_index=False)
        return pd.read_stata(path)
    table.to_csv(path, index=False)
    return pd.read_csv(path)


@pytest.mark.parametrize("name", ["step.csv", "step.dta"])
def test_saving_after_each_step_changes_neither_the_draw_nor_the_estimate(name, tmp_path):
    frame = datasets.villages().rename(columns={"cluster": "village"})
    people = pd.DataFrame({"village": frame["village"].to_numpy().repeat(12)})
    people["person"] = np.arange(len(people))
    people["y"] = np.random.default_rng(1).integers(0, 9, len(people))

    def chain(save):
        drawn = save(frame).cre.pps_sample(50, cluster="village", stratum="district", rng=1)
        assigned = save(drawn).cre.assign_treatment(("control", "cash"), pair_on="size", rng=2)
        return save(save(save(assigned).merge(people)).cre.sample_units(5, rng=3))

    kept, saved = chain(lambda table: table), chain(lambda table: through(table, tmp_path / name))
    pd.testing.assert_frame_equal(saved, kept.reset_index(drop=True), check_dtype=False)
    xr.testing.assert_allclose(saved.cre.ht_pps("y"), kept.cre.ht_pps("y"))


@pytest.mark.parametrize("method", ["sampford", "max_entropy", "systematic"])
def test_100_us_counties(data_dir, method):
    counties = pd.read_csv(data_dir / "frames" / "us_counties_2020.csv", dtype={"geoid": str})
    roles = {"cluster": "geoid", "size": "population"}
    sample = counties.cre.pps_sample(100, method=method, rng=1, **roles)
    certain = sample.query("inclusion_prob == 1")
    assert sample["cluster"].nunique() == len(sample) == 100
    assert "06037" in set(certain["cluster"])  # Los Angeles
    assert set(certain.index) == set(counties["population"].nlargest(len(certain)).index)
    people = (sample["size"] / sample["inclusion_prob"]).sum()
    assert people == pytest.approx(counties["population"].sum(), rel=1e-12)
    numbered = counties.astype({"geoid": int})[::-1]
    assert set(numbered.cre.pps_sample(100, method=method, rng=1, **roles).index) == set(
        sample.index
    )
    with pytest.raises(DesignError, match=r"largest exact n is 33\."):
        counties.cre.pps_sample(34, certainty="raise", **roles)


@pytest.mark.filterwarnings("ignore:Fewer than four")
def test_2000_us_tracts_by_state(data_dir):
    tracts = pd.read_csv(data_dir / "frames" / "us_tracts_2020.csv", dtype={"state": str})
    roles = {"cluster": "geoid", "size": "population", "stratum": "state"}
    sample = tracts.cre.pps_sample(2000, rng=1, **roles)
    people = tracts.groupby("state")["population"].sum()
    by_state = sample.groupby("stratum")
    assert sample["cluster"].nunique() == len(sample) == 2000
    assert sample["size"].min() > 0
    assert (abs(by_state.size() - 2000 * people / people.sum()) < 1).all()
    assert by_state["stratum_size"].first().tolist() == people.tolist()
    expected = sample["size"] * by_state["size"].transform("size") / sample["stratum_size"]
    np.testing.assert_allclose(sample["inclusion_prob"], expected)


def test_the_whole_chain_on_real_schools(data_dir, tmp_path):
    pupils = pd.read_csv(data_dir / "frames" / "exam.csv")
    fieldwork = (
        pupils.cre.pps_sample(20, cluster="school", rng=1)
        .cre.assign_treatment(rng=2)
        .cre.sample_units(15, rng=3)
    )
    sizes = pupils.groupby("school").size()[fieldwork["school"].unique()]
    schools = fieldwork.groupby("school", sort=False)
    assert schools.size().tolist() == sizes.clip(upper=15).tolist()
    assert schools["size"].first().tolist() == sizes.tolist()
    survey = fieldwork.assign(score=fieldwork["normexam"] + 0.5 * fieldwork["treatment"])
    survey.to_csv(tmp_path / "survey.csv", index=False)
    result = read_survey(tmp_path / "survey.csv").cre.ht_pps("score")
    arms = survey.groupby(["treatment", "school"])["score"].mean().groupby("treatment").mean()
    assert result["estimate"].item() == pytest.approx(arms[1] - arms[0], rel=1e-12)
    assert result["n_clusters_treated"].item() == result["n_clusters_control"].item() == 10
    xr.testing.assert_allclose(result, survey.cre.ht_pps("score"))
