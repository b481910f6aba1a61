"""Each design's law from its definition, by enumeration, with nothing taken from the library."""

from collections import Counter, defaultdict
from itertools import accumulate, combinations, pairwise, permutations
from math import floor, fsum, prod

import numpy as np
from scipy import stats

SIZES = np.array([20, 30, 35, 45, 50, 60, 70, 90])


def scaled(weights):
    total = fsum(weights.values())
    return {sample: weight / total for sample, weight in weights.items()}


def samples(probs):
    return combinations(range(len(probs)), round(sum(probs)))


def poisson_chance(probs, sample):
    return prod(p if c in sample else 1 - p for c, p in enumerate(probs))


def srs(probs):
    return scaled(dict.fromkeys(samples(probs), 1.0))


def sampford(probs):
    return scaled(
        {s: poisson_chance(probs, s) * fsum(1 - probs[c] for c in s) for s in samples(probs)}
    )


def max_entropy(probs):
    """Iterative proportional fitting from the uniform law, which ends at the most entropy."""
    every = list(samples(probs))
    holds = np.array([[c in sample for sample in every] for c in range(len(probs))])
    law = np.full(len(every), 1 / len(every))
    for _ in range(10_000):
        for held, p in zip(holds, probs, strict=True):
            law = law * np.where(held, p / law[held].sum(), (1 - p) / law[~held].sum())
        if np.abs(holds @ law - probs).max() < 1e-14:
            return dict(zip(every, law, strict=True))
    raise AssertionError("the reference law did not converge")


def systematic(probs, order):
    """The sample changes only where the start passes the end of a cluster."""
    ends = [0.0, *accumulate(probs[c] for c in order)]
    law = defaultdict(float)
    for low, high in pairwise(sorted({end % 1 for end in ends} | {1.0})):
        if high - low > 1e-13:
            start = (low + high) / 2
            spans = zip(order, pairwise(ends), strict=True)
            hit = [c for c, (a, b) in spans if floor(b - start) > floor(a - start)]
            law[tuple(sorted(hit))] += high - low
    return dict(law)


def random_systematic(probs):
    law = Counter()
    for order in permutations(range(len(probs))):
        law.update(systematic(probs, order))
    return scaled(law)


def sunter(probs):
    order = sorted(range(len(probs)), key=lambda c: -probs[c])
    law = {}
    for sample in samples(probs):
        chance, left = 1.0, len(sample)
        for k, c in enumerate(order):
            take = min(1, probs[c] * left / fsum(probs[later] for later in order[k:]))
            chance *= take if c in sample else 1 - take
            left -= c in sample
        if chance > 1e-14:
            law[sample] = chance
    return law


BY_METHOD = {
    "sampford": sampford,
    "max_entropy": max_entropy,
    "systematic": random_systematic,
    "sunter": sunter,
    "srs": srs,
}


def joint(law, count):
    matrix = np.zeros((count, count))
    for sample, chance in law.items():
        matrix[np.ix_(sample, sample)] += chance
    return matrix


def misfit(outcomes, law):
    """The p-value of a chi-square test; zero if an impossible outcome came up.

    The rarest outcomes are pooled until ten of them are expected.
    """
    seen = Counter(zip(*np.asarray(outcomes).T.tolist(), strict=True))
    if not set(seen) <= set(law):
        return 0.0
    keys = sorted(law, key=law.get)
    expected = np.array([law[key] for key in keys]) * len(outcomes)
    observed = np.array([seen[key] for key in keys])
    rare = max(int((expected < 10).sum()), int(expected.cumsum().searchsorted(10)) + 1)
    starts = [0, *range(rare, len(keys))]
    return stats.chisquare(*(np.add.reduceat(x, starts) for x in (observed, expected))).pvalue


def fits(outcomes, law):
    """Whether outcomes are as frequent as a law says. A true law fails one time in 10,000."""
    return misfit(outcomes, law) > 1e-4


def size_law(probs):
    """The law of a Poisson sample's size, one cluster at a time."""
    law = np.ones(1)
    for p in probs:
        law = np.convolve(law, [1 - p, p])
    return law
