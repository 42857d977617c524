"""Each row takes the best of its realised utilities, which may be dense or sparse."""

import numpy as np

from .. import _core
from .._util.checks import Floats, Ints, Mask
from .._util.sparse import (
    Matrix,
    Sparse,
    by_pair,
    is_sparse,
    on_offer,
    on_pairs,
    reduce_rows,
    rows_of,
)


def best_pairs(pairs: Sparse, outside: Floats, rewards: Floats) -> Mask:
    """The stored pairs that are taken. A tie goes to the higher reward, then the lower position."""
    rival = by_pair(pairs, outside)
    best: Mask = (pairs.data > rival) | ((pairs.data == rival) & (rewards >= 0))
    for key in pairs.data, rewards, -pairs.indices:
        top = reduce_rows(pairs, np.maximum, np.where(best, key, -np.inf), 0)
        best &= key == by_pair(pairs, top)
    return best


def choices(utilities: Matrix, outside: Floats, rewards: Matrix, plan: Mask) -> tuple[Ints, Floats]:
    """The option that each row takes, or -1, and what that earns."""
    if not is_sparse(utilities):
        choice = _core.scenarios_choice(utilities, outside, rewards, plan)
        return choice, np.where(choice >= 0, rewards[np.arange(len(choice)), choice], 0)
    pairs, own = on_offer(utilities, rewards, plan)
    best = best_pairs(pairs, outside, own)
    choice, earned, rows = np.full(len(outside), -1), np.zeros(len(outside)), rows_of(pairs)[best]
    choice[rows], earned[rows] = pairs.indices[best], own[best]
    return choice, earned


def rank_lists(
    utilities: Matrix,
    outside: Floats,
    rewards: Matrix,
    weights: Floats,
    costs: Floats,
    threads: int,
    clock: _core.Clock,
) -> _core.ListOracle:
    if not is_sparse(utilities):
        return _core.scenarios_oracle(utilities, outside, rewards, weights, costs, threads, clock)
    pairs, own = (utilities.indptr, utilities.indices, utilities.data), on_pairs(rewards, utilities)
    return _core.pairs_oracle(*pairs, outside, own, weights, costs, threads, clock)
