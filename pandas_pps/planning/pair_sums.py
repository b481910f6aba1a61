"""Sums over all pairs of a stratum's clusters, weighted by π_cc', with no matrix of pairs."""

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps.design.joint import ExactJoint
from pandas_pps.design.samplers import Sampler

_PIECE = 1 << 14  # clusters at a time


def _factor_sums(joint: ExactJoint, values: Array) -> tuple[Array, Array, Array]:
    """With π_cc' = L_c · R_c' for uncertain clusters: Σ v L, Σ v R, and each L_c · R_c."""
    own = np.einsum("ck,ck->c", joint.left, joint.right)
    return values @ joint.left, values @ joint.right, own


def pair_sums(sampler: Sampler, values: Array) -> Array:
    """Σ_{c≠c'} π_cc' v_ac v_bc', as (a, b, outcome), from `values` as (arm, outcome, cluster)."""
    count = len(sampler.target)
    pieces = [
        _factor_sums(
            ExactJoint(sampler, np.arange(start, min(start + _PIECE, count))),
            values[..., start : start + _PIECE],
        )
        for start in range(0, count, _PIECE)
    ]
    lefts, rights, own = zip(*pieces, strict=True)
    sums = np.einsum("aok,bok->abo", np.sum(lefts, axis=0), np.sum(rights, axis=0))
    # A cluster with probability one is independent of all the others.
    certain = sampler.target >= 1
    sure, rest = values @ certain, values @ (sampler.target * ~certain)
    sums += sure[:, None] * (sure + rest) + rest[:, None] * sure
    diagonal = np.einsum("aoc,boc,c->abo", values, values, np.concatenate(own) + certain)
    apart: Array = sums - diagonal
    return apart
