import pickle
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_pps import DesignError, DesignWarning
from tests.results.made_up import estimate, with_arms_and_regions


def rows(table):
    """The printed rows, each with single spaces."""
    lines = str(table).splitlines()
    first, last = (n for n, line in enumerate(lines) if set(line) == {"-"})
    return [" ".join(line.split()) for line in lines[first + 1 : last]]


def words(table):
    return " ".join(str(table).split())


def test_prints_with_no_extra(monkeypatch):
    for module in ("jinja2", "tabulate", "openpyxl", "matplotlib"):
        monkeypatch.setitem(sys.modules, module, None)
    result = estimate([123.456, -0.01234], [25.2, 0.0149], outcomes=["income", "attends"])
    table = result.cre.table()
    assert str(table).splitlines() == [
        "         Control           Std.                           Clusters    Units",
        "Outcome     mean  Effect  error           95% CI       p     (T/C)    (T/C)",
        "-" * 75,
        "income        10     123     25        [73, 174]  <0.001     20/19  400/380",
        "attends   10.000  -0.012  0.015  [-0.042, 0.017]   0.408     20/19  400/380",
        "-" * 75,
        "Effect of arm 1 against control (0), averaged over people. 39 clusters in 4",
        "strata, drawn by Sampford's method. Variance: conservative",
        "Sen-Yates-Grundy, with exact joint probabilities. T/C: treated/control.",
    ]
    assert "<td>[73, 174]</td>" in table._repr_html_()
    assert "income,10.0,123.0,25.0" in table.to_csv()
    for write in (table.to_markdown, table.to_latex, lambda: table.to_excel("unwritten.xlsx")):
        with pytest.raises(ImportError, match=r"pandas-pps\[report\]"):
            write()
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pandas-pps\[plot\]"):
        result.cre.plot()


@pytest.mark.parametrize(
    ("effect", "error", "digits", "shown"),
    [
        (1.23456, 0.0996, 2, "1.23 0.10"),
        (1.23456, 0.0994, 2, "1.235 0.099"),
        (1.23456, 0.0994, 3, "1.2346 0.0994"),
        (-0.001, 0.5, 2, "0.00 0.50"),
        (123456.7, 12345.6, 2, "123457 12346"),
        (2.5e-7, 1.23e-7, 2, "0.00000025 0.00000012"),
        (0.012345, np.nan, 2, "0.0123"),
        (0.0, 0.0, 2, "0.0 0.0"),
        (3e-16, 1e-16, 2, "0.0 0.0"),
    ],
)
def test_rounding_follows_the_standard_error(effect, error, digits, shown):
    table = estimate([effect], error).cre.table(digits=digits)
    assert rows(table[["mean_control", "estimate", "std_error"]])[0].split(" ", 2)[2] == shown


def test_an_outcome_keeps_its_decimals_across_rows_and_selections():
    table = estimate([[1.2345, 2.3456]], [0.05, 0.5], inner={"arm": ["a", "b"]}).cre.table()
    assert rows(table[["estimate"]]) == ["y0 a 1.234", "b 2.346"]
    assert rows(100 * table[["estimate", "std_error"]]) == ["y0 a 123.4 5.0", "b 234.6 50.0"]


def test_is_a_dataframe_with_every_digit():
    result = with_arms_and_regions()
    table = result.cre.table()
    assert isinstance(table, pd.DataFrame)
    wanted = result["estimate"].sel(outcome="y1", arm="advice", region="south")
    assert table.loc[("y1", "advice", "south"), "estimate"] == wanted
    assert table.loc["y1", "cash"].index.tolist() == ["south", "north"]
    assert table.sort_index().index[0] == ("y0", "advice", "north")
    with pytest.raises(KeyError, match="named 'std_error'"):
        table["Std. error"]
    table.iloc[:, :2] = 0.0
    xr.testing.assert_identical(result, with_arms_and_regions())


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t[t["p_value"] < 0.5],
        lambda t: t.sort_values("estimate"),
        lambda t: t.reset_index(),
        lambda t: t.assign(ratio=t["estimate"] / t["mean_control"]),
        lambda t: t.rename(columns={"ci_low": "from"}),
        lambda t: t.loc["y1"],
        lambda t: t.iloc[:0],
        lambda t: t.T,
        lambda t: t.convert_dtypes(),
        lambda t: pd.concat([t, t]),
        lambda t: pickle.loads(pickle.dumps(t)),
    ],
)
def test_changed_tables_keep_their_notes(change):
    table = change(with_arms_and_regions().cre.table())
    for text in (words(table), table.to_html(), table.to_markdown(), table.to_latex()):
        assert "39 clusters in 4 strata" in text


def test_rows_are_outcome_arm_subgroup_estimator_whatever_the_order_of_dimensions():
    result = with_arms_and_regions().expand_dims(estimator=["ht_pps", "dim"]).transpose()
    table = result.cre.table()
    assert table.index.names == ["outcome", "arm", "region", "estimator"]
    for key, value in table["estimate"].items():
        assert value == result["estimate"].sel(dict(zip(table.index.names, key, strict=True)))


