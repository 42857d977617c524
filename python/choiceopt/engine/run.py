"""The state of one solve."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from .. import _core
from ..checks import Mask
from ..errors import NoPlanError
from ..evaluation import evaluate_plan
from ..problem import Problem
from ..result import Result, relative_gap


@dataclass(frozen=True)
class Settings:
    time_limit: float
    gap: float
    seed: int
    threads: int


class Control:
    """The clock of a solve, and a way for another thread to stop SCIP, which does not poll it."""

    def __init__(self, time_limit: float) -> None:
        self.clock = _core.Clock(time_limit)
        self.timed_out = False  # a method stopped early, to be done when the limit comes
        # Copies plans and bounds from a search that keeps a record of its own.
        self.catch_up: Callable[[], None] = lambda: None
        self._lock = threading.Lock()
        self._stop: Callable[[], None] | None = None

    def share(self, outer: "Control") -> None:
        """Makes this solve a part of another, with the same clock and the same way to stop."""
        self.clock, self.on_stop = outer.clock, outer.on_stop  # type: ignore[method-assign]

    def on_stop(self, stop: Callable[[], None] | None) -> None:
        with self._lock:
            self._stop = stop

    def stop_solver(self) -> None:
        with self._lock:
            if self._stop is not None:
                self._stop()

    def fail_without_plan(self) -> NoReturn:
        if self.clock.interrupted:
            raise KeyboardInterrupt
        raise NoPlanError("the time limit came before any plan that meets the constraints")

    def unproven_status(self) -> str:
        if self.clock.interrupted:
            return "interrupted"
        return "time_limit" if self.clock.stopped or self.timed_out else "feasible"


class Run(Control):
    def __init__(self, problem: Problem, settings: Settings, method: str) -> None:
        super().__init__(settings.time_limit)
        self.problem = problem
        self.settings = settings
        self.method = method
        self.feasible = problem._feasible()
        self.first_plan: Mask | None = None
        self.nodes = 0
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
    def done(self) -> bool:
        return (
            self.clock.stopped
            or self.timed_out
            or self.record.proven
            or self.nodes >= self.node_limit
        )

    def progress(self) -> tuple[float, float] | None:
        """The best objective and bound so far."""
        self.catch_up()
        return (self.record.value, self.record.bound) if self.prepared else None

    def result(self) -> Result:
        plan, slack, history = self.first_plan, math.inf, []
        status = self.unproven_status()
        if self.prepared:
            self.catch_up()
            self.record.close()  # a method may still be winding down
            status = "optimal" if self.record.proven else status
            slack = self.record.bound - self.record.value
            plan, history = self.record.plan, [(t, v, b) for t, v, b in self.record.history]
        if plan is None:
            self.fail_without_plan()
        outcome = evaluate_plan(self.problem, plan)
        return Result(
            **vars(outcome),
            status=status,
            bound=outcome.objective + slack,
            gap=relative_gap(outcome.objective, outcome.objective + slack),
            method=self.method,
            runtime=self.clock.elapsed,
            nodes=self.nodes,
            history=history,
        )
