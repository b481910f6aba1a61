"""Random streams. The sample that a seed draws is promised, so nothing here may change."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pandas_pps.errors import DesignError

Seed: TypeAlias = (
    int
    | np.integer
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.Generator
    | np.random.BitGenerator
    | None
)


def stream(rng: Seed, purpose: str) -> np.random.Generator:
    """A generator for one step, from anything that SPEC 7 allows as `rng`.

    The purpose is mixed into the seed, so that one seed used for both the draw and the
    assignment does not tie the two together. Callers use `random()` alone: it is a plain
    scaling of the bit stream, which NumPy keeps stable, unlike `choice` or `permutation`.
    """
    entropy = np.asarray(as_generator(rng).bit_generator.random_raw(4))
    return np.random.Generator(np.random.PCG64([*purpose.encode(), *entropy.tolist()]))


def as_generator(rng: Seed) -> np.random.Generator:
    """`default_rng`, with the bit generator named, since NumPy may change its default."""
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        return np.random.default_rng(rng)
    try:
        return np.random.Generator(np.random.PCG64(rng))
    except (TypeError, ValueError):
        raise DesignError(
            f"rng must be a whole number of zero or more, or a NumPy Generator, not {rng!r}."
        ) from None
