"""A survey, checked and reduced to what the estimators need."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps.design.samplers import Method
from pandas_pps.errors import DesignError
from pandas_pps.tables import audits
from pandas_pps.tables.arms import Arms, read_arms
from pandas_pps.tables.cells import Source
from pandas_pps.tables.clusters import Clusters, arrange, open_table
from pandas_pps.tables.link import frame_only, frame_strata, link_to, open_frame
from pandas_pps.tables.measures import Measured, measure
from pandas_pps.tables.names import Names
from pandas_pps.tables.problems import Report
from pandas_pps.tables.roles import DEFAULTS, cast
from pandas_pps.tables.selection import choose_outcomes, read_subgroups
from pandas_pps.tables.weights import Link, Weights, weigh


@dataclass(frozen=True)
class Request:
    """What to estimate, as the user gave it."""

    roles: Mapping[str, Any]
    outcomes: Any = None
    frame: pd.DataFrame | None = None
    control: Any = None
    by: Any = None
    covariates: Any = None


@dataclass(frozen=True)
class Survey:
    """A survey, reduced to clusters.

    Attributes
    ----------
    arms : None if they could not be told, which is then an error in the report.
    groups : the cluster means of the outcomes, then the covariates, for each subgroup.
    by, subgroups : the column of subgroups and their labels, if any.
    probs, stratum_sizes, method : as the table records them, if it does.
    """

    source: Source
    table: Clusters
    arms: Arms | None
    outcomes: list[Hashable]
    covariates: list[Hashable]
    groups: list[Measured]
    by: Hashable | None
    subgroups: Array | None
    probs: Array | None
    stratum_sizes: Array | None
    method: Method | None
    link: Link | None


@dataclass(frozen=True)
class Study(Survey):
    """A survey that can be analysed."""

    arms: Arms

    @property
    def report(self) -> Report:
        """The problems found so far."""
        return self.table.reader.report

    def weights(self, assume: Method = "sampford") -> Weights:
        """The weights. `assume` is how the sample was drawn from its frame, if nothing says."""
        method = self.method or assume
        weights = weigh(self.table, self.probs, self.stratum_sizes, self.link, method, self.report)
        return weights if self.by is None else self._with_unseen(weights)

    def _with_unseen(self, weights: Weights) -> Weights:
        """Mark the lost clusters that have no subgroup, so that their blocks keep their weight."""
        table, unseen = self.table, np.zeros(len(self.table) + 1, dtype=bool)
        unseen[table.of_cell] = table.reader.lost_cells(len(self.outcomes))
        for group in self.groups:
            unseen[group.clusters] = False
        if not unseen[:-1].any():
            return weights
        layout = replace(weights.layout, unseen=unseen[:-1])
        if (gone := layout.seen[0] == 0).any():
            self.report.add(
                "warning",
                "block_left_out",
                f"No cluster has an outcome in {table.name_blocks(gone)}.",
                "These are left out, and population_share says how much is still covered.",
                clusters=table.ids[table.blocks.spread(gone)],
            )
        text = "Lost clusters are taken to hold the subgroups as the rest of their blocks do."
        return replace(
            weights,
            layout=layout,
            coverage=weights.coverage * float(layout.share[~gone].sum()),
            assumptions=[*weights.assumptions, text],
        )


def read_study(source: Source, request: Request, report: Report, squares: bool = False) -> Study:
    """Check a survey in one pass. `squares` also gathers the variance within clusters."""
    return finish_study(reduce_survey(source, request, report, squares))


def finish_study(survey: Survey) -> Study:
    """Raise the survey's errors, or go on."""
    report = survey.table.reader.report
    if survey.arms is None:
        report.stop()
    report.checkpoint()
    return Study(**vars(survey))


def reduce_survey(
    source: Source, request: Request, report: Report, squares: bool = False
) -> Survey:
    """Reduce a survey, and leave in the report what is wrong with it."""
    names, frame = Names(source.table, report), None
    theirs = {} if request.frame is None else frame_only(request.frame, names, request.roles)
    roles = {role: told for role, told in request.roles.items() if role not in theirs}
    casting = cast(names, roles, set(DEFAULTS) - set(theirs), ("cluster", "treatment"))
    by = None if request.by is None else names.find_one(request.by, "by")
    covariates = (
        [] if request.covariates is None else names.find_all(request.covariates, "covariates")
    )
    outcomes = choose_outcomes(source, names, request.outcomes, casting, [by, *covariates])
    others = [] if by is None else [by]
    reader = open_table(source, casting, report, DEFAULTS, others, outcomes + covariates, squares)

    sizes = reader.rows().astype(np.float64) if casting.by_rows else reader.cluster_numbers("size")
    stratum, block = reader.cluster_labels("stratum"), reader.cluster_labels("block")
    probs = reader.cluster_numbers("inclusion_prob")
    totals = None if "size" in casting.off else reader.cluster_numbers("stratum_size")
    method = audits.sampling_method(reader)
    arms = (
        read_arms(reader, source.table, request.control) if "treatment" in casting.columns else None
    )
    subgroups = None if by is None else read_subgroups(reader, source.table, by, len(outcomes))
    if request.frame is not None:
        try:
            frame = open_frame(request.frame, source, casting, theirs, report)
            at = frame.find(reader.ids, report)
        except DesignError:
            if not report.lenient:
                raise
            frame = None
    if frame is not None:
        stratum = stratum or frame_strata(frame, at)
        if sizes is None and frame.sizes is not None and "size" not in casting.off:
            sizes = frame.sizes[at]
    audits.check_companions(reader, roles, sizes, probs)

    table = arrange(reader, _mended(sizes), stratum, block)
    probs = None if probs is None else np.nan_to_num(probs[table.order], nan=1.0)
    stratum_sizes = (
        None if totals is None else audits.stratum_sizes(table, totals[table.order], probs)
    )
    groups = measure(table, outcomes + covariates, subgroups)
    audits.check_interviews(table, len(outcomes))
    audits.check_row_counts(table, len(outcomes))
    audits.check_covariates(table, groups, covariates)
    link = None if frame is None else link_to(frame, table, at[table.order], report)
    arms = arms and replace(arms, codes=arms.codes[table.order])
    labels = None if subgroups is None else subgroups.values
    return Survey(
        source,
        table,
        arms,
        outcomes,
        covariates,
        groups,
        by,
        labels,
        probs,
        stratum_sizes,
        method,
        link,
    )


def _mended(sizes: Array | None) -> Array | None:
    """Sizes with a stand-in for those already reported as bad, so that checks can go on."""
    if sizes is None or (sound := sizes > 0).all():
        return sizes
    return np.where(sound, sizes, sizes[sound].max(initial=1.0))
