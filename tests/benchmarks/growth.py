"""Time and memory when the job is ten times as large in one way."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tests.benchmarks import simulated
from tests.benchmarks.measure import extra_memory, timed_in_turn
from tests.benchmarks.peers import Peers
from tests.benchmarks.report import Row


def _tenfold(job: str, what: str, base: int, prepare: Callable[[int], Any]) -> Iterator[Row]:
    """`prepare` builds the data for a number of `what`, and returns the call to measure."""
    calls = prepare(10 * base), prepare(base)
    large, small = timed_in_turn(*calls)
    beside = f"{base:,} {what}"
    yield Row(f"{job}, {10 * base:,} {what}", large.seconds, beside, small.seconds, within=10)
    peak, base_peak = map(extra_memory, calls)
    yield Row("… its extra memory", peak, beside, base_peak, within=10, in_bytes=True)


def _ht_pps(clusters: int, units: int, strata: int, outcomes: int) -> Callable[[], Any]:
    return simulated.survey(clusters, units, strata, outcomes).cre.ht_pps


def _exact_variance(clusters: int, strata: int, n: int) -> Callable[[], Any]:
    frame = simulated.frame(clusters, strata)
    sample = frame.cre.pps_sample(n, rng=1).cre.assign_treatment(rng=1)
    return partial(simulated.interview(sample, 20, 1).cre.var_conservative, frame=frame)


def rows(peers: Peers) -> Iterator[Row]:
    """Ten times the rows."""
    job = "`ht_pps`, 2,000 clusters, 20 outcomes"
    yield from _tenfold(job, "rows", 1_000_000, lambda k: _ht_pps(2000, k // 2000, 20, 20))


def clusters(peers: Peers) -> Iterator[Row]:
    """Ten times the clusters, in the sample or in the frame."""
    job = "`ht_pps`, 50 rows a cluster, 20 strata, 20 outcomes"
    yield from _tenfold(job, "clusters", 2000, lambda k: _ht_pps(k, 50, 20, 20))
    yield from _tenfold(
        "Sampford draw of 1,000",
        "in the frame",
        1_000_000,
        lambda k: partial(simulated.frame(k).cre.pps_sample, 1000, rng=1),
    )
    job = "`var_conservative`, exact, a frame of 1,000,000"
    yield from _tenfold(job, "drawn", 1000, lambda k: _exact_variance(1_000_000, 1, k))


def strata(peers: Peers) -> Iterator[Row]:
    """Ten times the strata or pairs."""

    def paired(pairs: int) -> Callable[[], Any]:
        sample = simulated.assigned(2 * pairs, 1, 20).drop(columns="treatment")
        return partial(sample.cre.assign_treatment, pair_on="size", rng=1)

    yield from _tenfold("`assign_treatment`", "pairs", 1000, paired)
    job = "`ht_pps`, 20 rows a cluster, 20 outcomes"
    yield from _tenfold(
        job, "pairs", 1000, lambda k: simulated.interview(paired(k)(), 20, 20).cre.ht_pps
    )
    yield from _tenfold(job, "strata of 4", 1000, lambda k: _ht_pps(4 * k, 20, k, 20))
    yield from _tenfold(
        "Sampford draw, 6 of 100 a stratum",
        "strata",
        1000,
        lambda k: partial(simulated.frame(100 * k, k).cre.pps_sample, 6 * k, rng=1),
    )
    job = "`var_conservative`, exact, 6 of 100 a stratum"
    yield from _tenfold(job, "strata", 1000, lambda k: _exact_variance(100 * k, k, 6 * k))


def outcomes(peers: Peers) -> Iterator[Row]:
    """Ten times the outcomes."""
    job = "`ht_pps`, 1,000,000 rows"
    yield from _tenfold(job, "outcomes", 20, lambda k: _ht_pps(2000, 500, 20, k))
