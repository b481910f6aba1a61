"""`simulate`: the designs asked for, their repetitions, and the labelled result."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_pps._arrays import Array
from pandas_pps._extras import require
from pandas_pps.design.joint import EXACT_METHODS
from pandas_pps.design.samplers import Method, PpsMethod
from pandas_pps.design.streams import Seed, stream
from pandas_pps.errors import DesignError, warn
from pandas_pps.estimation.variance import VarianceMethod
from pandas_pps.methods.allocation import refuse_certainty
from pandas_pps.methods.draw import samplers
from pandas_pps.planning.arguments import SAMPLERS, allocations, choices, number, result_attrs
from pandas_pps.planning.arms import ArmSizes
from pandas_pps.planning.dispatch import run_tasks
from pandas_pps.planning.experiment import ON_PPS, Experiment, JointSource, Setting, Simulated
from pandas_pps.planning.population import Population
from pandas_pps.planning.subsamples import Fieldwork
from pandas_pps.planning.summary import summarise
from pandas_pps.tables.clusters import Clusters
from pandas_pps.tables.problems import check_choice, check_count, some

CHUNKS_A_TASK = 4
"""It sets the size of an executor's tasks, and changes no result."""


def simulate(
    table: pd.DataFrame,
    population: Population,
    n: Any,
    *,
    estimators: Any,
    method: Any,
    treated_share: float,
    variance: VarianceMethod,
    joint_probs: JointSource,
    theta: float | None,
    level: float,
    reps: int,
    rng: Seed,
    executor: Executor | None,
    progress: bool,
) -> xr.Dataset:
    """Repeat the experiment for each sample size, sampler and estimator."""
    names, methods = (
        choices("estimators", estimators, Simulated),
        choices("method", method, PpsMethod),
    )
    check_choice("variance", variance, VarianceMethod)
    check_choice("joint_probs", joint_probs, JointSource)
    if (reps := check_count("reps", reps)) < 2:
        raise DesignError("reps must be at least 2, or there is no variance to measure.")
    if theta is not None and "des_raj" not in names:
        raise DesignError('theta= is for "des_raj" alone. Add that to estimators, or drop theta.')
    if executor is not None and not isinstance(executor, Executor):
        raise DesignError(
            f"executor= is a {type(executor).__name__}. Give a concurrent.futures.Executor, such "
            "as ProcessPoolExecutor(), or client.get_executor() for a Dask client."
        )
    frame = population.frame
    setting = Setting(
        frame.strata,
        population.sizes,
        Fieldwork(population, table),
        population.pate,
        number("treated_share", treated_share, "share"),
        variance,
        joint_probs,
        None if theta is None else number("theta", theta, "finite"),
        number("level", level, "share"),
        (stream(rng, "simulation").random(4) * 2**32).astype(np.int64).tolist(),
    )
    n = list(n) if isinstance(n, Iterator) else n
    experiments = _experiments(frame, setting, n, names, methods)
    sizes = list(dict.fromkeys(experiment.n for experiment in experiments))

    draws = np.empty((4, len(names), len(methods), len(sizes), len(setting.pate), reps))
    tasks = [
        (which, start, min(start + CHUNKS_A_TASK * experiment.chunk, reps))
        for which, experiment in enumerate(experiments)
        for start in range(0, reps, CHUNKS_A_TASK * experiment.chunk)
    ]
    with (
        _bar(reps * len(experiments), progress) as advance,
        closing(run_tasks(experiments, tasks, executor)) as results,
    ):
        for (which, start, stop), result in results:
            one = experiments[which]
            sampler = slice(None) if one.method == "srs" else methods.index(one.method)
            for k, name in enumerate(one.estimators):
                cell = draws[:, names.index(name), :, sizes.index(one.n), :, start:stop]
                cell.swapaxes(0, 1)[sampler] = result[:, k]
            advance(stop - start)

    coords = {"estimator": names, "sampling_method": methods, "n_clusters": sizes}
    dataset = _dataset(draws, population, coords)
    dataset.attrs = _attrs(population, setting, names, methods, reps)
    _warn_of_missing_intervals(np.isnan(draws[2]), names, sizes)
    return dataset.squeeze("sampling_method", drop=True) if isinstance(method, str) else dataset