def test_a_selection_still_names_its_row():
    result = with_arms_and_regions().expand_dims(estimator=["ht_pps", "dim"])
    result = result.assign_coords(
        outcome_label=("outcome", ["Income", "Debt"]), arm_label=("arm", ["Cash grant", ""])
    )
    table = result.sel(outcome="y1", arm="cash", region="north", estimator="dim").cre.table()
    assert table.index.tolist() == [("Debt", "north")]
    assert "Effect of Cash grant against control (none)" in words(table)
    assert "Estimator: dim." in words(table)
    assert len(rows(result.isel(dict.fromkeys(result.dims, 0), drop=True).cre.table())) == 1


def test_survives_netcdf_sorting_and_masking(tmp_path):
    result = with_arms_and_regions().cre.adjust_p()
    result.to_netcdf(tmp_path / "result.nc", engine="scipy")
    assert str(xr.load_dataset(tmp_path / "result.nc").cre.table()) == str(result.cre.table())
    result = estimate([3, 1, 2], 1)
    assert result.sortby("estimate").cre.table().index.tolist() == ["y1", "y2", "y0"]
    masked = result.where(result["estimate"] > 1).assign_attrs(result.attrs)
    assert rows(masked.cre.table())[1:] == ["y1", "y2 10.0 2.0 1.0 [0.0, 4.0] 0.046 20/19 400/380"]


def test_labels():
    result = estimate([1, 2, 3, 4], 1).assign_coords(
        outcome_label=("outcome", ["From\nthe \x1bfile", "", "Same", "Same"])
    )
    assert result.cre.table().index.tolist() == ["From the file", "y1", "Same (y2)", "Same (y3)"]
    table = result.cre.table(labels={"y0": "Mine", "y2": "Other"})
    assert table.index.tolist() == ["Mine", "y1", "Other", "Same"]
    codebook = pd.Series({"y0": "Mine", "y9": "Elsewhere"})
    assert result.isel(outcome=[0]).cre.table(labels=codebook).index.tolist() == ["Mine"]
    with pytest.warns(DesignWarning, match="'y9'.*'y1'.*spelling"):
        result.cre.table(labels=codebook)


def test_long_and_wide_labels_keep_the_columns_straight():
    label = "Household spending on food in the last thirty days"
    table = estimate([1, 1], 1, outcomes=[label, "収入"]).cre.table()[["estimate"]]
    assert str(table).splitlines()[2:5] == [
        "Household spending on food in     1.0",
        "  the last thirty days",
        "収入                              1.0",
    ]


def test_notes_shares_and_mixed_methods_show_only_where_they_say_something():
    extra = ["population_share", "variance_method", "note"]
    assert not set(extra) & set(estimate([1, 2], 1).cre.table())
    result = estimate(
        [1, 2, np.nan, 4],
        1,
        note=["", "One pair was lost.", "never observed", "One pair was lost."],
        population_share=[1, 0.9, 0, 0.9],
        variance_method=["syg", "with_replacement+small_blocks", "none", "syg"],
    )
    table = result.cre.table()[extra]
    assert rows(table)[1:3] == ["y1 0.90 with_replacement+small_blocks (1)", "y2 0.00 none (2)"]
    assert str(table).endswith("\n(1) One pair was lost.\n(2) Never observed.")
    assert "small_blocks is Pashley-Miratrix" in words(table)


def test_notes_give_level_covariates_and_the_whole_family():
    result = estimate([1, 2, 3], 1, attrs={"level": 0.9, "covariates": "age, sex"})
    text = words(result.cre.adjust_p().isel(outcome=[0]).cre.table())
    assert "90% CI" in text
    assert "Covariates: age, sex." in text
    assert "Holm, for 3 tests; intervals are not adjusted" in text


def test_a_very_long_table_says_that_it_is_cut():
    table = estimate(np.ones(301), 1).cre.table()
    assert len(rows(table)) == 300
    assert "first 300 of 301 rows" in str(table)
    assert len(rows(table.to_string())) == 301


def test_planning_tables_leave_out_draws_and_monte_carlo_errors():
    dims = ("estimator", "n_clusters")
    result = xr.Dataset(
        {
            "bias": (dims, [[0.0012345, 0.12345], [12.345, 1234.5]]),
            "bias_mc_error": (dims, np.ones((2, 2))),
            "draws": ((*dims, "rep"), np.ones((2, 2, 5))),
            "pate": 2.2125,
        },
        coords={"estimator": ["ht_pps", "dim"], "n_clusters": [10, 20]},
        attrs={"result": "simulation"},
    )
    table = result.cre.table()
    assert table.columns.tolist() == ["bias", "pate"]
    assert rows(table) == [
        "10 ht_pps 0.00123 2.21",
        "dim 12.3 2.21",
        "20 ht_pps 0.123 2.21",
        "dim 1234 2.21",
    ]
    scalars = xr.Dataset({"pate": 2.2125, "variance": 14.104}, attrs={"result": "true_variance"})
    assert rows(scalars.cre.table()) == ["2.21 14.1"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"digits": 0}, "from 1 to 12"),
        ({"digits": 2.5}, "whole number"),
        ({"labels": ["Income"]}, "mapping from outcome"),
    ],
)
def test_errors(options, message):
    with pytest.raises(DesignError, match=message):
        estimate([1], 1).cre.table(**options)
