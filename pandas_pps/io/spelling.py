"""How numbers, ids and missing values are written as text."""

import re
from collections.abc import Iterable
from string import ascii_lowercase

from pandas_pps.io.grid import spell

# These mean "missing" only among numbers: a district may well be called NA.
GAPS = frozenset(
    {"NA", "N/A", "n/a", "na", "NaN", "nan", "NAN", "<NA>", "NULL", "null", "."}
    | {f".{letter}" for letter in ascii_lowercase}
    | {"#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}
)
TRUTH = {"true": True, "false": False}

# An ordinary space never groups digits here: ODK writes a choice of codes 1 and 999 as "1 999".
_SPACERS = "\xa0\u202f\u2009'’"
# Phones type digits in the keyboard's script, each with its own zero and some with their own point.
_ZEROS = "0０٠۰०০"
_POINTS = "．٫"
_DIGIT = "[" + "".join(f"{zero}-{chr(ord(zero) + 9)}" for zero in _ZEROS) + "]"


def _style(marks: str, group: str) -> re.Pattern[str]:
    whole = (
        rf"{_DIGIT}+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACERS}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"  # lakhs and crores
    )
    fraction = rf"[{marks}]{_DIGIT}+"
    number = rf"(?:(?:{whole})(?:{fraction})?|{fraction})(?:[eE][+-]?[0-9]+)?"
    return re.compile(rf"[+\-−]?(?:{number}|(?ai:inf(?:inity)?))")


STYLES = {".": _style("." + _POINTS, ","), ",": _style(",", ".")}
_TO_PLAIN = {
    mark: str.maketrans(f"{mark}{_POINTS}−", "...-", group + _SPACERS)
    for mark, group in (".,", ",.")
}
_ID = re.compile(rf"[{_ZEROS}]\d|-?\d{{16}}|\+\d{{8,}}$")
_LETTERED_ID = re.compile(r"[0-9]+[eE][0-9]+")


def is_number(cell: object) -> bool:
    """Whether a cell is a number, or is spelt as one with either decimal mark."""
    if isinstance(cell, str):
        return any(style.fullmatch(cell.strip()) for style in STYLES.values())
    return isinstance(cell, int | float)


def is_word(cell: object) -> bool:
    """Whether a cell is text that could be a name: no number, blank or mark of a gap."""
    return (
        isinstance(cell, str)
        and bool(text := spell(cell))
        and text not in GAPS
        and not is_number(text)
    )


def are_ids(texts: list[str]) -> bool:
    """Whether reading these as numbers would lose leading zeros, digits or a letter."""
    return any(map(_ID.match, texts)) or (bool(texts) and all(map(_LETTERED_ID.fullmatch, texts)))


def to_floats(texts: Iterable[str], mark: str) -> list[float]:
    """The values of numbers that are written with the decimal mark `mark`."""
    return list(map(float, " ".join(texts).translate(_TO_PLAIN[mark]).split()))


def fits(texts: Iterable[str], mark: str) -> bool:
    """Whether all are numbers when `mark` is the decimal mark."""
    return all(map(STYLES[mark].fullmatch, texts))
