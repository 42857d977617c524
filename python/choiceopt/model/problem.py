"""The problem of choosing what to offer."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._util.checks import Floats, Mask
from ..demand.base import Demand
from ..demand.sample import Sample
from .constraints import Constraint
from .rules import Rules, compile_rules


class Problem:
    """Maximise the weighted reward of the options chosen, less the fixed costs of those offered.

    Args:
        demand: How the rows choose.
        rewards: What a row's choice earns: one number, one per option, or one per row and option.
            Either sign is allowed.
        fixed_costs: What it costs to offer an option: one number, or one per option.
        constraints: Limits on what is offered.
    """

    def __init__(
        self,
        demand: Demand,
        rewards: Any = 1.0,
        fixed_costs: Any = 0.0,
        constraints: Iterable[Constraint] | Constraint = (),
    ) -> None:
        if not isinstance(demand, Demand):
            raise TypeError(
                f"demand must be a demand model such as Scenarios, not {type(demand).__name__}"
            )
        self._demand = demand
        self._rewards = demand.table(rewards, "rewards")
        demand._check_rewards(self.rewards)
        self._fixed_costs = demand._options.vector(fixed_costs, "fixed_costs")
        self._constraints = constraint_tuple(constraints)
        self._rules = Rules(demand.n_options, compile_rules(demand, self._constraints))

    @property
    def demand(self) -> Demand:
        return self._demand

    @property
    def rewards(self) -> Floats:
        """Rows x options, read-only."""
        return np.broadcast_to(self._rewards, (self.demand.n_rows, self.demand.n_options))

    @property
    def fixed_costs(self) -> Floats:
        return self._fixed_costs

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return self._constraints

    def __repr__(self) -> str:
        return f"Problem({self.demand!r}, constraints={list(self.constraints)})"

    def sample(self, samples: int, *, seed: int = 0, draws: str = "lhs") -> "Problem":
        """The same problem on scenarios drawn as by the demand's `sample`."""
        scenarios, rewards = Sample(self.demand, samples, seed, draws).whole(self.rewards)
        sampled = Problem(scenarios, rewards, self.fixed_costs, self.constraints)
        sampled._rules = self._rules  # also for the rows that must be served and were not drawn
        return sampled

    def _constrained(self, constraints: Iterable[Constraint]) -> "Problem":
        """The same problem under other constraints."""
        return Problem(self.demand, self._rewards, self.fixed_costs, constraints)

    def _total(self, plan: Mask, revenue: Floats) -> float:
        """The objective of a plan whose options earn this revenue."""
        return math.fsum([*revenue.tolist(), *(-self.fixed_costs[plan]).tolist()])

    def _value(self, plan: Mask) -> float:
        """The objective in closed form, constraints aside."""
        return self._total(plan, self.demand._outcome(plan, self.rewards)[1])

    def _plan(self, offered: Any, argument: str) -> Mask:
        plan = np.zeros(self.demand.n_options, dtype=bool)
        plan[self.demand._options.positions(offered, argument)] = True
        return plan


def constraint_tuple(constraints: Any) -> tuple[Constraint, ...]:
    listed = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
    for index, constraint in enumerate(listed):
        if not isinstance(constraint, Constraint):
            raise TypeError(
                f"constraints[{index}] must be a constraint such as Size(max=3), not {constraint!r}"
            )
    return listed


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or Pricing, not {type(problem).__name__}")
