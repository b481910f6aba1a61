"""Which column plays which part in the design."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypedDict

from pandas_pps._arguments import listed
from pandas_pps.intake.names import Names
from pandas_pps.intake.problems import Report


class Roles(TypedDict, total=False):
    """The keywords that every method takes. Each names a column; `None` switches a role off.

    A role that is not named is read from its default column, if there is one. The default
    has the keyword's name, except that `block` is read from `assignment_block`. A name may differ
    from its column in case, outer spaces, or spaces for underscores. Named index levels are read
    like columns.

    Case and spaces may differ among the labels of one arm. Other labels are taken as written. Two
    that differ only in outer spaces, or as `"1"` and `"1.0"` do, are an error. Two that differ only
    in case, or in characters that do not show, give a warning.

    Attributes
    ----------
    cluster : str or list of str
        The cluster's id, of any type. Give a list where ids restart in each stratum.
    size : str
        The number of units in the whole cluster, or `"rows"` if every unit has a row.
        With `None`, all clusters count alike, and effects average over clusters.
    stratum : str or list of str
        The strata in which clusters are drawn.
    treatment : str
        The cluster's arm.
    inclusion_prob : str or float
        The cluster's chance of being drawn. `1` says that every cluster was enrolled.
    stratum_size : str or float
        The number of units in the whole stratum, or in the population if there are no strata.
    sampling_method : str
        The column that names the method of the draw.
    block : str or list of str
        The sets of clusters that were randomized together, read within strata.
    unit_stratum : str or list of str
        The strata of units within each cluster.
    unit_stratum_size : str
        The number of units in the cluster's whole unit stratum.
    """

    cluster: str | Sequence[str]
    size: str | None
    stratum: str | Sequence[str] | None
    treatment: str | None
    inclusion_prob: str | float | None
    stratum_size: str | float | None
    sampling_method: str | None
    block: str | Sequence[str] | None
    unit_stratum: str | Sequence[str] | None
    unit_stratum_size: str | None


DEFAULTS = {role: role for role in Roles.__annotations__} | {"block": "assignment_block"}
_KEYS = ("cluster", "stratum", "block", "unit_stratum")
_NUMBERS = ("inclusion_prob", "stratum_size")


@dataclass
class RoleColumns:
    """The roles as found in one table.

    Attributes
    ----------
    columns : the columns of each role that has any.
    numbers : the roles given as one number.
    off : the roles switched off.
    unasked : the roles that were not named, and are read from their default columns.
    by_rows : whether sizes are row counts.
    """

    columns: dict[str, list[Hashable]] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    off: set[str] = field(default_factory=set)
    unasked: set[str] = field(default_factory=set)
    by_rows: bool = False

    @property
    def all_columns(self) -> set[Hashable]:
        """The columns that have a role."""
        return {name for names in self.columns.values() for name in names}

    def name(self, role: str) -> str:
        """The role's column, for a message."""
        return ", ".join(map(str, self.columns.get(role, [role])))


def roles_among(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that are column roles."""
    return {role: given for role, given in keywords.items() if role in DEFAULTS}


def find_roles(
    names: Names,
    roles: Mapping[str, Any],
    wanted: Collection[str] = tuple(DEFAULTS),
    required: Collection[str] = ("cluster",),
) -> RoleColumns:
    """Find the roles that were named, and those `wanted` in their default columns."""
    role_columns, report = RoleColumns(), names.report
    for role, default in DEFAULTS.items():
        given = roles.get(role, default)
        if role not in roles and role not in required:
            if role in wanted and _has_default(names, role):
                column = names.find(default, role, "/")
                role_columns.columns.update({} if column is None else {role: [column]})
                role_columns.unasked.add(role)
        elif given is None and role not in required:
            role_columns.off.add(role)
        elif role in _NUMBERS and isinstance(given, Real):
            role_columns.numbers[role] = float(given)
        elif role == "size" and isinstance(given, str) and given == "rows":
            role_columns.by_rows = True
            if "rows" in names.columns:
                message = 'size="rows" asks for row counts, but there is a column of that name.'
                report.add("error", "ambiguous_column", message, "Rename the column.", "rows")
        elif given is None or not listed(given) or (len(listed(given)) > 1 and role not in _KEYS):
            message = f"{role}= must be the name of a column."
            report.fail("bad_argument", message, "Add the values to the table, and pass its name.")
        elif len(found := names.find_all(given, role)) == len(listed(given)):
            role_columns.columns[role] = found
    return role_columns


def warn_of_short_name(
    role_columns: RoleColumns, full_names: Mapping[Any, str], report: Report
) -> None:
    """A question such as "hh/size" is more often a household's size than a cluster's.

    `full_names` has the names in the file of the columns that `read_survey` shortened.
    """
    if "size" not in role_columns.unasked or "size" not in role_columns.columns:
        return
    column = role_columns.columns["size"][0]
    if column in full_names:
        message = f"The clusters' sizes are read from {column!r}, short for {full_names[column]!r}."
    elif "/" in str(column):
        message = f"There is no column 'size', so the clusters' sizes are read from {column!r}."
    else:
        return
    mend = f"Name the right column with size=. If it is this one, pass size={column!r}."
    report.add("warning", "size_by_short_name", message, mend, column)


def _has_default(names: Names, role: str) -> bool:
    default = DEFAULTS[role]
    if names.matches(default, "/"):
        return True
    if f"{default}_x" in names.columns or f"{default}_y" in names.columns:
        names.report.add(
            "error",
            "merged_column",
            f"A merge has split {default!r} into {default + '_x'!r} and {default + '_y'!r}.",
            f"Say which one holds the design with {role}=, or pass {role}=None for neither.",
            default,
        )
    return False
