"""Sunter's list-sequential method, and the inclusion probabilities that it achieves."""

import numpy as np

from pandas_pps._arrays import Array


def _rates(probs: Array) -> tuple[Array, Array]:
    """The order from the largest down, and each cluster's chance for each place left."""
    order = np.argsort(-probs, kind="stable")
    ranked = probs[order]
    rates = ranked / np.cumsum(ranked[::-1])[::-1]
    # No cluster is smaller than a later one, so this floor only undoes rounding. It makes
    # sure that when the places equal the clusters left, all of them are taken.
    return order, np.maximum(rates, (1 + 1e-15) / np.arange(len(probs), 0, -1))


def sunter(probs: Array, n: int, rng: np.random.Generator, reps: int) -> Array:
    """`reps` samples of `n` positions each."""
    order, rates = _rates(probs)
    needed = rng.random((reps, len(probs))) / rates  # taken if more places than this are left
    left = np.full(reps, n)
    taken = np.zeros(needed.shape, dtype=bool)
    for position in np.flatnonzero((needed < n).any(axis=0)):
        taken[:, position] = needed[:, position] < left
        left -= taken[:, position]
    chosen: Array = order[taken.nonzero()[1].reshape(reps, n)]
    return chosen


def sunter_probs(probs: Array, n: int) -> Array:
    """The true inclusion probabilities, by following the law of the places left down the list."""
    order, rates = _rates(probs)
    places = np.arange(n + 1.0)
    law = (places == n).astype(float)
    achieved = np.empty(len(probs))
    for position, rate in zip(order.tolist(), rates.tolist(), strict=True):
        taking = law * np.minimum(places * rate, 1)
        achieved[position] = taking.sum()
        law -= taking
        law[:-1] += taking[1:]
    return np.minimum(achieved, 1)
