"""`randomization_test`."""

from functools import partial

import numpy as np
import xarray as xr

from pandas_pps._arguments import MOST_REPS, check_count
from pandas_pps._arrays import Array, Groups
from pandas_pps.design.assignment import count_assignments
from pandas_pps.design.streams import Seed, stream
from pandas_pps.errors import DesignError
from pandas_pps.estimation import randomization
from pandas_pps.estimation.comparison import Comparison
from pandas_pps.estimation.effects import effect_on_scale
from pandas_pps.intake.cells import Source
from pandas_pps.intake.keywords import Request
from pandas_pps.intake.problems import Report
from pandas_pps.intake.study import read_study
from pandas_pps.methods.analysis import Analysis
from pandas_pps.methods.assignment_rule import read_rule
from pandas_pps.methods.description import describe
from pandas_pps.methods.finding_kinds import OF_INTERVALS
from pandas_pps.methods.labelling import Shape
from pandas_pps.methods.parts import Part
from pandas_pps.methods.reassignment import Reassignment


def randomization_test(source: Source, request: Request, reps: int, rng: Seed) -> xr.Dataset:
    """Test each arm against control by reassigning the clusters of those two arms.

    Holding the other arms fixed keeps the test exact whatever their effects are.
    """
    reps = check_count("reps", reps)
    study = read_study(source, request, Report())
    balance = read_rule(source, study.table, study.arms.codes)
    analysis = Analysis(study, "with_replacement")
    responses = [part.responses(by_arm=False) for part in analysis.parts]
    fits, arms, rows = iter(list(analysis.fits(skip=OF_INTERVALS))), study.arms, []
    generator = stream(rng, "randomization")
    batch = max(1, (1 << 15) // (len(study.table) * len(study.outcomes)))
    for arm in arms.treated:
        two = Reassignment(study, arm, balance)
        _refuse_endless(two.treated, two.blocks, reps)
        statistics = partial(_statistics, analysis.parts, responses, two.compared)
        test = two.test(statistics, reps, generator, batch)
        for at in Groups([len(study.outcomes)] * len(analysis.parts)).slices():
            fit = next(fits)
            rows.append(
                {
                    "estimate": study.selection.scale.reported(fit.effect.estimate),
                    "statistic": test.statistic[at],
                    "p_value": test.p_value[at],
                    "p_adjusted": np.minimum(test.p_adjusted[at] * len(arms.treated), 1),
                    "n_assignments": test.assignments[at],
                    "exact": [test.exact] * len(study.outcomes),
                    "note": fit.notes,
                }
            )
    attrs = describe("randomization_test", study, analysis.weights)
    if balance is not None:
        attrs["assumptions"] = f"{attrs['assumptions']} {balance.sentence}".strip()
    result = Shape(study).dataset(rows, attrs | {"p_adjustment": "westfall_young"})
    study.report.finish()
    return result


def _refuse_endless(treated: Array, blocks: Groups, reps: int) -> None:
    """A huge `reps` does no harm where there are few assignments, since each is taken once."""
    if reps > MOST_REPS and count_assignments(treated, blocks, MOST_REPS) is None:
        raise DesignError(
            f"reps={reps:,} is above the limit of {MOST_REPS:,} assignments. "
            "Ask for fewer: reps=100_000 gives a p-value to within 0.003."
        )


def _statistics(
    parts: list[Part],
    responses: list[tuple[Array, Array | None]],
    compared: Array,
    assignments: Array,
) -> Array:
    """Differences in means or rates, whatever the scale: they test the same, and always exist."""
    treated = np.zeros((len(assignments), 1, len(compared)), dtype=bool)
    treated[:, 0, compared] = assignments
    control, statistics = compared & ~treated, []
    for part, (y, exposure) in zip(parts, responses, strict=True):
        compare = partial(
            Comparison,
            treated=treated[..., part.clusters],
            control=control[..., part.clusters],
            layout=part.layout,
            covariates=part.covariates,
        )
        statistics.append(randomization.studentised(effect_on_scale(compare, y, exposure=exposure)))
    return np.concatenate(statistics, axis=-1)
