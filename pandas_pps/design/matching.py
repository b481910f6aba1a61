"""Matched sets of similar clusters. The sets that a table gives are promised, like a draw."""

import numpy as np

from pandas_pps._arrays import Array

_LEAF = 256  # more clusters than this are halved first, which keeps the time near linear
# Steps in a standard deviation. With π in it, no tidy value lies halfway between two steps,
# where its last digit would decide the rounding.
_STEPS = np.pi * 3e4


def whiten(values: Array) -> Array:
    """Coordinates in which distance is Mahalanobis distance, a row a cluster.

    They are rounded to whole numbers, a unit being about 1e-5 standard deviations, so that
    distances are exact and ties fall the same way on every machine.
    """
    centred = values - values.mean(axis=0)
    scaled = centred / np.where(np.ptp(values, axis=0) > 0, centred.std(axis=0), np.inf)
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(values))
    used = variances > 1e-6  # the rest is rounding, as between a column and its rounded copy
    root = (axes[:, used] / np.sqrt(variances[used])) @ axes[:, used].T
    points: Array = np.round(scaled @ root * _STEPS)
    return points


def matched_sets(points: Array, size: int) -> Array:
    """Each cluster's set, numbered from 0. Sets hold `size` clusters, and share any left over."""
    count = max(1, len(points) // size)
    if points.shape[1] == 1:
        return _along_a_line(points[:, 0], count)
    if len(points) <= _LEAF or count == 1:
        return _by_exchange(points, count)
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    low, high = np.split(order, [count // 2 * size])
    sets = np.empty(len(points), dtype=np.intp)
    sets[low] = matched_sets(points[low], size)
    sets[high] = matched_sets(points[high], size) + count // 2
    return sets


def _set_sizes(total: int, count: int) -> Array:
    sizes: Array = total // count + (np.arange(count) >= count - total % count)
    return sizes


def _along_a_line(values: Array, count: int) -> Array:
    """Neighbours in sorted order. One odd cluster goes where the sets' total range is least."""
    order = np.argsort(values, kind="stable")
    sizes = _set_sizes(len(values), count)
    if len(values) % count == 1:
        line, size = values[order], sizes[0]
        starts = np.arange(count) * size
        before = line[starts + size - 1] - line[starts]
        after = line[starts + size] - line[starts + 1]
        cost = before.cumsum() - before + line[starts + size] - line[starts] - after.cumsum()
        sizes = size + (np.arange(count) == cost.argmin())
    sets = np.empty(len(values), dtype=np.intp)
    sets[order] = np.arange(count).repeat(sizes)
    return sets


def _by_exchange(points: Array, count: int) -> Array:
    """The most outlying cluster picks first; then clusters swap sets while that helps."""
    sets = np.zeros(len(points), dtype=np.intp)
    if count == 1:
        return sets
    distance = ((points[:, None] - points) ** 2).sum(axis=-1)
    free = np.arange(len(points))
    for number, size in enumerate(_set_sizes(len(points), count)):
        among = distance[np.ix_(free, free)]
        nearest = np.argsort(among[among.sum(axis=1).argmax()], kind="stable")[:size]
        sets[free[nearest]] = number
        free = np.delete(free, nearest)
    for _ in range(10 * len(points)):
        to_set = (distance @ (sets[:, None] == np.arange(count)))[:, sets]
        gain = to_set.diagonal()[:, None] - to_set + distance
        gain = np.where(sets[:, None] == sets, 0, gain + gain.T)
        one, other = np.unravel_index(gain.argmax(), gain.shape)
        if gain[one, other] <= 0:
            break
        sets[one], sets[other] = sets[other], sets[one]
    return sets
