"""Adding or dropping each option of a sparse problem, valued on only the rows that it touches."""

import itertools
from typing import NamedTuple

import numpy as np

from .._util.checks import Floats, Mask
from .._util.sparse import by_pair, compressed, on_offer, on_pairs, reduce_rows, rows_of, spans
from ..demand.needs import Needs
from ..demand.scenarios import UtilityDemand
from ..model.problem import Problem
from ..model.rules import plan_offering

_BLOCK_ENTRIES = 2**17


class Flips(NamedTuple):
    objectives: Floats  # per option, once it is added or dropped
    demand: Floats  # what an added option draws
    moved: Floats  # offered x offered: the change in each column's demand if the row is dropped


def flips(problem: Problem, plan: Mask) -> Flips:
    """Each stored pair makes a line: what its row is offered once its option is flipped."""
    demand, size = problem.demand, len(plan)
    assert isinstance(demand, UtilityDemand)
    table, rewards = demand.utilities, on_pairs(problem.rewards, demand.utilities)
    offers, earned = on_offer(table, problem.rewards, plan)
    before = demand.pair_chances(offers, np.arange(demand.n_rows), earned)
    worth = reduce_rows(offers, np.add, before * earned, 0)

    place, count = np.cumsum(plan) - 1, int(plan.sum())
    gains, drawn, moved = np.zeros(size), np.zeros(size), np.zeros((count, count))
    # A line holds the row's offered pairs, and then its own pair if that is added.
    offered, all_rows = np.flatnonzero(plan[table.indices]), rows_of(table)
    widths = np.diff(offers.indptr)
    ends = np.cumsum(by_pair(table, widths + 1))
    cuts = np.searchsorted(ends, np.arange(0, ends.max(initial=0), _BLOCK_ENTRIES))
    for first, last in itertools.pairwise(np.unique([*cuts, table.nnz])):
        pairs, rows = np.arange(first, last), all_rows[first:last]
        option, weights = table.indices[pairs], demand.weights[rows]
        added, line = ~plan[option], np.repeat(np.arange(len(pairs)), widths[rows])
        old = spans(offers.indptr[rows], widths[rows])
        stays = offered[old] != pairs[line]
        old, line = old[stays], line[stays]
        indptr = np.append(0, np.cumsum(widths[rows] + np.where(added, 1, -1)))
        own = np.zeros(indptr[-1], dtype=bool)
        own[indptr[1:][added] - 1] = True
        entries = np.empty(len(own), np.int64)
        entries[own], entries[~own] = pairs[added], offered[old]

        lines = compressed(table.data[entries], table.indices[entries], indptr, size)
        after = demand.pair_chances(lines, rows, rewards[entries])
        change = reduce_rows(lines, np.add, after * rewards[entries], 0) - worth[rows]
        gains += np.bincount(option, weights * change, size)
        drawn += np.bincount(option[added], weights[added] * after[own], size)
        dropped = ~added[line]
        old, line = old[dropped], line[dropped]
        shift = weights[line] * (after[~own][dropped] - before[old])
        np.add.at(moved, (place[option[line]], place[offers.indices[old]]), shift)

    gains += np.where(plan, problem.fixed_costs, -problem.fixed_costs)
    gains[_leaves_unserved(problem.rules.split.needs, plan)] = -np.inf
    return Flips(problem.value(plan_offering(plan)) + gains, drawn, moved)


def _leaves_unserved(needs: Needs, plan: Mask) -> Mask:
    """Per option: whether some need is unmet once it is flipped."""
    owner = np.repeat(np.arange(len(needs)), np.diff(needs.start))
    met = np.bincount(owner[plan[needs.options]], minlength=len(needs))
    mends, holds = (
        np.bincount(needs.options[met[owner] == k], minlength=len(plan)) for k in (0, 1)
    )
    return np.asarray((met == 0).sum() + np.where(plan, holds, -mends) > 0)
