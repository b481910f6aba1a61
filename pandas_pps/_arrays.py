"""Array types, and sums over groups along the last axis, shared by all kernels."""

from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def divide(top: ArrayLike, bottom: ArrayLike) -> Array:
    """`top / bottom` for a finite `top`, with zero wherever `bottom` is zero."""
    quotient: Array = np.asarray(top) / np.where(bottom, bottom, np.inf)
    return quotient


def rising(values: Any) -> bool:
    """Whether every value is above the one before, so that none repeats or is missing."""
    try:
        return len(values) > 1 and bool(np.asarray(values[1:] > values[:-1], dtype=bool).all())
    except (TypeError, ValueError, NotImplementedError):  # gaps, or values with no order
        return False


class Groups:
    """Consecutive, non-empty runs along the last axis: strata of clusters, say."""

    def __init__(self, counts: ArrayLike) -> None:
        self.counts: Array = np.asarray(counts, dtype=np.intp)
        self.starts: Array = self.counts.cumsum() - self.counts

    @classmethod
    def of(cls, codes: Array) -> Self:
        """The runs of equal values in `codes`."""
        edges = np.concatenate(([True], codes[1:] != codes[:-1], [True])).nonzero()[0]
        return cls(edges[1:] - edges[:-1])

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def index(self) -> Array:
        """Each member's group."""
        return np.arange(len(self)).repeat(self.counts)

    def group_of(self, members: Array) -> Array:
        """The groups of these members alone, at a cost that follows their number."""
        groups: Array = self.starts.searchsorted(members, side="right") - 1
        return groups

    def slices(self) -> list[slice]:
        """Each group's members."""
        ends = self.starts + self.counts
        return [slice(*bounds) for bounds in zip(self.starts.tolist(), ends.tolist(), strict=True)]

    def sum(self, values: Array) -> Array:
        """(..., members) to (..., groups), as floats."""
        return np.add.reduceat(values, self.starts, axis=-1, dtype=np.float64)

    def max(self, values: Array) -> Array:
        """(..., members) to (..., groups)."""
        return np.maximum.reduceat(values, self.starts, axis=-1)

    def min(self, values: Array) -> Array:
        """(..., members) to (..., groups)."""
        return np.minimum.reduceat(values, self.starts, axis=-1)

    def first(self, values: Array) -> Array:
        """(..., members) to (..., groups)."""
        return values[..., self.starts]

    def broadcast(self, values: Array) -> Array:
        """(..., groups) to (..., members)."""
        return values.repeat(self.counts, axis=-1)


def total(values: Array) -> Array:
    """The sum along the last axis, which is kept."""
    summed: Array = np.add.reduce(values, axis=-1, keepdims=True)
    return summed


def add_up(*parts: Array) -> Array:
    """The sum of several arrays, such as the counts from several parts of a table."""
    return np.asarray(sum(parts))


def sum_of_others(values: Array) -> Array:
    """For each place along the last axis, the sum over all the other places."""
    others: Array = total(values) - values
    return others


def sum_of_squares(values: Array) -> Array:
    """Σ values² along the last axis, which is dropped."""
    summed: Array = np.einsum("...i,...i->...", values, values)
    return summed
