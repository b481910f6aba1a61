"""The time and memory of one call."""

import gc
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import pyarrow as pa

# A call is repeated until it has had this long, here and in R, and its best time is kept.
BUDGET_SECONDS = 1.5

# Arrow's buffers point to their pool, so a pool has to outlive them.
_pools: list[pa.MemoryPool] = []


@dataclass(frozen=True)
class Timed:
    """A call's best time, and what it returned."""

    seconds: float
    answer: Any = None


def timed(call: Callable[[], Any], count: int = 1, at_least: int = 2) -> Timed:
    """The best wall-clock time of a call, divided by the `count` of jobs that it does."""
    return timed_in_turn(call, counts=[count], at_least=at_least)[0]


def timed_in_turn(
    *calls: Callable[[], Any], counts: list[int] | None = None, at_least: int = 2
) -> list[Timed]:
    """Time calls by turns, so that a busy spell of the machine falls on all of them."""
    gc.collect()
    times: list[list[float]] = [[] for _ in calls]
    answers: list[Any] = [None] * len(calls)
    deadline = perf_counter() + BUDGET_SECONDS * len(calls)
    while len(times[0]) < at_least or perf_counter() < deadline:
        for k, call in enumerate(calls):
            start = perf_counter()
            answer = call()
            times[k].append(perf_counter() - start)
            answers[k] = answer
    return [
        Timed(min(seconds) / count, answer)
        for seconds, count, answer in zip(times, counts or [1] * len(calls), answers, strict=True)
    ]


def extra_memory(call: Callable[[], Any]) -> int:
    """The most bytes that a call holds at once: Python's and NumPy's peak, plus Arrow's."""
    gc.collect()
    usual = pa.default_memory_pool()
    _pools.extend([usual, counting := pa.proxy_memory_pool(usual)])
    pa.set_memory_pool(counting)
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] + counting.max_memory()
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)
