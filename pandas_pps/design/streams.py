"""Random streams. The sample that a seed draws is promised, so nothing here may change."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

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
    entropy = np.asarray(np.random.default_rng(rng).bit_generator.random_raw(4))
    return np.random.Generator(np.random.PCG64([*purpose.encode(), *entropy.tolist()]))
