"""`report`: the public results of a trial, put together."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from pandas_pps._arguments import check_choice, listed
from pandas_pps.errors import DesignError, DesignWarning, warn
from pandas_pps.estimation.estimators import ESTIMATORS, EstimatorName
from pandas_pps.intake.cells import Source
from pandas_pps.intake.keywords import MeansKeywords, Request, SurveyKeywords
from pandas_pps.intake.names import Names
from pandas_pps.intake.problems import Report
from pandas_pps.methods.balance import BALANCE_REPS, balance
from pandas_pps.methods.check import check
from pandas_pps.methods.estimate import estimate
from pandas_pps.methods.flow import flow
from pandas_pps.methods.means import means
from pandas_pps.results.adjust import adjust_p
from pandas_pps.results.file_labels import with_arm_labels
from pandas_pps.results.report.trial_report import TrialReport
from pandas_pps.results.rows import GivenLabels


def report(
    table: pd.DataFrame,
    request: Request,
    *,
    columns: Any,
    title: str | None,
    labels: GivenLabels,
    estimator: EstimatorName,
    adjust: str,
) -> TrialReport:
    """Every warning is kept for the report, and issued once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DesignWarning)
        results = _results(table, request, columns, estimator, adjust)
        if isinstance(labels, pd.DataFrame):
            results = {name: with_arm_labels(one, labels) for name, one in results.items()}
        findings = check(table, request, estimator)
    told = dict.fromkeys(str(one.message) for one in caught if one.category is DesignWarning)
    for other in (one for one in caught if one.category is not DesignWarning):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    for message in told:
        warn(message)
    return TrialReport(results, list(told), findings, title, labels)


def _results(
    table: pd.DataFrame, request: Request, columns: Any, estimator: EstimatorName, adjust: str
) -> dict[str, xr.Dataset]:
    source, keywords = Source(table), request.keywords
    named = None if estimator == "ht_pps" else check_choice("estimator", estimator, ESTIMATORS)
    outcomes = request.outcomes
    if outcomes is None:
        raise DesignError(
            "A report needs its outcomes to be named, as the trial's protocol has them."
        )
    effects = adjust_p(estimate(source, request, named), adjust, None)
    described = _only(MeansKeywords, keywords)
    results = {
        "effects": effects,
        "means": means(source, Request.of(outcomes, described), estimator),
    }

    # A journal wants both an absolute and a relative effect.
    yes_no = results["means"]["yes_no"].all([d for d in results["means"].dims if d != "outcome"])
    relative = [name for name, own in zip(listed(outcomes), yes_no.values, strict=True) if own]
    other: dict[str, Any] = {"variance": "auto", "joint_probs": None, "scale": "ratio"}
    if keywords["scale"] != "difference":
        other, relative = other | {"scale": "difference"}, listed(outcomes)
    elif keywords["per"] is not None:
        relative = listed(outcomes)
    if relative and ESTIMATORS[estimator].general:
        if isinstance(own := keywords["unit_covariates"], Mapping):
            names = Names(table, Report())
            wanted = names.find_all(relative, "outcomes")
            other["unit_covariates"] = {y: x for y, x in own.items() if names.find(y, "") in wanted}
        results["other_effects"] = estimate(
            source, Request.of(relative, {**keywords, **other}), named
        )

    plain = _only(SurveyKeywords, keywords) | {"gaps": "at_random"}
    results["flow"] = flow(source, Request.of(outcomes, plain))
    if columns is not None:
        results["balance"] = balance(source, Request.of(columns, plain), BALANCE_REPS, 0)
    return results


def _only(group: type, keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name in group.__annotations__}
