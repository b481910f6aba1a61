"""Poisson samples conditioned on their size: the engine of Sampford and maximum entropy."""

from collections.abc import Callable

import numpy as np

from pandas_pps._arrays import Array

_ROUND = 1 << 17  # random numbers drawn at a time
_IN_CACHE = 1 << 14  # clusters worked on at a time


def conditioned(probs: Array, n: int, rng: np.random.Generator, reps: int, sampford: bool) -> Array:
    """`reps` samples of `n` positions each, in rising order.

    A Poisson sample is kept if it has size `n`. For Sampford's law, one cluster, chosen in
    proportion to π(1 − π), is first put into it: that multiplies each sample's chance by
    Σ (1 − π) over its members. Either way about one try in √(2πd) is kept, where
    d = Σ π(1 − π), however close the probabilities are to one.
    """
    way = _by_gaps if len(probs) > 2000 + 30 * n else _by_cluster
    running_variance, width, attempt = way(probs, n, rng)
    tries_each = np.sqrt(2 * np.pi * running_variance[-1]) + 2
    kept, missing = [], reps
    # The chance of running out of tries is far below 1e-40.
    tries_left = 20 * tries_each * (reps + 20)
    while tries_left > 0:
        tries = max(1, min(int(tries_each * missing), _ROUND // width))
        forced = None
        if sampford:
            forced = running_variance[:-1].searchsorted(
                rng.random(tries) * running_variance[-1], side="right"
            )
        kept.append(attempt(tries, forced)[:missing])
        missing -= len(kept[-1])
        if not missing:
            return np.concatenate(kept)
        tries_left -= tries
    raise RuntimeError("No sample of the right size came up: is the random generator sound?")


# A way to try gives the running sum of π(1 − π), the random numbers that one try takes, and the
# function that makes some tries and returns those of the right size.
_Way = tuple[Array, int, Callable[[int, Array | None], Array]]


def _by_cluster(probs: Array, n: int, rng: np.random.Generator) -> _Way:
    """Tries that toss a coin for each cluster."""

    def attempt(tries: int, forced: Array | None) -> Array:
        taken = rng.random((tries, len(probs))) < probs
        if forced is not None:
            taken[np.arange(tries), forced] = True
        kept: Array = taken[taken.sum(axis=1) == n].nonzero()[1].reshape(-1, n)
        return kept

    return np.cumsum(probs * (1 - probs)), len(probs), attempt


def _along_a_line(probs: Array) -> tuple[Array, Array, float]:
    """The running sums of π(1 − π) and of the lengths −log(1 − π), and the longest length.

    A running sum waits on each addition in turn. So the two are held as the parts of one complex
    array, which gives the same sums in the time of one.
    """
    both = np.empty(len(probs), dtype=complex)
    longest = 0.0
    for start in range(0, len(probs), _IN_CACHE):
        at = slice(start, start + _IN_CACHE)
        lengths = -np.log1p(-probs[at])
        both.real[at], both.imag[at] = probs[at] * (1 - probs[at]), lengths
        longest = max(longest, lengths.max())
    np.cumsum(both, out=both)
    return both.real, both.imag, longest


def _by_gaps(probs: Array, n: int, rng: np.random.Generator) -> _Way:
    """Tries whose cost follows the sample's size and not the frame's.

    Clusters lie along a line with lengths −log(1 − π), and are taken if a point of a unit
    Poisson process falls on them.
    """
    running_variance, ends, longest = _along_a_line(probs)
    longest += 1e-6  # with room for the rounding of the sums
    # The points fall short of the line's end with a chance below 1e-20.
    width = int(ends[-1] + 10 * np.sqrt(ends[-1]) + 50)

    def attempt(tries: int, forced: Array | None) -> Array:
        points = np.cumsum(-np.log1p(-rng.random((tries, width))), axis=1)
        # Finding the clusters is the slow part, so tries that cannot have n of them are dropped
        # first. Two points can share a cluster only if they are closer than the longest one.
        on_line = points < ends[-1]
        count = on_line.sum(axis=1)
        close = ((np.diff(points, axis=1) <= longest) & on_line[:, 1:]).sum(axis=1)
        possible = (count - close <= n) & (n <= count + (forced is not None))
        hits = ends.searchsorted(points[possible], side="right")
        if forced is not None:
            hits = np.sort(np.column_stack([hits, forced[possible]]), axis=1)
        new = hits < len(probs)
        new[:, 1:] &= hits[:, 1:] != hits[:, :-1]
        right = new.sum(axis=1) == n
        kept: Array = hits[right][new[right]].reshape(-1, n)
        return kept

    return running_variance, width, attempt
