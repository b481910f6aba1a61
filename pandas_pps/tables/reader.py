"""Reading design columns from cells, with the checks that each cluster has one sound value."""

from collections.abc import Callable, Hashable

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps.tables.cells import Cells
from pandas_pps.tables.labels import Labels, combine, encode
from pandas_pps.tables.numbers import as_floats
from pandas_pps.tables.problems import Report, counted, plain, some
from pandas_pps.tables.roles import Casting

_POSITIVE = (lambda values: values > 0, "above zero")
_RANGES: dict[str, tuple[Callable[[Array], Array], str]] = {
    "frame_size": (lambda values: values >= 0, "of zero or more"),
    "inclusion_prob": (lambda values: (values > 0) & (values <= 1), "above 0 and at most 1"),
}


class Reader:
    """A table's cells, by cluster. Clusters are in the order of their ids.

    Attributes
    ----------
    ids : the clusters' ids.
    of_cell : each cell's cluster, or −1 where the id is blank.
    """

    def __init__(self, cells: Cells, casting: Casting, report: Report, redcap: bool) -> None:
        self.cells, self.casting, self.report, self._redcap = cells, casting, report, redcap
        self.ids: Array = np.empty(0)
        self.of_cell: Array = np.broadcast_to(-1, len(cells.rows))
        labels = self.labels("cluster")
        self.ids, self.of_cell = labels.values, labels.codes
        if not len(self.ids):
            report.stop()
        self._one_each = len(self.ids) == len(self.of_cell)
        self._in_order = self._one_each and bool((self.of_cell[1:] > self.of_cell[:-1]).all())

    def rows(self) -> Array:
        """The number of rows of each cluster."""
        if self._in_order:
            return self.cells.rows
        return np.bincount(self.of_cell + 1, self.cells.rows)[1:].astype(np.intp)

    def lost_cells(self, outcomes: int) -> Array:
        """The cells of the clusters with no value of the first `outcomes` measures."""
        filled = self.cells.moments.count[:outcomes].any(axis=0)
        lost: Array = np.bincount(self.of_cell + 1, filled)[self.of_cell + 1] == 0
        return lost

    def clusters_of(self, cells: Array) -> Array:
        """The ids of the clusters that hold the marked cells."""
        codes = np.unique(self.of_cell[cells])
        ids: Array = self.ids[codes[codes >= 0]]
        return ids

    def where(self, cells: Array) -> str:
        """The marked cells' rows and clusters, for a message."""
        first = plain(self.cells.first_row[int(cells.argmax())])
        text = f"{counted(self.cells.rows[cells].sum(), 'row')} (the first has index {first!r})"
        clusters = self.clusters_of(cells)
        if len(clusters):
            text += f", in {counted(len(clusters), 'cluster')}: {some(clusters)}"
        return text

    def labels(self, role: str, excused: Array | bool = False) -> Labels:
        """A role's labels, cell by cell. A blank is an error, except in `excused` cells."""
        parts = []
        for column in self.casting.columns[role]:
            report = None if role == "treatment" else self.report
            parts.append(encode(self.cells.columns[column], column, report))
            if (
                parts[-1].codes.min() < 0
                and (blank := (parts[-1].codes < 0) & ~np.bool_(excused)).any()
            ):
                self._report_blank(role, column, blank)
        return combine(parts)

    def _report_blank(self, role: str, column: Hashable, blank: Array) -> None:
        mend = f"Fill in each row's {role.replace('_', ' ')}, or drop those rows yourself."
        if self._redcap:
            mend = (
                "This is a REDCap export with repeating instruments, which has a record's own "
                "fields on its first row only. Read it with read_survey(path, fill_repeats=True)."
            )
        message = f"Column {column!r} is missing or blank in {self.where(blank)}."
        self.report.add("error", "blank", message, mend, column, self.clusters_of(blank))

    def numbers(self, role: str, rule: str = "", excused: Array | bool = False) -> Array:
        """A role's numbers, cell by cell, NaN where they break the role's range."""
        allowed, wording = _RANGES.get(rule or role, _POSITIVE)
        if role in self.casting.numbers:
            number = self.casting.numbers[role]
            if not (allowed(np.array(number)) and np.isfinite(number)):
                message = f"{role}={number!r} is out of range."
                self.report.fail("bad_number", message, f"Give a number {wording}, or a column.")
            return np.full(len(self.of_cell), number)
        column = self.casting.columns[role][0]
        raw = self.cells.columns[column]
        values = as_floats(raw)[0]
        sound = allowed(values)
        if sound.all():
            return values
        if (bad := ~(sound | excused)).any():
            shown = some(dict.fromkeys(map(str, raw[bad][:1000].tolist())))
            self.report.add(
                "error",
                "bad_number",
                f"Column {column!r} must hold finite numbers {wording}, but is missing, "
                f"negative or out of range ({shown}) in {self.where(bad)}.",
                "Correct these values.",
                column,
                self.clusters_of(bad),
            )
        return np.where(sound, values, np.nan)

    def per_cluster(self, role: str, values: Array) -> Array:
        """Each cluster's one value of codes or numbers. Blanks, told before, are passed over."""
        if self._in_order:
            return values
        own = np.full(len(self.ids) + 1, np.nan if values.dtype.kind == "f" else -1)
        if self._one_each:
            own[self.of_cell] = values
            return own[:-1]
        known = (values >= 0) & (self.of_cell >= 0)
        own[self.of_cell[known]] = values[known]
        if (varies := known & (own[self.of_cell] != values)).any():
            clusters, column = self.clusters_of(varies), self.casting.name(role)
            self.report.add(
                "error",
                "varies_in_cluster",
                f"Column {column!r} ({role}) varies within "
                f"{counted(len(clusters), 'cluster')}: {some(clusters)}.",
                f"A cluster has one {role.replace('_', ' ')}: correct the rows. {self._key_hint()}",
                column,
                clusters,
            )
        return own[:-1]

    def _key_hint(self) -> str:
        columns = self.casting.columns
        key = dict.fromkeys(columns.get("stratum", ["district"]) + columns["cluster"])
        spelt = ", ".join(f'"{column}"' for column in key)
        place = "stratum" if "stratum" in columns else "district, say"
        return f"If the ids restart in each {place}, pass cluster=[{spelt}]."

    def cluster_labels(self, role: str) -> Labels | None:
        """A role's labels, cluster by cluster, if the table has it."""
        if role not in self.casting.columns:
            return None
        labels = self.labels(role)
        return Labels(self.per_cluster(role, labels.codes), labels.values)

    def cluster_numbers(self, role: str, rule: str = "") -> Array | None:
        """A role's numbers, cluster by cluster, if the table has it."""
        if role not in self.casting.columns and role not in self.casting.numbers:
            return None
        return self.per_cluster(role, self.numbers(role, rule))
