import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_pps import DesignWarning, datasets, read_survey

OUTCOMES = ["y1", "y2"]


@pytest.fixture(scope="module")
def survey():
    return datasets.survey(24)


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("Agg")
    yield
    plt.close("all")


def test_estimators_arms_and_subgroups_reach_the_table_and_plot(survey, tmp_path):
    arms = np.array(["control", "cash", "advice"])[pd.factorize(survey["cluster"])[0] % 3]
    trial = survey.assign(treatment=arms)
    result = trial.cre.estimate(OUTCOMES, estimator=["ht_pps", "dim"], by="sex").cre.adjust_p()
    table = result.cre.table()
    tidy = result.to_dataframe(["outcome", "arm", "sex", "estimator"])
    assert table.index.tolist() == tidy.index.tolist()
    assert table["p_adjusted"].tolist() == tidy["p_adjusted"].tolist()
    assert "Adjusted p: Holm, for 8 tests in each estimator" in " ".join(table.attrs["notes"])
    assert len(result.cre.plot().get_yticks()) == 2 + 16

    result.to_netcdf(tmp_path / "result.nc", engine="scipy")
    assert str(xr.load_dataset(tmp_path / "result.nc").cre.table()) == str(table)


def test_variances_and_randomization_tests_have_tables(survey):
    variances = survey.cre.var_conservative(OUTCOMES).cre.table()
    assert variances.columns[:2].tolist() == ["variance", "std_error"]
    test = survey.cre.randomization_test(OUTCOMES, reps=99, rng=0)
    assert "Adjusted p: Westfall-Young." in test.cre.table().attrs["notes"]
    assert "Adjusted p: Holm, for 2 tests." in test.cre.adjust_p().cre.table().attrs["notes"]


def test_an_outcome_that_was_never_seen_has_a_footnote(survey):
    with pytest.warns(DesignWarning):
        result = survey.assign(lost=np.nan).cre.ht_pps(["y1", "lost"]).cre.adjust_p()
    assert result.attrs["p_family"] == "1 test"
    assert str(result.cre.table()).count("(1)") == 2


def test_a_stata_files_labels_reach_the_table(survey, tmp_path):
    pytest.importorskip("pyreadstat")
    survey.to_stata(
        tmp_path / "survey.dta",
        write_index=False,
        variable_labels={"y1": "Voted last year"},
        value_labels={"treatment": {0: "No visit", 1: "Canvassed"}},
    )
    table = read_survey(tmp_path / "survey.dta").cre.ht_pps(OUTCOMES).cre.table()
    assert table.index.tolist() == ["Voted last year", "y2"]
    assert table.attrs["notes"][0].startswith("Effect of Canvassed against control (No visit)")


def test_the_example_writes_its_report(tmp_path, monkeypatch):
    example = Path(__file__).parents[2] / "examples" / "outcome_report.py"
    monkeypatch.setattr(sys, "argv", [str(example), str(tmp_path / "report")])
    runpy.run_path(str(example), run_name="__main__")
    written = {path.suffix for path in (tmp_path / "report").iterdir()}
    assert written == {".md", ".tex", ".html", ".csv", ".xlsx", ".png"}
    assert pd.read_csv(tmp_path / "report" / "outcomes.csv")["p_adjusted"].count() == 20
