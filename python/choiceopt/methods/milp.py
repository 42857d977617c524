"""The compact model of Zhang, Lin and Berbeglia, section 3.1, in cumulative form.

z_k is the share of a row that has chosen by position k of its list:

    z_{k-1} <= z_k <= z_{k-1} + x_k,   x_k <= z_k <= 1.

It has the LP bound of the paper's model, with a size linear in the lists' length.
"""

import math
import os
from typing import Any

import numpy as np

from .. import _core
from ..checks import Floats
from ..engine.master import Master
from ..engine.objective import Objective
from ..engine.run import Control, Run
from ..files.output import replacing
from ..pricing.problem import Pricing
from ..problem import Problem, require_problem

_MOST_ENTRIES = 2_000_000  # SCIP needs several kilobytes for each


class _CompactModel:
    def __init__(self, problem: Problem, oracle: _core.Oracle) -> None:
        if not isinstance(oracle, _core.ListOracle):
            raise ValueError("the compact model needs RankList or Scenarios demand")
        self.problem = problem
        self.start, self.option, reward, weight, fallback, constant = oracle.lists()
        if len(reward) > _MOST_ENTRIES:
            raise ValueError(
                f"the compact model is limited to {_MOST_ENTRIES:,} list entries, and this "
                f"problem has {len(reward):,}; use method 'auto'"
            )
        following = np.roll(reward, -1)
        following[self.start[1:] - 1] = fallback
        self.gains: Floats = np.repeat(weight, np.diff(self.start)) * (reward - following)
        self.constant = constant + float(weight @ fallback)

    def build(self, master: Master, unit: float) -> list[Any]:
        """Adds the model to a master, with its objective in this unit, and returns z."""
        model = master.model
        master.constrain(rule.inequality for rule in self.problem._rules)
        master.charge(self.problem.fixed_costs / unit)
        shares: list[Any] = []
        options, gains = self.option.tolist(), (self.gains / unit).tolist()
        for row in master.building(len(self.start) - 1):
            for position, k in enumerate(range(self.start[row], self.start[row + 1])):
                x, z = master.x[options[k]], model.addVar(f"z{row}_{position}", ub=1, obj=gains[k])
                if position == 0:
                    model.addCons(z - x == 0)
                else:
                    model.addConss([z - shares[-1] >= 0, z - shares[-1] - x <= 0, z - x >= 0])
                shares.append(z)
        return shares


def search(run: Run) -> None:
    compact, plan = _CompactModel(run.problem, run.oracle), run.record.plan
    if run.done or plan is None:
        return
    with Master(run, len(plan), run.settings.seed) as master:
        coefficients = np.concatenate([compact.gains, run.oracle.costs])
        objective = Objective(run, master, compact.constant, coefficients)
        shares = compact.build(master, objective.unit)
        offered = np.concatenate([[0], np.cumsum(plan[compact.option])])
        chosen = offered[1:] > np.repeat(offered[compact.start[:-1]], np.diff(compact.start))
        solution = master.model.createSol()
        for variable, value in zip(master.x + shares, [*plan, *chosen], strict=True):
            master.model.setSolVal(solution, variable, float(value))
        master.model.addSol(solution)
        objective.solve()


def write_model(problem: Problem | Pricing, path: str | os.PathLike[str]) -> None:
    """Writes the compact model of a rank-list problem as a .lp or .mps file, for other solvers.

    The binary variable `x7` offers the option at position 7, and the objective is the problem's.
    For Pricing on Scenarios, it is the model of the method "discrete" or, on ranges, "big_m".
    """
    if os.path.splitext(path)[1] not in (".lp", ".mps"):
        raise ValueError(f"path must end in .lp or .mps, not {os.fspath(path)!r}")
    control = Control(math.inf)
    if isinstance(problem, Pricing):
        from ..pricing.baselines import build_model  # which itself builds on the methods

        with replacing(path) as draft, build_model(control, problem) as priced:
            priced.model.writeProblem(str(draft), verbose=False)
        return
    require_problem(problem)
    oracle = problem.demand._oracle(problem.rewards, problem.fixed_costs, 1, control.clock)
    compact = _CompactModel(problem, oracle)
    with replacing(path) as draft, Master(control, problem.demand.n_options) as master:
        compact.build(master, 1.0)
        # Readers disagree on the sign of an objective offset, but not on a fixed variable.
        master.model.addVar("one", lb=1, ub=1, obj=compact.constant)
        master.model.writeProblem(str(draft), verbose=False)
