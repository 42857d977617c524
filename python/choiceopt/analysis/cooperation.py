"""How often customers want what the planner wants: section 6 of Zhang, Lin and Berbeglia."""

from typing import Any

import numpy as np

from .._util.checks import Floats
from ..demand.ranklist import RankList
from ..demand.sample import Chunk, Sample, row_chunks
from ..demand.scenarios import Scenarios
from ..model.base import BaseProblem, require_problem
from ..model.rules import offered_in


def cooperative_share(
    problem: BaseProblem, offered: Any, prices: Any = None, *, samples: int = 20_000, seed: int = 0
) -> float:
    """The share of scenarios whose choice has the highest reward of all that is offered.

    The outside option counts, at reward 0. The nearer this is to 1, the tighter the problem's
    relaxation tends to be. Rank lists and Scenarios are counted by weight, and others are sampled.
    """
    require_problem(problem)
    plan = problem.plan(offered, prices)
    (demand, table), mask = problem.at(plan), offered_in(plan)

    def cooperative(chunk: Chunk) -> Floats:
        rewards = chunk.rewards(table)
        choice = chunk.choice(rewards, mask)
        earned = np.where(choice >= 0, rewards[np.arange(len(choice)), choice], 0)
        best: Floats = rewards[:, mask].max(axis=1, initial=-np.inf)
        return np.asarray(earned >= np.where(chunk.draw.outside > -np.inf, best.clip(min=0), best))

    if isinstance(demand, RankList | Scenarios):
        marks = np.concatenate([*map(cooperative, row_chunks(demand, np.random.default_rng(0)))])
        return float(np.average(marks, weights=demand.weights if demand.weights.any() else None))
    sample = Sample(demand, samples, seed)
    return float(sum(marks.sum() for marks in sample.map(cooperative)) / sample.size)
