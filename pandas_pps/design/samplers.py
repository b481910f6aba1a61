"""Fixed-size samples of one stratum's clusters, by each method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from pandas_pps._arguments import check_choice
from pandas_pps._arrays import Array
from pandas_pps.design.max_entropy import working_probs
from pandas_pps.design.poisson import conditioned
from pandas_pps.design.sunter import sunter, sunter_probs

PpsMethod: TypeAlias = Literal["sampford", "max_entropy", "systematic", "sunter"]
Method: TypeAlias = Literal[PpsMethod, "srs"]


@dataclass(frozen=True)
class PoissonLaw:
    """A design that is a Poisson sample conditioned on its size, so that π_cc' is exact.

    Attributes
    ----------
    sampford : whether each sample's chance is also multiplied by Σ (1 − π) over its members.
    fit : takes the target probabilities and n to those of the Poisson sample, if they differ.
    """

    sampford: bool
    fit: Callable[[Array, int], Array] | None = None


@dataclass(frozen=True)
class SamplingMethod:
    """All that differs between the ways to draw clusters.

    Attributes
    ----------
    title : what a sentence calls it.
    draw : gives `reps` samples of a sampler's uncertain clusters, as positions among them.
    law : the law behind its exact joint probabilities, if it has any.
    achieved : takes the target probabilities and n to the true ones, if it misses the target.
    by_size : whether it aims at probabilities in proportion to size, or else at equal ones.
    takes_order : whether the user may set the order in which it walks the frame.
    adverb : how to say that a sample was drawn by it, if not "by" its title.
    """

    title: str
    draw: Callable[["Sampler", np.random.Generator, int], Array]
    law: PoissonLaw | None = None
    achieved: Callable[[Array, int], Array] | None = None
    by_size: bool = True
    takes_order: bool = False
    adverb: str = ""

    @property
    def drawn(self) -> str:
        """As in "drawn by maximum entropy"."""
        return f"drawn {self.adverb or f'by {self.title}'}"

    @property
    def exact_joint(self) -> bool:
        """Whether it has exact joint probabilities."""
        return self.law is not None

    @property
    def exact_pps(self) -> bool:
        """Whether the inclusion probabilities follow from the sizes alone."""
        return self.by_size and self.achieved is None


class Sampler:
    """One stratum's design, prepared once and drawn from any number of times.

    Parameters
    ----------
    probs : target inclusion probabilities, from 0 to 1, with a whole sum. For "srs" the
        positive ones are equal.
    method : the name of a `SamplingMethod`.
    order : for "systematic", the positions in the order to walk them; else a random order.

    Attributes
    ----------
    certain : the positions with probability one.
    n_uncertain : how many of the uncertain clusters are drawn.
    """

    def __init__(self, probs: Array, method: Method, order: Array | None = None) -> None:
        self.target = probs
        self.method = SAMPLING_METHODS[check_choice("method", method, SAMPLING_METHODS)]
        self.certain: Array = (probs >= 1).nonzero()[0]
        self.n_uncertain = round(float(probs.sum())) - len(self.certain)
        self._marks, self.order = (probs > 0) & (probs < 1), order
        # Most large frames have only uncertain clusters, and then need no list of them.
        self._whole = order is None and bool(self._marks.all())
        self.uncertain_probs = probs if self._whole else probs[self.uncertain]

    @cached_property
    def uncertain(self) -> Array:
        """The positions with a probability between zero and one."""
        order = self.order
        return self._marks.nonzero()[0] if order is None else order[self._marks[order]]

    @property
    def law(self) -> PoissonLaw:
        """The law of a design with exact joint probabilities."""
        assert self.method.law is not None
        return self.method.law

    @cached_property
    def poisson_probs(self) -> Array:
        """The uncertain clusters' probabilities in the Poisson sample behind the design."""
        fit = self.law.fit
        return fit(self.uncertain_probs, self.n_uncertain) if fit else self.uncertain_probs

    @cached_property
    def probs(self) -> Array:
        """The inclusion probabilities achieved."""
        if self.method.achieved is None or not self.n_uncertain:
            return self.target
        achieved = self.target.copy()
        achieved[self.uncertain] = self.method.achieved(self.uncertain_probs, self.n_uncertain)
        return achieved

    def draw(self, rng: np.random.Generator, reps: int = 1) -> Array:
        """Independent samples, a row each, as positions in rising order."""
        certain = np.broadcast_to(self.certain, (reps, len(self.certain)))
        if not self.n_uncertain:
            return certain.copy()
        drawn = self.method.draw(self, rng, reps)
        chosen = drawn if self._whole else self.uncertain[drawn]
        return np.sort(np.concatenate([certain, chosen], axis=1), axis=1)


def _draw_poisson(sampler: Sampler, rng: np.random.Generator, reps: int) -> Array:
    return conditioned(sampler.poisson_probs, sampler.n_uncertain, rng, reps, sampler.law.sampford)


def _draw_sunter(sampler: Sampler, rng: np.random.Generator, reps: int) -> Array:
    return sunter(sampler.uncertain_probs, sampler.n_uncertain, rng, reps)


def _draw_simple_random(sampler: Sampler, rng: np.random.Generator, reps: int) -> Array:
    keys, n = rng.random((reps, len(sampler.uncertain))), sampler.n_uncertain
    return np.argpartition(keys, n - 1, axis=1)[:, :n]


def _draw_systematic(sampler: Sampler, rng: np.random.Generator, reps: int) -> Array:
    probs, n = sampler.uncertain_probs, sampler.n_uncertain
    if sampler.order is not None:
        return _systematic(probs[None, :], n, rng.random(reps))
    order = np.argsort(rng.random((reps, len(probs))), axis=1)
    return np.take_along_axis(order, _systematic(probs[order], n, rng.random(reps)), axis=1)


def _systematic(probs: Array, n: int, starts: Array) -> Array:
    """The positions on which start, start + 1, ... fall, with the clusters laid end to end."""
    passed = np.minimum(np.ceil(np.cumsum(probs, axis=1) - starts[:, None]), n).astype(np.intp)
    # Whatever the rounding in the running sum, all n points are passed, one at a time.
    steps = np.arange(1, probs.shape[1] + 1)
    passed = np.maximum(passed, n - probs.shape[1] + steps)
    passed = np.minimum.accumulate(np.minimum(passed - steps, 0), axis=1) + steps
    return np.diff(passed, axis=1, prepend=0).nonzero()[1].reshape(-1, n)


SAMPLING_METHODS: dict[str, SamplingMethod] = {
    "sampford": SamplingMethod("Sampford's method", _draw_poisson, PoissonLaw(sampford=True)),
    "max_entropy": SamplingMethod(
        "maximum entropy", _draw_poisson, PoissonLaw(sampford=False, fit=working_probs)
    ),
    "systematic": SamplingMethod(
        "systematic sampling in random order",
        _draw_systematic,
        takes_order=True,
        adverb="systematically",
    ),
    "sunter": SamplingMethod("Sunter's method", _draw_sunter, achieved=sunter_probs),
    # Sampford's law at equal probabilities is simple random sampling.
    "srs": SamplingMethod(
        "simple random sampling", _draw_simple_random, PoissonLaw(sampford=True), by_size=False
    ),
}
