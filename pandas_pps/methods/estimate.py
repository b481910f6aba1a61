"""`ht_pps`, `estimate`, `var_conservative` and `cov_conservative`."""

from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from pandas_pps.errors import DesignError
from pandas_pps.estimation.inference import t_test
from pandas_pps.estimation.rivals import Estimator
from pandas_pps.estimation.variance import VarianceMethod, covariance, standard_error
from pandas_pps.methods.analysis import Analysis, Fitted
from pandas_pps.results.build import Shape, describe
from pandas_pps.tables.cells import Source
from pandas_pps.tables.names import listed
from pandas_pps.tables.problems import Report, check_choice
from pandas_pps.tables.study import Request, read_study


def check_level(level: float) -> None:
    """Refuse a confidence level outside (0, 1)."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise DesignError(f"level={level!r} must lie between 0 and 1. For 95%, pass 0.95.")


def estimate(
    source: Source,
    request: Request,
    variance: VarianceMethod,
    joint_probs: Any,
    level: float,
    estimator: Any = None,
    theta: float | None = None,
) -> xr.Dataset:
    """Effects with their tests. With no `estimator` it is HT-PPS, and has no such coordinate."""
    check_level(level)
    estimators: list[Estimator] = ["ht_pps"] if estimator is None else listed(estimator)
    for name in estimators or [estimator]:
        check_choice("estimator", name, Estimator)
    if theta is not None and not (
        isinstance(theta, Real) and np.isfinite(theta) and "des_raj" in estimators
    ):
        raise DesignError('theta= is one finite number, and is for estimator="des_raj" alone.')
    study = read_study(source, request, Report())
    analyses = [
        Analysis(study, variance, joint_probs, name, theta) for name in dict.fromkeys(estimators)
    ]
    if (
        len(analyses) > 1
        and "ht_pps" in estimators
        and study.link
        and study.probs is None
        and not study.method
    ):
        study.report.add(
            "warning",
            "two_designs",
            "The table does not record its draw, so HT-PPS takes it to be PPS and the other "
            "estimators take it to be simple random. They cannot all be right.",
            "Name its inclusion_prob= column, or add a sampling_method column.",
        )
    rows = [_estimates(fit, variance, level) for analysis in analyses for fit in analysis]
    attrs = _attrs("estimate", analyses) | {"level": float(level)}
    if theta is not None:
        attrs["theta"] = float(theta)
    named = (
        estimator
        if estimator is None or isinstance(estimator, str)
        else list(dict.fromkeys(estimators))
    )
    result = Shape(study, named).dataset(rows, attrs)
    study.report.finish()
    return result


def _estimates(fit: Fitted, method: VarianceMethod, level: float) -> dict[str, Any]:
    comparison = fit.variance.comparison
    std_error = standard_error(fit.variance.total)
    used = comparison.means.mask * comparison.blocks.spread(comparison.means.kept)
    used = np.broadcast_to(used, (2, *fit.part.y.shape))
    clusters = used.sum(axis=-1).astype(np.int64)
    units = (used * fit.part.units).sum(axis=-1).astype(np.int64)
    return {
        "estimate": comparison.estimate,
        "std_error": std_error,
        **t_test(comparison.estimate, std_error, comparison.df, level),
        "mean_treated": comparison.arm_means[0],
        "mean_control": comparison.arm_means[1],
        "n_clusters_treated": clusters[0],
        "n_clusters_control": clusters[1],
        "n_units_treated": units[0],
        "n_units_control": units[1],
        "population_share": np.broadcast_to(np.round(fit.covered, 12), std_error.shape),
        "variance_method": fit.methods(method),
        "note": fit.notes,
    }


def var_conservative(
    source: Source, request: Request, variance: VarianceMethod, joint_probs: Any
) -> xr.Dataset:
    """The variance and its parts."""
    study = read_study(source, request, Report(), squares=True)
    analysis, rows = Analysis(study, variance, joint_probs), []
    for fit in analysis:
        total, arms = fit.variance.total, fit.variance.arms(fit.part.variances)
        rows.append(
            {
                "variance": total,
                "std_error": standard_error(total),
                "var_treated": arms[0],
                "var_control": arms[1],
                "cov_bound": (arms[0] + arms[1] - total) / 2,
                "variance_method": fit.methods(variance),
                "note": fit.notes,
            }
        )
    result = Shape(study).dataset(rows, _attrs("variance", [analysis]))
    study.report.finish()
    return result


def cov_conservative(
    source: Source, request: Request, variance: VarianceMethod, joint_probs: Any
) -> xr.DataArray:
    """The covariance of the outcomes' effects."""
    study = read_study(source, request, Report())
    analysis = Analysis(study, variance, joint_probs)
    matrices = [
        covariance(fit.variance.comparison.scores(), fit.variance.total) for fit in analysis
    ]
    result = Shape(study).matrix(matrices, _attrs("covariance", [analysis]))
    study.report.finish()
    return result


def _attrs(kind: str, analyses: list[Analysis]) -> dict[str, Any]:
    assumptions = [text for analysis in analyses for text in analysis.weights.assumptions]
    source = next((one.rule.source for one in analyses if one.rule.used), "unused")
    return describe(kind, analyses[0].study, analyses[0].weights, assumptions) | {
        "joint_probs": source
    }
