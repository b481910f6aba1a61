"""`balance`."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pandas_pps._arguments import MOST_REPS, check_count, listed
from pandas_pps._arrays import divide
from pandas_pps.design.streams import Seed, stream
from pandas_pps.errors import DesignError
from pandas_pps.estimation.balance import mahalanobis_of_gaps
from pandas_pps.estimation.effects import unit_sd
from pandas_pps.estimation.inference import t_test
from pandas_pps.estimation.variance import standard_error
from pandas_pps.intake.cells import Source
from pandas_pps.intake.covariates import indicators
from pandas_pps.intake.derived import Indicator, stored_inputs
from pandas_pps.intake.keywords import Request
from pandas_pps.intake.names import Names
from pandas_pps.intake.problems import Report
from pandas_pps.intake.study import Study, read_study
from pandas_pps.methods.analysis import Analysis, Fitted, variance_attrs
from pandas_pps.methods.assignment_rule import BalanceRule, read_rule
from pandas_pps.methods.labelling import Shape, by_side
from pandas_pps.methods.reassignment import Reassignment

BALANCE_REPS = 2000
_NOT_ABOUT_BALANCE = ("wide_bound", "no_spread", "impossible_mean", "extrapolated")


def balance(source: Source, request: Request, reps: int, rng: Seed) -> xr.Dataset:
    """Each arm against control on characteristics from before treatment."""
    reps, report = check_count("reps", reps, most=MOST_REPS), Report()
    characteristics = _characteristics(source, request.outcomes, report)
    study = read_study(source, replace(request, outcomes=characteristics), report, squares=True)
    study = replace(study, outcome_notes={})
    analysis, generator = Analysis(study), stream(rng, "balance")
    joint_p = _joint_test(source, study, reps, generator)
    rows = [
        _row(study, fit) | {"p_joint": [joint_p(fit)] * len(characteristics)}
        for fit in analysis.fits(skip=_NOT_ABOUT_BALANCE)
    ]
    shape = Shape(study)
    shape.coords = {name: one for name, one in shape.coords.items() if name != "outcome_label"}
    labels = source.table.attrs.get("variable_labels") or {}
    columns = [stored_inputs([name])[0] for name in characteristics]
    categories = [name.label if isinstance(name, Indicator) else "" for name in characteristics]
    shape.coords["column"] = ("outcome", [str(labels.get(name) or name) for name in columns])
    shape.coords["category"] = ("outcome", categories)
    result = shape.dataset(rows, variance_attrs("balance", [analysis]) | {"reps": reps})
    report.finish()
    return result.rename(outcome="characteristic")


def _characteristics(source: Source, given: Any, report: Report) -> list[Hashable]:
    """Each column of numbers, and an indicator for each category of the others."""
    if given is None or not listed(given):
        raise DesignError("balance needs the columns to compare. Name those from before treatment.")
    names = Names(source.table, report).find_all(given, "columns")
    report.checkpoint()
    found: list[Hashable] = []
    for name in names:
        categories = indicators(source, name, report, labelled=True)
        found += categories if categories else [name]
    return found


def _row(study: Study, fit: Fitted) -> dict[str, Any]:
    comparison, outcomes = fit.effect.of_outcome, fit.part.group.outcomes
    n_clusters, n_units = fit.counts
    sds = unit_sd(comparison.means, outcomes.means, outcomes.mean_squares, outcomes.n_units)
    sds, pooled = np.where(n_units > 1, sds, np.nan), np.sqrt((sds**2).mean(axis=0))
    same = comparison.tidied(comparison.estimate**2) == 0
    test = t_test(comparison.estimate, standard_error(fit.variance.total), comparison.df, 0.95)
    standardized = np.where(pooled > 0, divide(comparison.estimate, pooled), np.nan)
    return {
        **by_side("mean_{}", comparison.arm_means),
        **by_side("sd_{}", sds),
        "standardized_difference": np.where(same, 0, standardized),
        "p_value": test["p_value"],
        **by_side("n_clusters_{}", n_clusters),
        **by_side("n_units_{}", n_units),
        "yes_no": study.yes_no,
        "note": fit.notes,
    }


def _joint_test(
    source: Source, study: Study, reps: int, generator: np.random.Generator
) -> Callable[[Fitted], float]:
    """A rule of assignment that cannot be followed costs the joint test, and not the table."""
    try:
        rule = read_rule(source, study.table, study.arms.codes)
    except DesignError as error:
        study.report.add("warning", "unknown_rule", "There is no joint test.", str(error))
        return lambda fit: np.nan
    return partial(_joint_p, study, rule, reps, generator)


def _joint_p(
    study: Study, rule: BalanceRule | None, reps: int, generator: np.random.Generator, fit: Fitted
) -> float:
    """The share of assignments whose gaps in means have as large a Mahalanobis distance."""
    part, two = fit.part, Reassignment(study, fit.arm, rule)
    weights, values = np.zeros((2, len(study.outcomes), len(study.table)))
    means = part.group.outcomes.means
    weights[:, part.clusters] = part.layout.weight * part.group.outcomes.observed
    values[:, part.clusters] = np.nan_to_num(means - np.fmin.reduce(means, axis=1, keepdims=True))
    distance = mahalanobis_of_gaps(
        values[:, two.compared], weights[:, two.compared], two.treated, two.blocks
    )
    if distance is None:
        return np.nan
    batch = max(1, (1 << 18) // len(two.treated))
    return float(two.test(distance, reps, generator, batch).p_value[0])
