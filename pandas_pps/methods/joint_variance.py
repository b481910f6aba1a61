"""Where a variance may use joint probabilities, and where they come from."""

import math
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import xarray as xr

from pandas_pps._arrays import Array
from pandas_pps.design.joint import EXACT_METHODS, ExactJoint
from pandas_pps.errors import DesignError
from pandas_pps.estimation.comparison import Comparison
from pandas_pps.estimation.layout import EQUAL, Layout
from pandas_pps.estimation.ratios import JointRows, Joints, Ratios, hajek_ratios, matrix_ratios
from pandas_pps.estimation.variance import Variance, VarianceMethod, conservative, suits_syg
from pandas_pps.methods.allocation import as_labels
from pandas_pps.tables.labels import encode, locate, lookalikes
from pandas_pps.tables.problems import some
from pandas_pps.tables.study import Study
from pandas_pps.tables.weights import Weights

SAME_DESIGN = 0.1
"""How far a given matrix's diagonal may be off on average, as Monte Carlo frequencies are."""

ENOUGH_HITS = 1000
"""How often a pair must come up in Monte Carlo draws to fix the standard error to about 4%."""


class VarianceRule:
    """Applies a `variance=` choice. A method asked for by name is used or refused."""

    def __init__(self, study: Study, weights: Weights, method: VarianceMethod, given: Any) -> None:
        self.study, self.weights, self.method = study, weights, method
        self.named = method in ("syg", "paper")
        self._given = None if given is None else _read_matrix(given, study.table.ids)
        self._reps = None if given is None else given.attrs.get("reps")
        self.source = "given" if given is not None else "exact" if study.link else "hajek"
        self.used = False
        table, layout, drawn_by = study.table, weights.layout, study.method or "sampford"
        smooth = drawn_by in EXACT_METHODS or (self.named and given is not None)
        possible = smooth and not study.covariates and table.block_labels is None
        self._suitable: Array = suits_syg(layout, method) & weights.consistent & possible
        if not self.named:
            return
        if study.covariates:
            self._refuse("no covariates")
        if table.block_labels is not None:
            self._refuse("assignment without blocks or pairs")
        if not smooth:
            self._refuse(
                f"joint probabilities, and a {drawn_by} draw has none unless given as joint_probs="
            )
        if weights.expansion is None:
            self._refuse("inclusion probabilities, from frame=, inclusion_prob= or stratum_size=")
        if not layout.equal.all():
            self._refuse(
                "equal weights, and certainty clusters, changed sizes or rounded probabilities "
                "make them unequal in " + table.name_blocks(~layout.equal)
            )
        if not weights.consistent.all():
            self._refuse(
                "the number of clusters drawn, and sizes over probabilities do not add up to the "
                f"stratum size in {table.name_blocks(~weights.consistent)}"
            )

    def _refuse(self, need: str) -> NoReturn:
        raise DesignError(f'variance={self.method!r} needs {need}. Otherwise use variance="auto".')

    def apply(self, comparison: Comparison, held: Array) -> Variance:
        """The variance of a comparison made in the `held` blocks of the study."""
        layout, table = comparison.layout, self.study.table
        suitable = self._suitable[held] & layout.equal
        suitable &= layout.blocks.counts == table.blocks.counts[held]
        if self.named and not suitable.all():
            self._refuse("equal weights, so a subgroup must be whole strata")
        if self.named and (thin := comparison.means.small.any(axis=0)).any():
            which = np.isin(np.arange(len(table.blocks)), held[thin])
            self._refuse(
                f"two clusters with the outcome in each arm, unlike {table.name_blocks(which)}"
            )
        suitable &= comparison.means.large.any(axis=0)
        ratios = self._ratios(layout, held, suitable) if suitable.any() else None
        variance = conservative(comparison, self.method, ratios, suitable)
        self.used |= bool(variance.by_joint.any())
        return variance

    def _ratios(self, layout: Layout, held: Array, suitable: Array) -> Ratios:
        if self.source == "hajek":
            return hajek_ratios(layout)
        members = layout.blocks.slices()
        return matrix_ratios(
            layout, [(members[k], self._joints[held[k]]) for k in suitable.nonzero()[0]]
        )

    @cached_property
    def _joints(self) -> dict[int, Joints]:
        """The joint probabilities of each suitable stratum."""
        study, layout = self.study, self.weights.layout
        members, wanted = layout.blocks.slices(), self._suitable.nonzero()[0].tolist()
        if self._given is not None:
            given = {u: self._given[members[u], members[u]] for u in wanted}
            checked: dict[int, Joints] = {
                u: self._checked(joint, members[u]) for u, joint in given.items()
            }
            self._doubt_monte_carlo(list(given.values()))
            return checked
        assert study.link is not None
        designs = study.link.samplers(layout.drawn, study.method or "sampford")
        joints: dict[int, Joints] = {}
        for u in wanted:
            joint = ExactJoint(*designs[u])
            if (off := np.abs(joint.probs / layout.probs[members[u]] - 1) > EQUAL).any():
                raise DesignError(
                    "The frame does not give the sample's inclusion probabilities for clusters "
                    f"{some(study.table.ids[members[u]][off])}, so it cannot give joint ones. "
                    'Use the frame as it was at the draw, or pass variance="with_replacement".'
                )
            scale = layout.probs[members[u]] / joint.probs
            if thin := joint.reciprocals():
                joints[u] = thin[0] / scale[:, None], thin[1] / scale[:, None]
            else:
                joints[u] = _rescaled(joint.rows, scale)
        return joints

    def _doubt_monte_carlo(self, joints: list[Array]) -> None:
        """Warn if the matrices are frequencies from too few draws."""
        if not self._reps:
            return
        pairs = np.concatenate([joint[np.triu_indices(len(joint), 1)] for joint in joints])
        if (needed := ENOUGH_HITS * (1 / pairs).mean()) > self._reps:
            self.study.report.add(
                "warning",
                "noisy_joint_probs",
                f"joint_probs comes from {self._reps:,} Monte Carlo draws, too few for pairs this "
                "rare, so the standard error is partly noise.",
                f"Make it with reps={10 ** math.ceil(math.log10(needed)):_}, or pass "
                'variance="with_replacement".',
            )

    def _checked(self, joint: Array, members: slice) -> JointRows:
        probs = self.weights.layout.probs[members]
        own = np.where(joint.diagonal() > 0, joint.diagonal(), probs)
        if abs((own / probs).mean() - 1) > SAME_DESIGN:
            raise DesignError(
                "joint_probs is for another design: its diagonal is not the sample's inclusion "
                f"probabilities, for {some(self.study.table.ids[members])}. "
                "Make it with the frame and the number of clusters of the draw."
            )
        sound = (joint > 0) & (joint <= np.minimum.outer(own, own) * (1 + EQUAL))
        sound &= np.isclose(joint, joint.T, rtol=EQUAL, atol=0)
        np.fill_diagonal(sound, True)
        if not sound.all():
            clusters = self.study.table.ids[members][~sound.all(axis=0)]
            raise DesignError(
                "joint_probs must be symmetric, above zero and no larger than either cluster's "
                f"own probability, and is not for {some(clusters)}. "
                'Correct it, or pass variance="with_replacement".'
            )
        return _rescaled(joint.__getitem__, probs / own)


