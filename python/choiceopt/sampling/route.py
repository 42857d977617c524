"""Solving a problem that has no exact method: sample, solve, polish, and value afresh."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .. import _core, methods
from ..checks import Mask
from ..engine.feasibility import find_plan
from ..engine.run import Run, Settings
from ..engine.supervisor import announce, supervise
from ..evaluation import evaluate_plan
from ..methods.general import descend
from ..problem import Problem
from ..result import Evaluation, Result
from .sample import Sample

_FIRST_SIZE, _GROWTH = 500, 3
_NODES = 100  # per round, unless the caller sets the sample size or a time limit
_LARGE_NUMBERS = 12_000_000  # in the large sample; four times that under a time limit
_NEIGHBOURS = 200  # valued in closed form per move, best on the large sample first
_SOLVE, _POLISH, _VALUE = range(3)  # independent streams


def solve_sampled(
    problem: Problem,
    method: str,
    settings: Settings,
    display: bool,
    start: Mask | None,
    samples: int | None,
    draws: str,
) -> Result:
    route = _Route(problem, method, settings, draws)
    if samples is not None:
        route.sample(samples, _SOLVE).require_room_for_lists()
    if start is None:
        found: list[Mask] = []
        options, rules = problem.demand.n_options, problem._rules
        run = route.stage(1, lambda run: found.append(find_plan(run, options, rules)))
        start = found[0] if found else run.fail_without_plan()
    route.best = start
    try:
        route.search(samples, display)
    except KeyboardInterrupt:
        route.clock.interrupt()
    return route.result()


class _Route:
    def __init__(self, problem: Problem, method: str, settings: Settings, draws: str) -> None:
        self.problem = problem
        self.settings = settings
        self.draws = draws
        self.name, self.inner = methods.pick_for_sample(method)
        self.clock = _core.Clock(settings.time_limit)
        self.limited = settings.time_limit < math.inf
        self.best: Mask
        self.value = -math.inf
        self.nodes = 0
        self.history: list[tuple[float, float, float]] = []

    def sample(self, size: int, *stream: int) -> Sample:
        settings = self.settings
        return Sample(
            self.problem.demand, size, settings.seed, self.draws, stream, settings.threads
        )

    def past(self, share: float) -> bool:
        """Whether this share of the time is used up."""
        return self.clock.interrupted or self.clock.elapsed >= share * self.settings.time_limit

    def stage(self, share: float, work: Callable[[Run], None]) -> Run:
        """Runs `work` until that share of the time is used up."""
        limit = share * self.settings.time_limit - self.clock.elapsed
        run = Run(self.problem, dataclasses.replace(self.settings, time_limit=limit), self.name)
        supervise(run, work, None)
        self.nodes += run.nodes
        if run.clock.interrupted:
            self.clock.interrupt()
        return run

    def improved(
        self, plan: Mask, oracle: _core.Oracle, share: float, search: Callable[[Run], None]
    ) -> Mask:
        def work(run: Run) -> None:
            run.prepare(plan, oracle)
            search(run)

        run = self.stage(share, work)
        found = run.record.plan if run.prepared else None
        return plan if found is None else found

    def search(self, samples: int | None, display: bool) -> None:
        """Solves growing samples, until two in a row lead to nothing better."""
        problem, demand = self.problem, self.problem.demand
        numbers = _LARGE_NUMBERS * (4 if self.limited else 1)
        most = min(max(numbers // demand.n_options, 10_000), numbers // 40)
        large = self.sample(most, _POLISH).oracle(
            problem.rewards, problem.fixed_costs, lambda: self.past(0.25)
        )
        self.value = self.worth(self.best, large)
        size, failures = samples or _FIRST_SIZE, 0

        def solve_sample(run: Run) -> None:
            if samples is None:
                run.node_limit = _NODES * (10 if self.limited else 1)
            self.inner(run)

        def kick(run: Run) -> None:
            descend(run)
            _core.iterate(run.record, 30, 30_000_000, self.settings.seed + size)

        while failures < 2 and not self.past(0.75):
            used = self.clock.elapsed / self.settings.time_limit
            small = self.sample(size, _SOLVE, size).oracle(
                problem.rewards, problem.fixed_costs, lambda: self.past(0.75)
            )
            plan = self.improved(self.best, small, (used + 0.8) / 2, solve_sample)
            plan = self.improved(plan, large, 0.85, kick)
            if demand._closed_form:
                plan = self.polished(plan, large)
            value = self.worth(plan, large)
            failures = 0 if value > self.value else failures + 1
            if value > self.value:
                self.best, self.value = plan, value
                self.history.append((self.clock.elapsed, value, math.inf))
            announce(
                f"{self.clock.elapsed:8.2f} s  best {self.value:<14.8g} after {size:,} scenarios",
                display,
            )
            size *= _GROWTH
            if samples is not None or size > most / 4:
                break

    def worth(self, plan: Mask, large: _core.Oracle) -> float:
        problem = self.problem
        if not problem.demand._closed_form:
            return large.value(plan)
        return float(
            problem.demand._outcome(plan, problem.rewards)[1].sum() - problem.fixed_costs @ plan
        )

    def polished(self, plan: Mask, large: _core.Oracle) -> Mask:
        """Local search on the closed form, trying first the moves that the large sample favours."""
        feasible, value = self.problem._feasible(), self.worth(plan, large)
        while not self.past(0.95):
            _, flips, swaps = large.moves(plan)
            dropped = [-1, *swaps]
            gains = np.array([flips, *(np.where(plan, -np.inf, gain) for gain in swaps.values())])
            order = np.argsort(-gains, axis=None, kind="stable")[: np.isfinite(gains).sum()]
            tried = 0
            for line, option in zip(*np.unravel_index(order, gains.shape), strict=True):
                trial = plan.copy()
                trial[option] ^= True
                if line > 0:
                    trial[dropped[line]] = False
                if feasible.violated(trial):
                    continue
                if (tried := tried + 1) > _NEIGHBOURS or self.past(0.95):
                    return plan
                if (gained := self.worth(trial, large)) > value:
                    plan, value = trial, gained
                    break
            else:
                break
        return plan

    def result(self) -> Result:
        fresh = Sample.for_valuing(
            self.problem.demand, None, self.settings.seed, self.draws, (_VALUE,)
        )
        fresh = dataclasses.replace(fresh, threads=self.settings.threads)
        return estimated_result(
            lambda: evaluate_plan(self.problem, self.best, fresh, lambda: self.past(1)),
            self.clock,
            self.name,
            self.nodes,
            self.history,
        )


def estimated_result(
    value: Callable[[], Evaluation],
    clock: _core.Clock,
    method: str,
    nodes: int,
    history: list[tuple[float, float, float]],
) -> Result:
    """`value` values the plan afresh, and is brief once the clock has stopped."""
    try:
        outcome = value()
    except KeyboardInterrupt:
        clock.interrupt()
        outcome = value()
    return Result(
        **{**vars(outcome), "standard_error": outcome.standard_error or 0.0},
        status="interrupted" if clock.interrupted else "estimated",
        bound=math.inf,
        gap=math.inf,
        method=method,
        runtime=clock.elapsed,
        nodes=nodes,
        history=history,
    )
