"""`power`: power and least detectable effect over grids of clusters and units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from pandas_pps._arrays import Array
from pandas_pps.errors import DesignError, warn
from pandas_pps.planning.arguments import (
    allocations,
    distinct,
    number,
    numbers,
    refuse_roles,
    result_attrs,
    several,
)
from pandas_pps.planning.arms import ArmSizes
from pandas_pps.planning.precision import Precision, Test
from pandas_pps.planning.spread import Spread, read_spread
from pandas_pps.tables.cells import Source
from pandas_pps.tables.clusters import FRAME_ROLES, Clusters, read_frame
from pandas_pps.tables.problems import Report, check_choice, check_count, some

PlannedVariance: TypeAlias = Literal["auto", "with_replacement"]


@dataclass(frozen=True)
class Question:
    """The arguments that `power` and `plan` share, as the user gave them."""

    roles: Mapping[str, Any]
    effect: Any
    icc: Any
    sd: Any
    outcomes: Any
    baseline: Any
    treated_share: float
    variance: PlannedVariance
    level: float
    target_power: float


class Planner:
    """A checked frame and question, from which designs are judged."""

    def __init__(self, table: pd.DataFrame, asked: Question, kind: str) -> None:
        refuse_roles(asked.roles, FRAME_ROLES, kind)
        check_choice("variance", asked.variance, PlannedVariance)
        self.kind, self._syg = kind, asked.variance == "auto"
        self.share = number("treated_share", asked.treated_share, "share")
        self.level = number("level", asked.level, "share")
        self.target = number("target_power", asked.target_power, "share")
        if self.target <= 1 - self.level:
            raise DesignError(
                f"target_power={self.target:g} is no more than the chance of rejecting with no "
                f"effect, {1 - self.level:g}. level is that of the intervals: 0.95 for a 5% test."
            )
        self.effects = None if asked.effect is None else numbers("effect", asked.effect, "finite")
        report = Report()
        self.frame: Clusters = read_frame(Source(table), asked.roles, report)
        assert self.frame.sizes is not None
        self.sizes: Array = self.frame.sizes
        self.spread: Spread = read_spread(
            table, self.frame, asked.roles, asked.icc, asked.sd, asked.outcomes, asked.baseline
        )
        report.finish()

    def precision(self, arms: ArmSizes) -> Precision:
        """What the frame gives at one sample size."""
        return Precision(self.frame, self.sizes, arms, self._syg)

    def test(self, precision: Precision, n_units: Array) -> Test:
        """The test, as (spread, take)."""
        return precision.test(self.spread, n_units, self.level)

    def dataset(
        self, test: Test, coords: dict[str, Any], before: dict[str, Any], after: dict[str, Any]
    ) -> xr.Dataset:
        """The result for tests along the spread and then `coords`, among other variables."""
        dims = (self.spread.dim, *coords)
        variables = {**before, "detectable_effect": (dims, test.detectable(self.target))}
        if self.effects is not None:
            powers = np.stack([test.power(effect) for effect in self.effects], axis=-1)
            variables["power"] = ((*dims, "effect"), powers)
            coords = {**coords, "effect": self.effects}
        variables.update(std_error=(dims, test.std_error), **after)
        if np.isinf(test.critical).any():
            warn(
                "Some designs can detect nothing: on so small a frame the default variance grows "
                "with the estimate too fast. Draw more clusters, or pass "
                'variance="with_replacement" here and to ht_pps.'
            )
        notes = [
            self.spread.source,
            f"A two-sided test at {100 * (1 - self.level):g}% of an effect that is the same in "
            f"all clusters; the detectable effect has {100 * self.target:g}% power.",
        ]
        drawn = f"a PPS sample, {100 * self.share:.3g}% treated"
        attrs = result_attrs(self.kind, self.frame, drawn, notes)
        attrs.update(level=self.level, target_power=self.target)
        return xr.Dataset(variables, {**self.spread.coords, **coords}, attrs)


def warn_if_lopsided(sample_sizes: Array) -> None:
    """Warn of these sample sizes, if there are any."""
    if len(sample_sizes):
        warn(
            f"With n={some(np.unique(sample_sizes))}, a few certainty clusters weigh so much "
            "that the predicted power can be far off. Check it with simulate(), or split the "
            "largest clusters."
        )


def power(table: pd.DataFrame, n: Any, n_units: Any, asked: Question) -> xr.Dataset:
    """Judge every combination of `n` and `n_units`."""
    planner = Planner(table, asked, "power")
    takes: list[Any] = [np.inf]
    if n_units is not None:
        takes = [check_count("n_units", take) for take in several("n_units", n_units)]
        distinct("n_units", takes)
    counts, designs = allocations(planner.frame, n), []
    for each in counts:
        arms = ArmSizes(each, planner.share)
        arms.require(2, planner.frame, "power")
        designs.append(planner.precision(arms))
    tests = [vars(planner.test(design, np.array(takes))).values() for design in designs]
    test = Test(*(np.stack(field, axis=1) for field in zip(*tests, strict=True)))
    coords = {"n_clusters": [int(each.sum()) for each in counts], "n_units": takes}
    after = {
        "n_certainty_clusters": ("n_clusters", [design.certain for design in designs]),
        "weighting_effect": ("n_clusters", [design.design_effect for design in designs]),
    }
    result = planner.dataset(test, coords, {}, after)
    warn_if_lopsided(np.array(coords["n_clusters"])[[design.lopsided for design in designs]])
    if n_units is None:
        result.attrs["assumptions"] += " Every unit of a drawn cluster is observed."
        return result.squeeze("n_units", drop=True)
    return result
