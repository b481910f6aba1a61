"""Running an estimator on every arm and subgroup of a study."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps.errors import DesignError
from pandas_pps.estimation.comparison import Comparison
from pandas_pps.estimation.layout import Layout
from pandas_pps.estimation.means import ArmMeans
from pandas_pps.estimation.rivals import Estimator, rival
from pandas_pps.estimation.variance import Variance, VarianceMethod, conservative
from pandas_pps.methods.findings import Findings
from pandas_pps.methods.joint_variance import VarianceRule
from pandas_pps.tables.measures import Measured
from pandas_pps.tables.problems import check_choice, plain
from pandas_pps.tables.study import Study
from pandas_pps.tables.weights import Weights


@dataclass(frozen=True)
class Part:
    """One subgroup, or the whole sample, ready for the kernels.

    Attributes
    ----------
    held : the positions of the study's blocks that hold it.
    share : its share of the population.
    y, units, variances : (outcome, cluster).
    """

    group: Measured
    layout: Layout
    held: Array
    share: float
    arms: Array
    y: Array
    units: Array
    variances: Array
    covariates: Array | None


def parts(study: Study, weights: Weights) -> list[Part]:
    """The study, subgroup by subgroup."""
    count, made = len(study.outcomes), []
    for group in study.groups:
        if study.by is None:
            layout, held, share = weights.layout, np.arange(len(weights.layout.blocks)), 1.0
        else:
            layout, held, share = weights.layout.subgroup(group.clusters, group.shares)
        x = None
        if study.covariates:
            # Only lost clusters lack covariates. At the others' mean, they move no centre.
            x, known = np.nan_to_num(group.means[count:]), group.units[count:] > 0
            weight = layout.weight * known
            centre = (weight * x).sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300)
            x = np.where(known, x, centre[:, None])
        measures = group.means[:count], group.units[:count], group.variances[:count]
        made.append(
            Part(group, layout, held, share, study.arms.codes[group.clusters], *measures, x)
        )
    return made


@dataclass(frozen=True)
class Fitted:
    """One arm against control in one subgroup, for all outcomes."""

    part: Part
    variance: Variance
    covered: Array
    notes: list[str]

    def methods(self, named: VarianceMethod) -> list[str]:
        """The variance methods used for each outcome."""
        means, by_joint = self.variance.comparison.means, self.variance.by_joint
        known = ~np.isnan(self.variance.total)
        used = {
            "paper" if named == "paper" else "syg": by_joint.any(axis=-1) & known,
            "with_replacement": (means.large & ~by_joint).any(axis=-1) & known,
            "small_blocks": means.small.any(axis=-1) & known,
        }
        rows = zip(*(flags.tolist() for flags in used.values()), strict=True)
        return [
            "+".join(n for n, on in zip(used, row, strict=True) if on) or "none" for row in rows
        ]


class Analysis:
    """One estimator on a study. Iterating gives each arm's subgroups in turn."""

    def __init__(
        self,
        study: Study,
        variance: VarianceMethod,
        joint_probs: Any = None,
        estimator: Estimator = "ht_pps",
        theta: float | None = None,
    ) -> None:
        check_choice("variance", variance, VarianceMethod)
        self.study, self.estimator, self.theta = study, estimator, theta
        simple = estimator != "ht_pps" and study.link is not None
        self.weights = study.weights("srs" if simple else "sampford")
        if estimator != "ht_pps":
            self._check_rival(variance)
            variance = "with_replacement"
        self.rule = VarianceRule(study, self.weights, variance, joint_probs)
        self.parts = parts(study, self.weights)

    def _check_rival(self, variance: VarianceMethod) -> None:
        study, name, weights = self.study, f"estimator={self.estimator!r}", self.weights
        if study.covariates or variance in ("syg", "paper"):
            raise DesignError(
                f"{name} takes no covariates, and has the with-replacement variance only. "
                'Leave these arguments out, or use estimator="ht_pps".'
            )
        if self.estimator == "dim":
            return
        if study.probs is None and study.link is None:
            raise DesignError(
                f"{name} weights by inclusion probabilities, and the table has none. Pass "
                "inclusion_prob= (1 if every cluster was enrolled), or frame=."
            )
        whole = weights.layout.equal.all() or weights.layout.probs.min() == 1
        if self.estimator != "hajek" and weights.layout.estimated and not whole:
            study.report.add(
                "warning",
                "population_size",
                f"{name} divides by the size of the population, which is unknown here and so "
                "estimated from the sample. That gives up unbiasedness.",
                "Pass frame= or stratum_size=.",
            )

    def __iter__(self) -> Iterator[Fitted]:
        study, findings = self.study, Findings(self.study)
        for arm in study.arms.treated:
            for k, part in enumerate(self.parts):
                comparison = self._compare(part, arm)
                if self.estimator == "ht_pps":
                    variance = self.rule.apply(comparison, part.held)
                    covered = comparison.means.covered
                else:
                    variance = conservative(comparison)
                    covered = ArmMeans(comparison.means.mask, part.layout).covered
                context = [f"arm {study.arms.values[arm]}"] if len(study.arms.treated) > 1 else []
                if study.subgroups is not None:
                    context.append(f"{study.by} {plain(study.subgroups[k])}")
                notes = findings.add(
                    variance, part.held, f" ({', '.join(context)})" if context else ""
                )
                yield Fitted(part, variance, covered[..., 0] * self.weights.coverage, notes)
        findings.tell()
        if self.estimator == "ht_pps" and self.rule.source == "given" and not self.rule.used:
            message = "joint_probs is not used, since no stratum's variance is Sen-Yates-Grundy's."
            mend = 'Leave it out, or pass variance="syg", which uses it or says why it cannot.'
            study.report.add("warning", "joint_probs_unused", message, mend)

    def _compare(self, part: Part, arm: int) -> Comparison:
        treated, control = part.arms == arm, part.arms == self.study.arms.control
        if self.estimator == "ht_pps":
            return Comparison(part.y, treated, control, part.layout, part.covariates)
        at, shares = part.group.clusters, part.group.shares
        expansion, sizes = self.weights.expansion, self.study.table.sizes
        return rival(
            self.estimator,
            part.y,
            treated,
            control,
            part.layout,
            expansion=part.layout.weight
            if expansion is None
            else expansion[at] * shares / part.share,
            sizes=shares if sizes is None else sizes[at] * shares,
            units=part.units,
            theta=self.theta,
        )