def _rescaled(rows: JointRows, scale: Array) -> JointRows:
    """Joint probabilities moved from their own first-order ones to the table's.

    This keeps π_c π_c' / π_cc' as the design has it. An error ε in that ratio would move the
    variance by ε times the squared effect, which in a large sample can be all of it.
    """
    return lambda some_rows: rows(some_rows) * scale[some_rows, None] * scale


def _read_matrix(given: Any, ids: Array) -> Array:
    """A labelled matrix, in the order of `ids`."""
    if isinstance(given, xr.DataArray) and given.ndim == 2 and set(given.dims) <= set(given.coords):
        given = given.to_pandas()
    if not isinstance(given, pd.DataFrame):
        raise DesignError(
            "joint_probs must be labelled by cluster on both axes. Pass the result of "
            "frame.cre.joint_probs(...), or a DataFrame with the ids as index and columns."
        )
    positions = []
    for axis in (given.index, given.columns):
        labels = encode(as_labels(axis))
        at = locate(ids, labels.values)
        if (at < 0).any() or len(labels.values) < len(axis):
            raise DesignError(
                "joint_probs must have each cluster once on each axis. "
                f"Lacking: {some(ids[at < 0]) or 'none'}."
                f"{lookalikes(ids[at < 0], labels.values)} Label it with the table's own ids."
            )
        positions.append(labels.codes.argsort()[at])
    matrix = given.to_numpy()[np.ix_(*positions)]
    numbers = pd.Series(pd.to_numeric(matrix.ravel(), errors="coerce"), dtype=np.float64)
    return numbers.to_numpy().reshape(matrix.shape)
