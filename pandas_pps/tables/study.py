"""A survey, checked and reduced to what the estimators need."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from pandas_pps._arrays import Array
from pandas_pps.design.samplers import Method
from pandas_pps.tables.arms import Arms, display_order, read_arms
from pandas_pps.tables.cells import Source
from pandas_pps.tables.clusters import Clusters, arrange, open_table
from pandas_pps.tables.labels import Labels, encode, spell
from pandas_pps.tables.link import frame_only, frame_strata, link_to, open_frame
from pandas_pps.tables.measures import Measured, measure
from pandas_pps.tables.names import Names
from pandas_pps.tables.numbers import is_number
from pandas_pps.tables.problems import Report, counted, some
from pandas_pps.tables.reader import Reader
from pandas_pps.tables.roles import DEFAULTS, Casting, cast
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
        return weigh(self.table, self.probs, self.stratum_sizes, self.link, method, self.report)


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
    by = None if request.by is None else names.find(request.by, "by")
    covariates = (
        [] if request.covariates is None else names.find_all(request.covariates, "covariates")
    )
    outcomes = _outcomes(source.table, names, request.outcomes, casting, [by, *covariates])
    others = [] if by is None else [by]
    reader = open_table(source, casting, report, DEFAULTS, others, outcomes + covariates, squares)

    sizes = reader.rows().astype(np.float64) if casting.by_rows else reader.cluster_numbers("size")
    stratum, block = reader.cluster_labels("stratum"), reader.cluster_labels("block")
    probs = reader.cluster_numbers("inclusion_prob")
    totals = None if "size" in casting.off else reader.cluster_numbers("stratum_size")
    method = _method(reader)
    arms = (
        read_arms(reader, source.table, request.control) if "treatment" in casting.columns else None
    )
    subgroups = None if by is None else _subgroups(reader, source.table, by)
    if request.frame is not None:
        frame = open_frame(request.frame, source, casting, theirs, report)
        at = frame.find(reader.ids, report)
        stratum = stratum or frame_strata(frame, at)
        if sizes is None and frame.sizes is not None and "size" not in casting.off:
            sizes = frame.sizes[at]
    if sizes is None and probs is not None and "size" not in casting.off:
        report.add(
            "error",
            "no_sizes",
            "Inclusion probabilities need cluster sizes with them, and there is no column 'size'.",
            'Name it with size=, pass size="rows" if every cluster was observed whole, or pass '
            "size=None for the average over clusters.",
            "size",
        )

    if "unit_stratum_size" in casting.columns and "unit_stratum" not in {*casting.columns, *roles}:
        column = casting.name("unit_stratum_size")
        message = f"There is a column {column!r}, but no unit stratum is named."
        mend = "Name it with unit_stratum=, or pass unit_stratum_size=None."
        report.add("error", "no_unit_stratum", message, mend, column)

    table = arrange(reader, _mended(sizes), stratum, block)
    probs = None if probs is None else np.nan_to_num(probs[table.order], nan=1.0)
    stratum_sizes = None if totals is None else _stratum_sizes(table, totals[table.order], probs)
    groups = measure(table, outcomes + covariates, subgroups)
    _check_interviews(table, len(outcomes))
    _check_covariates(table, groups, covariates)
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


def _outcomes(
    table: pd.DataFrame, names: Names, told: Any, casting: Casting, others: list[Hashable]
) -> list[Hashable]:
    if told is None:
        taken = {*others, *(name for columns in casting.columns.values() for name in columns)}
        taken |= {DEFAULTS[role] for role in (*casting.off, *casting.numbers)}
        typed = zip(names.columns, table.dtypes, strict=True)
        told = [name for name, dtype in typed if is_number(dtype) and name not in taken]
    errors = len(names.report.errors)
    outcomes = names.find_all(told, "outcomes")
    if not outcomes and len(names.report.errors) == errors:
        message = "There is no outcome: none was named, or no numeric column is without a role."
        names.report.add("error", "no_outcome", message, "Name the outcomes, even if held as text.")
    if both := [name for name in outcomes if name in others[1:]]:
        message = f"{some(both)} cannot be both an outcome and a covariate."
        names.report.add("error", "bad_argument", message, "Take it out of one list.")
    return outcomes


def _method(reader: Reader) -> Method | None:
    labels = reader.cluster_labels("sampling_method")
    if labels is None:
        return None
    found = {spell(value).strip().casefold() for value in labels.values}
    known: tuple[Method, ...] = get_args(Method)
    for method in known:
        if found == {method}:
            return method
    column = reader.casting.name("sampling_method")
    reader.report.add(
        "error",
        "unknown_method",
        f"Column {column!r} holds {some(labels.values)}, and not one of {some(known)} throughout.",
        'Correct it, or pass sampling_method=None and variance="with_replacement".',
        column,
    )
    return None


def _subgroups(reader: Reader, table: pd.DataFrame, by: Hashable) -> Labels:
    labels = encode(reader.cells.columns[by], by, reader.report)
    present = np.unique(labels.codes[(labels.codes >= 0) & (reader.of_cell >= 0)])
    if not len(present):
        reader.report.fail("blank", f"Column {by!r} is empty.", "Name another with by=.", by)
    if (blank := labels.codes < 0).any():
        reader.report.add(
            "warning",
            "no_subgroup",
            f"Column {by!r} is missing or blank in {reader.where(blank)}.",
            "These rows are in no subgroup. Give them a label to see their effect.",
            by,
            reader.clusters_of(blank),
        )
    order = present[display_order(table, by, labels.values[present])]
    rank = np.full(len(labels.values) + 1, -1)
    rank[order] = np.arange(len(order))
    return Labels(rank[labels.codes], labels.values[order])


def _stratum_sizes(table: Clusters, totals: Array, probs: Array | None) -> Array | None:
    strata, report = table.strata, table.reader.report
    column, own = table.reader.casting.name("stratum_size"), strata.max(totals)
    if np.isnan(own).any():
        return None
    if (varies := own > strata.min(totals) * (1 + 1e-6)).any():
        if table.stratum_labels is None:
            message = (
                f"Column {column!r} varies, so the draw was stratified, but no stratum is named."
            )
            mend = "Name the strata with stratum=."
        else:
            message = f"Column {column!r} varies within {table.name_strata(varies)}."
            mend = "Name the strata of the draw with stratum=, or correct the sizes."
        report.add(
            "error", "stratum_size_varies", message, mend, column, table.ids[strata.spread(varies)]
        )
        return None
    if probs is not None and table.sizes is not None:
        whole = (table.sizes / probs).sum()
        if len(own) > 1 and np.ptp(own) == 0 and 0.75 < whole / own[0] < 1.25:
            report.add(
                "error",
                "not_stratified",
                f"Column {column!r} holds the size of the whole population, so the draw was not "
                f"stratified by {table.reader.casting.name('stratum')!r}.",
                "Pass stratum=None, and name that column with block= if treatment was assigned "
                "within it. If the draw was stratified after all, correct the sizes or pass frame= "
                "with stratum_size=None.",
                column,
            )
    return own


def _check_interviews(table: Clusters, outcomes: int) -> None:
    if table.sizes is None or not outcomes:
        return
    reader = table.reader
    most = reader.cells.moments.count[:outcomes].max(axis=0)
    if (over := np.bincount(table.of_cell + 1, most)[1:] > np.ceil(table.sizes)).any():
        reader.report.add(
            "warning",
            "more_rows_than_size",
            f"There are more interviews than the recorded size in "
            f"{counted(over.sum(), 'cluster')}: {some(table.ids[over])}.",
            "The sizes are used as given. Correct them if they are stale, or drop duplicate rows.",
            reader.casting.name("size"),
            table.ids[over],
        )


def _check_covariates(table: Clusters, groups: list[Measured], covariates: list[Hashable]) -> None:
    for k, name in enumerate(covariates, -len(covariates)):
        # A cluster with no outcome at all is lost, and its covariates are not needed.
        lacking = [
            group.clusters[(group.units[k] == 0) & group.units[: -len(covariates)].any(axis=0)]
            for group in groups
        ]
        if len(clusters := table.ids[np.unique(np.concatenate(lacking))]):
            table.reader.report.add(
                "error",
                "covariate_missing",
                f"Covariate {name!r} has no value in {counted(len(clusters), 'cluster')}: "
                f"{some(clusters)}.",
                "Fill it in without regard to arm (with its overall mean, say), or leave it out.",
                name,
                clusters,
            )