def _experiments(
    frame: Clusters, setting: Setting, n: Any, names: list[Simulated], methods: list[Method]
) -> list[Experiment]:
    on_pps = [name for name in names if name in ON_PPS]
    groups = dict.fromkeys(methods, on_pps)
    groups["srs"] = [name for name in names if name not in ON_PPS]
    if setting.variance in ("syg", "paper") and not on_pps:
        raise DesignError(
            f"variance={setting.variance!r} is for HT-PPS: the rivals have the with-replacement "
            'variance only. Add "ht_pps" to estimators, or leave variance out.'
        )
    experiments = []
    for method, estimators in groups.items():
        for counts in allocations(frame, n, method) if estimators else []:
            arms = ArmSizes(counts, setting.treated_share)
            arms.require(1, frame, "simulate")
            if method != "srs" and setting.variance in ("syg", "paper"):
                _check_named_variance(frame, setting, method, arms, estimators)
            designs = samplers(frame, counts, method)
            experiments.append(Experiment(setting, method, counts, designs, estimators))
    return experiments


def _check_named_variance(
    frame: Clusters, setting: Setting, method: Method, arms: ArmSizes, names: list[Simulated]
) -> None:
    """A variance that is asked for by name is used in every repetition, or refused."""
    asked = f"variance={setting.variance!r}"
    refuse_certainty(frame, arms.counts, f'{asked} needs equal weights: use variance="auto".')
    arms.require(2, frame, asked)
    if method == "sunter" and "ht_pps" in names:
        raise DesignError(
            f"{asked} needs equal weights, and Sunter's method misses the target probabilities. "
            'Use variance="auto", or the estimator "ht_pps_plain", which ignores that.'
        )
    if setting.joint_probs == "exact" and method not in EXACT_METHODS:
        raise DesignError(
            f'method={method!r} has no exact joint probabilities. Pass joint_probs="hajek".'
        )


@contextmanager
def _bar(total: int, wanted: bool) -> Iterator[Callable[[int], object]]:
    """A progress bar that appears once a run has taken two seconds, if tqdm is installed."""
    try:
        tqdm = require("tqdm", "progress", "A progress bar").tqdm if wanted else None
    except ImportError:
        tqdm = None
    if tqdm is None:
        yield lambda done: None
        return
    with tqdm(total=total, desc="simulate", unit=" trials", delay=2, leave=False) as bar:
        yield bar.update


def _dataset(draws: Array, population: Population, coords: dict[str, Any]) -> xr.Dataset:
    dims = (*coords, "outcome")
    variables: dict[str, Any] = {
        name: (dims, values) for name, values in summarise(draws, population.pate).items()
    }
    variables["pate"] = ("outcome", population.pate)
    variables["estimate"] = ((*dims, "rep"), draws[0].copy())
    variables["variance_estimate"] = ((*dims, "rep"), draws[1].copy())
    return xr.Dataset(variables, {**coords, "outcome": population.outcomes})


def _attrs(
    population: Population, setting: Setting, names: list[Any], methods: list[Any], reps: int
) -> dict[str, Any]:
    ways, notes = [], [population.observed]
    if set(names) & set(ON_PPS):
        ways.append(f"HT-PPS on samples by {' or '.join(SAMPLERS[name] for name in methods)}")
        joint = "exact" if setting.joint_probs == "exact" else "Hájek's"
        notes.append(f"HT-PPS has the {setting.variance!r} variance.")
        if setting.variance != "with_replacement":
            notes.append(f"Joint probabilities, where it uses them, are {joint}.")
    if set(names) - set(ON_PPS):
        ways.append("the rivals on simple random samples")
    notes.append(f"{reps:,} simulated trials, with {100 * setting.level:g}% intervals.")
    drawn = f"{', and '.join(ways)}; {100 * setting.treated_share:.3g}% treated"
    attrs = result_attrs("simulation", population.frame, drawn, notes)
    attrs.update(level=setting.level, reps=reps, joint_probs=setting.joint_probs)
    return attrs if setting.theta is None else attrs | {"theta": setting.theta}


def _warn_of_missing_intervals(missing: Array, names: list[Any], sizes: list[int]) -> None:
    shares = missing.mean(axis=-1).max(axis=(1, 3))
    if shares.any():
        cases = [(names[row], sizes[column]) for row, column in np.argwhere(shares)]
        warn(
            f"Up to {100 * shares.max():.3g}% of the trials have no interval, for {some(cases)}: "
            "the variance estimate is negative, zero, or missing for want of two clusters an arm. "
            "They count as neither covering nor rejecting. Draw more clusters, or use "
            'variance="auto".'
        )
