"""How often customers want what the planner wants: section 6 of Zhang, Lin and Berbeglia."""

from typing import Any

import numpy as np

from .._util.checks import Floats, Mask
from ..demand.ranklist import RankList
from ..demand.sample import Chunk, Sample
from ..demand.scenarios import Scenarios
from ..model.problem import Problem, require_problem


def cooperative_share(
    problem: Problem, offered: Any, *, samples: int = 20_000, seed: int = 0
) -> float:
    """The share of scenarios whose choice has the highest reward of all that is offered.

    The outside option counts, at reward 0. The nearer this is to 1, the tighter the problem's
    relaxation tends to be. Rank lists and Scenarios are counted by weight, and others are sampled.
    """
    require_problem(problem)
    plan, demand = problem._plan(offered, "offered"), problem.demand

    def cooperative(chunk: Chunk) -> Mask:
        rewards = chunk.rewards(problem.rewards)
        choice = chunk.choice(rewards, plan)
        earned = np.where(choice >= 0, rewards[np.arange(len(choice)), choice], 0)
        best: Floats = rewards[:, plan].max(axis=1, initial=-np.inf)
        return np.asarray(earned >= np.where(chunk.draw.outside > -np.inf, best.clip(min=0), best))

    if isinstance(demand, RankList | Scenarios):
        rows = np.arange(demand.n_rows)
        marks = cooperative(
            Chunk(rows, demand._draw(rows, np.empty((len(rows), 0)), np.random.default_rng(0)))
        )
        return float(np.average(marks, weights=demand.weights if demand.weights.any() else None))
    return float(np.concatenate(list(Sample(demand, samples, seed).map(cooperative))).mean())
