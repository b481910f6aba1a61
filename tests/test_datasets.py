import numpy as np
import pandas as pd
import pytest

from pandas_pps import DesignError, datasets


@pytest.fixture(scope="module")
def people():
    return datasets.population()


def test_villages_are_shaped_like_the_papers():
    frame = datasets.villages()
    assert frame["cluster"].is_unique
    assert frame.groupby("district").size().tolist() == [50] * 10
    assert frame["size"].sum() == pytest.approx(447_000, rel=0.01)
    quantiles = frame["size"].quantile([0, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 1])
    np.testing.assert_allclose(quantiles, [60, 200, 319, 530, 968, 1674, 7000, 9000], rtol=0.01)
    assert not frame.equals(datasets.villages(rng=1))


def test_the_population_fills_the_villages(people):
    counted = people.groupby(["cluster", "district", "size"]).size()
    assert counted.index.to_frame(index=False).equals(datasets.villages())
    assert counted.tolist() == datasets.villages()["size"].tolist()
    assert people["person"].is_unique


@pytest.mark.parametrize(("name", "effect", "sign"), [("y1", -0.03, -1), ("y2", -0.045, 1)])
def test_effects_vary_with_size(people, name, effect, sign):
    both = people[[f"{name}_treated", f"{name}_control"]]
    assert np.unique(both).tolist() == [0, 1]
    effects = both.iloc[:, 0] - both.iloc[:, 1]
    assert effects.mean() == pytest.approx(effect, abs=1e-4)
    by_village = effects.groupby(people["cluster"]).mean()
    assert sign * np.corrcoef(by_village, np.log(datasets.villages()["size"]))[0, 1] > 0.5


def test_a_survey_shows_the_outcomes_of_each_persons_arm(people):
    assigned = people[::500].cre.assign_treatment(rng=1)
    seen = datasets.observe(assigned)
    for arm, suffix in enumerate(["control", "treated"]):
        rows = assigned["treatment"] == arm
        for name in ("y1", "y2"):
            assert seen.loc[rows, name].tolist() == assigned.loc[rows, f"{name}_{suffix}"].tolist()
    assert seen.filter(regex="_control|_treated").empty


def test_observe_needs_assigned_people(people):
    for table in (people[:9], people[:9].assign(treatment=2), pd.DataFrame({"treatment": [1]})):
        with pytest.raises(DesignError, match="assign_treatment"):
            datasets.observe(table)


def test_survey_has_the_numbers_asked_for():
    survey = datasets.survey(12, 7, rng=3)
    assert survey.groupby("cluster").size().tolist() == [7] * 12
    assert survey["treatment"].sum() == 6 * 7
    np.testing.assert_allclose(
        survey["inclusion_prob"], 12 * survey["size"] / survey["stratum_size"]
    )
