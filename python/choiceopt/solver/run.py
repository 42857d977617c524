"""The state of one solve that chooses what to offer."""

import math

from .. import _core
from .._util.checks import Mask
from ..model.evaluation import evaluate_plan
from ..model.problem import Problem
from ..model.result import Evaluation
from .search import Settings, Solve


class Run(Solve):
    def __init__(self, problem: Problem, settings: Settings, method: str) -> None:
        super().__init__(settings, method)
        self.problem = problem
        self.feasible = problem._rules.feasible
        self.first_plan: Mask | None = None
        self.node_limit = math.inf
        self.prepared = False
        self.oracle: _core.Oracle
        self.record: _core.Record

    def prepare(self, plan: Mask, oracle: _core.Oracle | None = None) -> None:
        """Builds the oracle unless one is given, and a record that starts from a feasible plan."""
        problem = self.problem
        self.first_plan = plan
        self.oracle = oracle or problem.demand._oracle(
            problem.rewards, problem.fixed_costs, self.settings.threads, self.clock
        )
        self.record = _core.Record(self.oracle, self.feasible, self.clock, self.settings.gap)
        self.record.threads = self.settings.threads
        self.record.offer(plan)
        constant, weights = self.oracle.terms()
        most = weights.sum() - problem.fixed_costs.clip(max=0).sum()
        self.record.tighten(constant + most + 1e-13 * (abs(constant) + most))
        self.prepared = True

    @property
    def score(self) -> _core.Score | None:
        return self.record if self.prepared else None

    @property
    def done(self) -> bool:
        return super().done or self.nodes >= self.node_limit

    def _outcome(self) -> Evaluation:
        plan = self.record.plan if self.prepared else self.first_plan
        return evaluate_plan(self.problem, self.fail_without_plan() if plan is None else plan)
