"""The header rows and column names of Qualtrics, KoboToolbox, ODK and SurveyCTO."""

import re
from collections import Counter
from collections.abc import Sequence

_IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""")
_HXL_TAG = re.compile(r"#[a-z]\w*(\s*\+\w+)*")
_QUALTRICS_PAIRS = {
    ("ResponseId", "Response ID"),
    ("ResponseID", "ResponseID"),
    ("StartDate", "Start Date"),
    ("RecordedDate", "Recorded Date"),
    ("V1", "ResponseID"),
}
_KOBO = {"_uuid", "_submission_time", "_parent_index"}
_ODK = {"submissiondate", "parent_key", "instanceid", "formdef_version"}
# A hyphen after one of these starts, or before one of these ends, is part of a word.
_WORD_STARTS = {"co", "e", "ex", "mid", "non", "post", "pre", "re", "self", "sub"}
_WORD_ENDS = {"down", "in", "off", "on", "out", "over", "up"}


def extra_header_rows(names: list[str], below: list[list[str]]) -> tuple[int, list[str] | None]:
    """How many of the rows below the names are headers too, and Qualtrics's question texts."""
    for count, row in enumerate(below, 1):
        if any(map(_IMPORT_ID.match, row)):
            return count, below[0] if count == 2 else []
    if below and _QUALTRICS_PAIRS & set(zip(names, below[0], strict=False)):
        return 1, below[0]
    if below and _KOBO & set(names) and all(_HXL_TAG.fullmatch(tag) for tag in below[0] if tag):
        return 1, None
    return 0, None


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Each name of a known export without its groups, where that leaves it unique."""
    sep, known = _group_separator(names), set(names)
    short = {name: _question(name, sep, known) if sep else name for name in names}
    uses = Counter(name.casefold() for name in short.values())
    uses.update(name.casefold() for name in names if short[name] != name)
    return {name: new if uses[new.casefold()] == 1 else name for name, new in short.items()}


def _group_separator(names: Sequence[str]) -> str | None:
    known = {name.lower() for name in names}
    if _KOBO & known or "meta/instanceid" in known:
        # An export with questions as headers has slashes that mark no group: "Yes/no".
        return None if any(" " in name for name in names) else "/"
    if "meta-instanceid" in known or ("key" in known and _ODK & known):
        return "/" if any("/" in name and " " not in name for name in names) else "-"
    return None


def _question(name: str, sep: str, known: set[str]) -> str:
    if name.upper().startswith(("SET-OF-", "_")) or " " in name:
        return name
    parts = name.split(sep)
    start = len(parts) - 1
    while start > 0 and _belongs_to_previous(parts, start, sep, known):
        start -= 1
    return sep.join(parts[start:])


def _belongs_to_previous(parts: list[str], i: int, sep: str, known: set[str]) -> bool:
    """Whether a part is a choice of a multiple-choice question, or the end of a word."""
    if sep.join(parts[:i]) in known or not re.match(r"[^\W\d]", parts[i]):
        return True
    return sep == "-" and (parts[i].lower() in _WORD_ENDS or parts[i - 1].lower() in _WORD_STARTS)
