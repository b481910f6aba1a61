"""The survey platforms, each as a record of how its exports differ from a plain table."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from pandas_pps.io.options import Code

_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""")
_QUALTRICS_PAIRS = {
    ("ResponseId", "Response ID"),
    ("ResponseID", "ResponseID"),
    ("StartDate", "Start Date"),
    ("RecordedDate", "Recorded Date"),
    ("V1", "ResponseID"),
}


@dataclass(frozen=True)
class Platform:
    """How a platform writes its exports. The defaults describe a table from anywhere else.

    Attributes
    ----------
    signs : sets of column names, in lower case. A table that has a whole set is its export.
    gaps : what it writes for no answer.
    text : its own columns that look like numbers and are not.
    writes_points : whether its decimal mark is the point, whatever the separator.
    choice_separator : what it puts between the codes of a multiple choice.
    group_separator : from the names, what joins groups to questions, if names are shortened.
    optional_last : a last column whose field its rows may lack.
    parent_link : a pattern for the column that ties a repeat group to the main table.
    side_files : a pattern for the names of the logs and notes in its archives.
    """

    signs: tuple[set[str], ...] = ()
    gaps: tuple[Code, ...] = ()
    text: tuple[str, ...] = ()
    writes_points: bool = False
    choice_separator: str | None = None
    group_separator: Callable[[Sequence[str]], str | None] | None = None
    optional_last: str | None = None
    parent_link: str | None = None
    side_files: str | None = None


def _kobo_separator(names: Sequence[str]) -> str | None:
    # An export with questions as headers has slashes that mark no group: "Yes/no".
    return None if any(" " in name for name in names) else "/"


def _odk_separator(names: Sequence[str]) -> str:
    return "/" if any("/" in name and " " not in name for name in names) else "-"


PLAIN = Platform()
KOBOTOOLBOX = Platform(
    signs=({"_uuid"}, {"_submission_time"}, {"_parent_index"}, {"meta/instanceid"}),
    writes_points=True,
    choice_separator=" ",
    group_separator=_kobo_separator,
    parent_link="_parent_index",
)
# SurveyCTO grew from ODK, and writes the same layout.
ODK = Platform(
    signs=(
        {"meta-instanceid"},
        *({"key", s} for s in ("submissiondate", "parent_key", "instanceid", "formdef_version")),
    ),
    writes_points=True,
    choice_separator=" ",
    group_separator=_odk_separator,
    optional_last="Status",
    parent_link="PARENT_KEY",
    side_files=".+ - audit|.+_correction_log",
)
SURVEY_SOLUTIONS = Platform(
    signs=({"interview__id"}, {"interview__key"}, {"sssys_irnd"}),
    gaps=(-999_999_999, "##N/A##"),
    writes_points=True,
    parent_link=r"(?!interview__|assignment__)\w+__id",
    side_files="(interview|assignment)__(actions|comments|diagnostics|errors)|export__readme",
)
COMMCARE = Platform(
    signs=(
        *({"formid", sign} for sign in ("number", "received_on", "completed_time")),
        *({"caseid", sign} for sign in ("number", "last_modified_date", "opened_date")),
    ),
    gaps=("---",),
    writes_points=True,
    choice_separator=" ",
    parent_link="number__1",
)
# A repeat group's rows are numbered within their form, so that 0.1 and 0.10 are two rows.
COMMCARE_REPEAT = replace(
    COMMCARE, signs=({"number", "number__0"}, {"number__0", "number__1"}), text=("number",)
)
# REDCap sets the decimal mark field by field.
REDCAP = Platform(signs=({"redcap_event_name"}, {"redcap_repeat_instrument"}))
# Qualtrics is known by its header rows.
QUALTRICS = Platform(choice_separator=",")

PLATFORMS = (KOBOTOOLBOX, ODK, SURVEY_SOLUTIONS, COMMCARE_REPEAT, COMMCARE, REDCAP, QUALTRICS)


def platform_of(names: Iterable[str]) -> Platform:
    """The platform that writes these column names."""
    known = {name.lower() for name in names}
    return next((one for one in PLATFORMS if any(sign <= known for sign in one.signs)), PLAIN)


def qualtrics_rows(names: list[str], below: list[list[str]]) -> tuple[int, list[str]]:
    """How many of the rows below the names are Qualtrics's headers, and its question texts."""
    for count, row in enumerate(below, 1):
        if any(map(_IMPORT_ID.match, row)):
            return count, below[0] if count == 2 else []
    if below and _QUALTRICS_PAIRS & set(zip(names, below[0], strict=False)):
        return 1, below[0]
    return 0, []
