import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import trapezoid

from pandas_pps import DesignError, datasets
from tests.planning.populations import ARMS, villages

plt = pytest.importorskip("matplotlib.pyplot")
plt.switch_backend("Agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def results():
    table, frame = villages(), datasets.villages()
    two = {"y0": ["y0", "y1"], "y1": ["y1", "y0"], "outcome_names": ["gain", "loss"]}
    return {
        "true_variance": table.cre.true_variance(8, **ARMS),
        "simulation": table.cre.simulate([12, 8], **two, n_units=3, reps=200, rng=1),
        "power": frame.cre.power([20, 40, 80], n_units=[5, 20], effect=0.3, icc=0.05),
        "plan": frame.cre.plan([2e4, 4e4], cluster_cost=500, unit_cost=20, icc=0.05),
    }


def curves(ax):
    return {line.get_label(): line for line in ax.lines if not line.get_label().startswith("_")}


@pytest.mark.parametrize(
    ("kind", "rows"), [("true_variance", 1), ("simulation", 20), ("power", 6), ("plan", 2)]
)
def test_results_survive_netcdf_and_make_a_table(results, kind, rows, tmp_path):
    results[kind].to_netcdf(tmp_path / "result.nc", engine="scipy")
    back = xr.load_dataset(tmp_path / "result.nc", engine="scipy")
    xr.testing.assert_identical(back, results[kind])
    assert back.attrs["result"] == kind
    assert len(back.cre.table()) == rows
    assert back.cre.table().attrs["notes"] == results[kind].cre.table().attrs["notes"]


def test_mse_has_a_panel_an_outcome_and_lines_that_differ_without_colour(results):
    study = results["simulation"]
    axes = study.cre.plot(labels={"gain": "Gain in $ and $"})
    assert [ax.get_title() for ax in axes] == ["Gain in $ and $", "loss"]
    lines = curves(axes[1])
    assert list(lines) == ["HT-PPS", "HT-SRS", "Difference in means", "Des Raj", "Hájek"]
    assert len({line.get_marker() for line in lines.values()}) == 5
    expected = study["mse"].sel(outcome="loss", estimator="hajek", n_clusters=[8, 12])
    assert lines["Hájek"].get_xydata().T.tolist() == [[8, 12], expected.values.tolist()]
    axes[0].figure.canvas.draw()


def test_distributions_show_the_draws_and_the_true_effect(results):
    one = results["simulation"].sel(outcome="gain", n_clusters=8)
    given = plt.subplots()[1]
    assert one.cre.plot("distribution", ax=given) is given
    assert given.get_title() == "gain, 8 clusters"
    assert curves(given)["True effect"].get_xdata()[0] == one["pate"]
    x, density = curves(given)["HT-PPS"].get_data()
    assert trapezoid(density, x) == pytest.approx(1, abs=0.01)
    centre = one["estimate"].sel(estimator="ht_pps").mean().item()
    assert trapezoid(x * density, x) == pytest.approx(centre, rel=0.02)


def test_a_rival_is_drawn_once_beside_several_samplers():
    options = {"estimators": ["ht_pps", "dim"], "method": ["sampford", "sunter"]}
    ax = villages().cre.simulate([8, 12], **ARMS, **options, reps=20, rng=1).cre.plot("bias")
    assert list(curves(ax)) == ["HT-PPS, Sampford", "HT-PPS, Sunter", "Difference in means"]


def test_power_curves(results):
    grid = results["power"]
    ax = grid.cre.plot()
    assert ax.get_title() == "ICC 0.05, effect 0.3"
    expected = grid["power"].sel(n_units=20).values.ravel()
    assert np.array_equal(curves(ax)["20 units each"].get_ydata(), expected)
    turned = grid.cre.plot("detectable_effect", x="n_units")
    assert list(curves(turned)) == ["20 clusters", "40 clusters", "80 clusters"]


def test_a_plan_names_its_designs(results):
    plan = results["plan"].squeeze()
    designs = zip(plan["n_clusters"].values, plan["n_units"].values, strict=True)
    assert [text.get_text() for text in plan.cre.plot().texts] == [f"{n} × {k}" for n, k in designs]


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("simulation", {"kind": "forest"}, "no plot of kind 'forest'"),
        ("simulation", {"ax": "left"}, "2 panels"),
        ("simulation", {"colour": "red"}, "no option 'colour'"),
        ("simulation", {"labels": ["Gain"]}, "mapping"),
        ("power", {"x": "budget"}, "choose from 'n_clusters'"),
        ("plan", {"kind": "power"}, "needs effect="),
    ],
)
def test_errors_of_plots(results, kind, options, message):
    with pytest.raises(DesignError, match=message):
        results[kind].cre.plot(**options)


def test_too_many_lines_are_refused():
    grid = datasets.villages().cre.power([20, 40], n_units=range(1, 14), icc=0.05)
    with pytest.raises(DesignError, match=r"13 lines.*\.sel"):
        grid.cre.plot()


def test_the_replication_runs(tmp_path, monkeypatch):
    script = Path(__file__).parents[2] / "examples" / "replicate_paper.py"
    monkeypatch.setattr(sys, "argv", [str(script), str(tmp_path), "--reps", "40"])
    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", ThreadPoolExecutor)
    runpy.run_path(str(script), run_name="__main__")
    assert len(list(tmp_path.glob("*.png"))) == 3
    study = xr.load_dataset(tmp_path / "replication.nc", engine="scipy")
    assert study["n_clusters"].values.tolist() == [20, 40, 60, 80, 100, 200]
    assert (study["mse"].sel(estimator="ht_pps") < study["mse"].sel(estimator="ht_srs")).all()
    assert "Table 1" in (tmp_path / "replication-tables.md").read_text(encoding="utf-8")
