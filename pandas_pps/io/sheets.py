"""Which table to read, of those in a workbook or a zip archive."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from pandas_pps.errors import DesignError, warn

_LINKS_TO_PARENT = {"_parent_index", "PARENT_KEY"}


def named(names: Sequence[str], sheet: str | int, source: str) -> str:
    """The name that `sheet=` stands for."""
    if isinstance(sheet, str):
        found = [name for name in names if name == sheet] or [
            name
            for name in names
            if sheet.strip().casefold()
            in (name.strip().casefold(), PurePosixPath(name.casefold()).stem)
        ]
        if len(found) == 1:
            return found[0]
    elif 0 <= sheet < len(names):
        return names[sheet]
    raise DesignError(
        f"{source} has no sheet {sheet!r}. Pass one of {list(names)} as sheet=, "
        "or its position from 0."
    )


def choose(headers: Mapping[str, Sequence[str]], source: str) -> str:
    """The only table, or the only one that is not a repeat group."""
    if len(headers) == 1:
        return next(iter(headers))
    repeats = [name for name in headers if _LINKS_TO_PARENT & set(headers[name])]
    main = [name for name in headers if name not in repeats]
    if len(main) != 1:
        raise DesignError(f"{source} holds several tables: {list(headers)}. Pick one with sheet=.")
    warn(
        f"{source}: read the main table {main[0]!r}, and not the repeat groups {repeats}. "
        "Pass sheet= to say which you want."
    )
    return main[0]
