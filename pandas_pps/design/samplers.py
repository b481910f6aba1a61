"""Fixed-size samples of one stratum's clusters, by each method."""

from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps.design.max_entropy import working_probs
from pandas_pps.design.poisson import conditioned
from pandas_pps.design.sunter import sunter, sunter_probs

PpsMethod: TypeAlias = Literal["sampford", "max_entropy", "systematic", "sunter"]
Method: TypeAlias = Literal["sampford", "max_entropy", "systematic", "sunter", "srs"]


class Sampler:
    """One stratum's design, prepared once and drawn from any number of times.

    Parameters
    ----------
    probs : target inclusion probabilities, from 0 to 1, with a whole sum. For "srs" the
        positive ones are equal.
    method : the law of the sample.
    order : for "systematic", the positions in the order to walk them; else a random order.
    """

    def __init__(self, probs: Array, method: Method, order: Array | None = None) -> None:
        self.target, self.method = probs, method
        self.certain: Array = (probs >= 1).nonzero()[0]
        self.places = round(float(probs.sum())) - len(self.certain)
        is_open = (probs > 0) & (probs < 1)
        self._ordered = order is not None
        self.open: Array = is_open.nonzero()[0] if order is None else order[is_open[order]]
        whole = order is None and len(self.open) == len(probs)
        self._open_probs = probs if whole else probs[self.open]

    @cached_property
    def poisson_probs(self) -> Array:
        """The uncertain clusters' probabilities in the Poisson sample behind the design."""
        if self.method == "max_entropy":
            return working_probs(self._open_probs, self.places)
        return self._open_probs

    @cached_property
    def probs(self) -> Array:
        """The inclusion probabilities achieved: the target, except under Sunter's method."""
        if self.method != "sunter" or not self.places:
            return self.target
        achieved = self.target.copy()
        achieved[self.open] = sunter_probs(self._open_probs, self.places)
        return achieved

    def draw(self, rng: np.random.Generator, reps: int = 1) -> Array:
        """Independent samples, a row each, as positions in rising order."""
        certain = np.broadcast_to(self.certain, (reps, len(self.certain)))
        if not self.places:
            return certain.copy()
        chosen = self.open[self._draw_open(rng, reps)]
        return np.sort(np.concatenate([certain, chosen], axis=1), axis=1)

    def _draw_open(self, rng: np.random.Generator, reps: int) -> Array:
        probs, n = self._open_probs, self.places
        if self.method in ("sampford", "max_entropy"):
            return conditioned(self.poisson_probs, n, rng, reps, self.method == "sampford")
        if self.method == "sunter":
            return sunter(probs, n, rng, reps)
        if self._ordered:
            return _systematic(probs[None, :], n, rng.random(reps))
        keys = rng.random((reps, len(probs)))
        if self.method == "srs":
            return np.argpartition(keys, n - 1, axis=1)[:, :n]
        order = np.argsort(keys, axis=1)
        return np.take_along_axis(order, _systematic(probs[order], n, rng.random(reps)), axis=1)


def _systematic(probs: Array, n: int, starts: Array) -> Array:
    """The positions on which start, start + 1, ... fall, with the clusters laid end to end."""
    passed = np.minimum(np.ceil(np.cumsum(probs, axis=1) - starts[:, None]), n).astype(np.intp)
    # Whatever the rounding in the running sum, all n points are passed, one at a time.
    steps = np.arange(1, probs.shape[1] + 1)
    passed = np.maximum(passed, n - probs.shape[1] + steps)
    passed = np.minimum.accumulate(np.minimum(passed - steps, 0), axis=1) + steps
    return np.diff(passed, axis=1, prepend=0).nonzero()[1].reshape(-1, n)
