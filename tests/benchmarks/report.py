"""A measurement beside its peer's, as a row of a Markdown table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

HEADER = (
    "| Job | Ours | Beside | Theirs | Ratio | Target | Result | Answers |\n"
    "|---|--:|---|--:|---|---|---|---|"
)


@dataclass(frozen=True)
class Check:
    """Whether an answer is right, and what was compared."""

    passed: bool
    what: str


def agree(what: str, ours: ArrayLike, theirs: ArrayLike, rtol: float = 1e-8) -> Check:
    """Whether two answers are equal, to `rtol` of the largest value."""
    ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
    if ours.shape != theirs.shape:
        return Check(False, f"{what} have shapes {ours.shape} and {theirs.shape}")
    gap = np.abs(ours - theirs).max() / np.abs(theirs).max()
    return Check(bool(gap <= rtol), f"{what} equal" + (f" to {gap:.0e}" if gap else ""))


def seconds(value: float) -> str:
    unit, scale = ("s", 1) if value >= 1 else ("ms", 1e-3) if value >= 1e-3 else ("µs", 1e-6)
    return f"{_figure(value / scale)} {unit}"


def memory(value: float) -> str:
    unit, scale = ("TB", 1e12) if value >= 1e12 else ("GB", 1e9) if value >= 1e9 else ("MB", 1e6)
    return f"{_figure(value / scale)} {unit}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


@dataclass(frozen=True)
class Row:
    """One line of the table.

    Attributes
    ----------
    ours, theirs : seconds, or bytes with `in_bytes`. Text in `theirs` says why there is no figure.
    faster, within : the target, as the least theirs / ours or the most ours / theirs.
    """

    job: str
    ours: float | None = None
    beside: str = ""
    theirs: float | str = ""
    faster: float | None = None
    within: float | None = None
    check: Check | None = None
    in_bytes: bool = False

    def markdown(self) -> str:
        show = memory if self.in_bytes else seconds
        ours = "" if self.ours is None else show(self.ours)
        theirs = self.theirs if isinstance(self.theirs, str) else show(self.theirs)
        answers = ""
        if self.check is not None:
            answers = self.check.what if self.check.passed else f"**wrong**: {self.check.what}"
        return f"| {' | '.join([self.job, ours, self.beside, theirs, *self._verdict(), answers])} |"

    def _verdict(self) -> tuple[str, str, str]:
        """The ratio, the target, and whether it was met."""
        target = f"{self.faster:g}× faster" if self.faster else ""
        target = f"within {self.within:g}×" if self.within else target
        if self.ours is None or isinstance(self.theirs, str):
            return "", target, "not measured" if target else ""
        share = self.ours / self.theirs
        as_share = self.within or self.in_bytes or share > 1
        ratio = f"{_figure(share)}×" if as_share else f"{_figure(1 / share)}× faster"
        if not target:
            return ratio, "", ""
        met = share <= (self.within or 1 / self.faster)
        return ratio, target, "met" if met else "**missed**"
