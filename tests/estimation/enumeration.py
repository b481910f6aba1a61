"""Every sample, assignment and within-cluster sample of a small population, with its chance.

Nothing here uses the library. Within-cluster samples ride in one table as outcome columns.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

LOST = -1
"""An arm label for a cluster that is drawn, and then lost at random."""


def capped(sizes, s):
    """Probabilities proportional to size, capped at 1 and rescaled until none passes it."""
    sizes, certain = np.asarray(sizes, dtype=float), np.zeros(len(sizes), dtype=bool)
    while not certain.all():
        probs = np.where(certain, 1, sizes * (s - certain.sum()) / sizes[~certain].sum())
        if (probs[~certain] < 1).all():
            return probs
        certain |= probs >= 1
    return np.ones(len(sizes))


def sampford(sizes, s):
    """Each sample's chance, P(S) ∝ Π π/(1 − π) · Σ (1 − π) over the uncertain clusters."""
    probs, law = capped(sizes, s), {}
    certain, rest = np.flatnonzero(probs == 1).tolist(), np.flatnonzero(probs < 1).tolist()
    for some in itertools.combinations(rest, s - len(certain)):
        p = probs[list(some)]
        law[tuple(sorted([*certain, *some]))] = np.prod(p / (1 - p)) * np.sum(1 - p) if some else 1
    return {sample: mass / sum(law.values()) for sample, mass in law.items()}


def simple_random(sizes, s):
    """Each simple random sample's chance."""
    return dict.fromkeys(itertools.combinations(range(len(sizes)), s), 1 / math.comb(len(sizes), s))


def joint_matrix(law, count):
    """π_cc' under a law, with π_c on the diagonal."""
    joint = np.zeros((count, count))
    for sample, chance in law.items():
        joint[np.ix_(sample, sample)] += chance
    return joint


def orders(arms):
    """The distinct orders of some arm labels."""
    if not arms:
        return [()]
    return [
        (arms[k], *rest)
        for k in map(arms.index, sorted(set(arms)))
        for rest in orders(arms[:k] + arms[k + 1 :])
    ]


def assignments(blocks):
    """Every assignment, as rows, given the arm labels that each block holds."""
    return np.array([sum(way, ()) for way in itertools.product(*map(orders, blocks))])


def draws(frame, arms, law=sampford):
    """Each (chance, positions in `frame`, arms), given the arm labels of each stratum."""
    strata = []
    for stratum, labels in enumerate(arms):
        members, ways = np.flatnonzero(frame["stratum"] == stratum), orders(labels)
        samples = law(frame["size"].to_numpy()[members], len(labels))
        strata.append(
            [
                (chance / len(ways), members[list(sample)], way)
                for sample, chance in samples.items()
                for way in ways
            ]
        )
    for parts in itertools.product(*strata):
        chances, members, ways = zip(*parts, strict=True)
        yield math.prod(chances), np.concatenate(members), np.concatenate(ways)


@dataclass
class Population:
    """Simulated units in clusters, whose effects go with cluster size.

    Attributes
    ----------
    frame : a row a cluster.
    cells : for each cluster and unit stratum, the potential outcomes (arm, unit) and the take.
    """

    frame: pd.DataFrame
    cells: list

    @classmethod
    def simulated(cls, strata, seed=0):
        """`strata` lists clusters, and a cluster lists (units, take) for each unit stratum."""
        rng, rows, cells = np.random.default_rng(seed), [], []
        for stratum, clusters in enumerate(strata):
            for parts in clusters:
                size = sum(units for units, _ in parts)
                level = rng.normal(3 * stratum, 2, (3, 1)) + np.arange(3)[:, None] * size
                rows.append({"cluster": len(rows), "stratum": stratum, "size": size})
                cells.append(
                    [
                        (level + rng.normal(2 * k, 1, (3, units)), take)
                        for k, (units, take) in enumerate(parts)
                    ]
                )
        return cls(pd.DataFrame(rows), cells)

    @property
    def shares(self):
        return self.frame["size"].to_numpy() / self.frame["size"].sum()

    def means(self, arm):
        """Each cluster's mean under an arm."""
        return np.array([np.hstack([y[arm] for y, _ in parts]).mean() for parts in self.cells])

    def pate(self, arm=1):
        return self.shares @ (self.means(arm) - self.means(0))

    def excess(self, arm=1):
        """Σ p² τ², by which the bound exceeds the variance."""
        return self.shares**2 @ (self.means(arm) - self.means(0)) ** 2

    def surveys(self, arms, law=sampford, keep_lost=True):
        """Each (chance, table). A table's outcomes are its equally likely samples of units."""
        frame, every = self.frame, list(draws(self.frame, arms, law))
        probs = np.zeros(len(frame))
        for chance, members, _ in every:
            probs[members] += chance
        design = frame.assign(
            inclusion_prob=probs.round(14),
            stratum_size=frame.groupby("stratum")["size"].transform("sum"),
        )
        for chance, members, way in every:
            yield chance, self._survey(design, members, way, keep_lost)

    def _survey(self, design, members, way, keep_lost):
        rows, options = [], []
        for cluster, arm in zip(members, way, strict=True):
            for k, (y, take) in enumerate(self.cells[cluster]):
                if arm != LOST:
                    rows += [(cluster, arm, k, y.shape[1])] * take
                    options.append(list(itertools.combinations(y[arm], take)))
                elif keep_lost:
                    rows.append((cluster, 1, k, y.shape[1]))
                    options.append([(np.nan,)])
        cluster, arm, part, part_size = np.array(rows).T
        columns = {name: design[name].to_numpy()[cluster] for name in design} | {"treatment": arm}
        if any(len(parts) > 1 for parts in self.cells):
            columns |= {"unit_stratum": part, "unit_stratum_size": part_size}
        for k, chosen in enumerate(itertools.product(*options)):
            columns[f"y{k}"] = np.concatenate(chosen)
        return pd.DataFrame(columns)


class Law:
    """The distribution of a call's results over `surveys`. Outcomes are equally likely cases."""

    def __init__(self, surveys, call):
        self._results = [(chance, call(table)) for chance, table in surveys]
        self._chances = np.concatenate(
            [np.full(n := r.sizes["outcome"], chance / n) for chance, r in self._results]
        )

    def values(self, name):
        return np.concatenate([result[name].to_numpy() for _, result in self._results])

    def mean(self, name):
        return self._chances @ self.values(name)

    def cov(self, first, second):
        products = (self.values(first) - self.mean(first)) * (
            self.values(second) - self.mean(second)
        )
        return self._chances @ products

    def var(self, name):
        return self.cov(name, name)
