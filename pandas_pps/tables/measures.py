"""From cells to cluster means, through unit strata, for the whole sample or each subgroup."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from pandas_pps._arrays import Array, Groups, divide
from pandas_pps.tables.cells import weighted_mean
from pandas_pps.tables.clusters import Clusters
from pandas_pps.tables.labels import Labels
from pandas_pps.tables.problems import counted, some


@dataclass(frozen=True)
class Measured:
    """The clusters that hold one subgroup, or all of them.

    Attributes
    ----------
    clusters : their positions, in rising order.
    shares : the subgroup's share of each.
    means : (measure, cluster), NaN where no unit has the measure.
    units : how many units each mean is of.
    variances : the estimated variance of each mean, from the sampling of units.
    """

    clusters: Array
    shares: Array
    means: Array
    units: Array
    variances: Array


def measure(
    table: Clusters, names: Sequence[Hashable], by: Labels | None = None, unit_strata: bool = True
) -> list[Measured]:
    """The cluster means of the measures, for each label of `by`, which is given cell by cell."""
    cells = table.reader.cells
    casting = table.reader.casting
    layered = unit_strata and "unit_stratum" in casting.columns
    if layered:
        part, part_sizes = _unit_strata(table, names)
    else:
        # With no sizes a cluster is taken to be its rows, which leaves no variance from units.
        part = table.of_cell
        part_sizes = table.reader.rows()[table.order] if table.sizes is None else table.sizes
    subgroup = np.zeros(len(part), dtype=np.intp) if by is None else by.codes
    # A piece is the rows of one subgroup in one part: a unit stratum, or a whole cluster.
    key = subgroup * len(part_sizes) + part
    order = np.argsort(key, kind="stable")
    order = order[((part >= 0) & (subgroup >= 0))[order]]
    pieces = Groups.of(key[order])
    lead = pieces.first(order)
    moments = cells.moments.pooled(order, pieces)
    part_rows = np.bincount(part + 1, cells.rows)[1:]
    fraction = pieces.sum(cells.rows[order]) / part_rows[part[lead]]
    population = part_sizes[part[lead]] * fraction

    count, cluster = moments.count, table.of_cell[lead]
    spread = divide(moments.squares, count * (count - 1))
    variances = spread * np.maximum(1 - count / population, 0)
    means, subgroup = moments.mean, subgroup[lead]
    if layered:
        whole = Groups.of(subgroup * len(table) + cluster)
        weights = population * (count > 0)
        means = weighted_mean(means, weights, whole)
        variances = divide(whole.sum(weights**2 * variances), whole.sum(weights) ** 2)
        count, cluster, subgroup = whole.sum(count), whole.first(cluster), whole.first(subgroup)
        owner = np.zeros(len(part_sizes), dtype=np.intp)
        owner[part[part >= 0]] = table.of_cell[part >= 0]
        fraction = whole.sum(population) / np.bincount(owner, part_sizes)[cluster]
    return [
        Measured(cluster[at], fraction[at], means[:, at], count[:, at], variances[:, at])
        for at in Groups.of(subgroup).slices()
    ]


def _unit_strata(table: Clusters, names: Sequence[Hashable]) -> tuple[Array, Array]:
    """Each cell's unit stratum, numbered through the clusters in order, and the size of each."""
    reader = table.reader
    casting, cells, report = reader.casting, reader.cells, reader.report
    # A row that only stands for a lost cluster needs no unit stratum.
    lost = reader.lost_cells(len(names))
    labels = reader.labels("unit_stratum", excused=lost)
    known = table.of_cell >= 0
    key = table.of_cell[known] * (len(labels.values) + 1) + labels.codes[known] + 1
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    part = np.full(len(known), -1)
    part[known] = inverse
    owners = Groups.of(table.of_cell[known][first])
    sizes = np.bincount(inverse, cells.rows[known])
    if "unit_stratum_size" in casting.columns:
        values = np.nan_to_num(reader.numbers("unit_stratum_size", excused=lost), nan=1.0)
        sizes = values[known][first]
        if (varies := known & ~lost & (sizes[part] != values)).any():
            column = casting.name("unit_stratum_size")
            message = f"Column {column!r} varies within a unit stratum in {reader.where(varies)}."
            mend = "Give all rows of a cluster's unit stratum its whole size."
            report.add(
                "error", "varies_in_cluster", message, mend, column, reader.clusters_of(varies)
            )
    elif not casting.by_rows:
        report.add(
            "error",
            "no_unit_stratum_size",
            "Unit strata are weighted by their sizes, and there is no column 'unit_stratum_size'.",
            'Name it with unit_stratum_size=, or pass size="rows" if clusters were observed whole.',
            casting.name("unit_stratum"),
        )
    _warn_of_empty_parts(table, names, part, sizes, owners)
    _doubt_sizes(table, owners.sum(sizes), owners.counts == owners.counts.max(), lost)
    return part, sizes


def _doubt_sizes(table: Clusters, summed: Array, complete: Array, lost: Array) -> None:
    """Warn where a cluster has as many unit strata as any, and they are far from its size."""
    if table.sizes is None:
        return
    off = complete & (np.abs(summed - table.sizes) > 0.25 * np.minimum(summed, table.sizes))
    off[table.of_cell[lost & (table.of_cell >= 0)]] = False
    if off.any():
        table.reader.report.add(
            "warning",
            "unit_sizes_disagree",
            f"The sizes of the unit strata are far from adding up to the cluster's in "
            f"{counted(off.sum(), 'cluster')}: {some(table.ids[off])}.",
            "The unit strata with rows stand for the whole cluster. Correct the sizes; for the "
            "effect in one unit stratum, keep all rows and use by=.",
            table.reader.casting.name("unit_stratum_size"),
            table.ids[off],
        )


def _warn_of_empty_parts(
    table: Clusters, names: Sequence[Hashable], part: Array, sizes: Array, owners: Groups
) -> None:
    counts = table.reader.cells.moments.count
    seen = np.array([np.bincount(part + 1, row)[1:] > 0 for row in counts]).reshape(-1, len(sizes))
    partly = owners.max(seen) & ~owners.min(seen)
    if table.sizes is not None:
        # A unit stratum with no rows at all shows as a cluster whose parts do not add up.
        short = (owners.sum(sizes) < table.sizes * (1 - 1e-6)) & (
            owners.counts < owners.counts.max()
        )
        partly |= owners.max(seen) & short
    if partly.any():
        clusters = table.ids[partly.any(axis=0)]
        which = [name for name, row in zip(names, partly, strict=True) if row.any()]
        table.reader.report.add(
            "warning",
            "empty_unit_stratum",
            f"A unit stratum has no value of {some(which)} in "
            f"{counted(len(clusters), 'cluster')}: {some(clusters)}.",
            "Its weight goes to the cluster's other unit strata; merge thin ones to avoid that.",
            table.reader.casting.name("unit_stratum"),
            clusters,
        )
