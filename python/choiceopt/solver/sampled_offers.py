"""Solving a problem that has no exact method: sample, solve, polish, and value afresh."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .. import _core
from .._util.checks import Mask
from ..demand.sample import Sample
from ..model.evaluation import evaluate_plan
from ..model.problem import Problem
from ..model.result import Evaluation, Result
from . import methods
from .native.local_search import descend
from .run import Run
from .sampling import POLISH, SOLVE, VALUE, Stages
from .scip.first_plan import find_plan
from .search import Settings

_FIRST_SIZE, _GROWTH = 500, 3
_NODES = 100  # per round, unless the caller sets the sample size or a time limit
_LARGE_NUMBERS = 12_000_000  # in the large sample; four times that under a time limit
_NEIGHBOURS = 200  # valued in closed form per move, best on the large sample first


def solve_sampled(
    problem: Problem,
    method: str,
    settings: Settings,
    display: bool,
    start: Mask | None,
    samples: int | None,
    draws: str,
) -> Result:
    return _Route(problem, method, settings, draws, display).solve(start, samples)


class _Route(Stages):
    def __init__(
        self, problem: Problem, method: str, settings: Settings, draws: str, display: bool
    ) -> None:
        super().__init__(settings, draws, display)
        self.problem = problem
        self.name, self.inner = methods.pick_for_sample(method)
        self.limited = settings.time_limit < math.inf
        self.best: Mask

    def solve(self, start: Mask | None, samples: int | None) -> Result:
        if samples is not None:
            self.sample(samples, SOLVE).require_room_for_lists()
        if start is None:
            found: list[Mask] = []
            run = self.stage(1, lambda run: found.append(find_plan(run, self.problem._rules)))
            start = found[0] if found else run.fail_without_plan()
        self.best = start
        return self.conclude(lambda: self.search(samples), self.value_afresh, self.name)

    def sample(self, size: int, *stream: int) -> Sample:
        settings = self.settings
        return Sample(
            self.problem.demand, size, settings.seed, self.draws, stream, settings.threads
        )

    def stage(self, share: float, work: Callable[[Run], None]) -> Run:
        return self.perform(Run(self.problem, self.until(share), self.name), work)

    def improved(
        self, plan: Mask, oracle: _core.Oracle, share: float, search: Callable[[Run], None]
    ) -> Mask:
        def work(run: Run) -> None:
            run.prepare(plan, oracle)
            search(run)

        run = self.stage(share, work)
        found = run.record.plan if run.prepared else None
        return plan if found is None else found

    def search(self, samples: int | None) -> None:
        """Solves growing samples, until two in a row lead to nothing better."""
        problem, demand = self.problem, self.problem.demand
        numbers = _LARGE_NUMBERS * (4 if self.limited else 1)
        most = min(max(numbers // demand.n_options, 10_000), numbers // 40)
        large = self.sample(most, POLISH).oracle(
            problem.rewards, problem.fixed_costs, lambda: self.past(0.25)
        )
        best_value = self.worth(self.best, large)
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
            small = self.sample(size, SOLVE, size).oracle(
                problem.rewards, problem.fixed_costs, lambda: self.past(0.75)
            )
            plan = self.improved(self.best, small, (used + 0.8) / 2, solve_sample)
            plan = self.improved(plan, large, 0.85, kick)
            if demand._closed_form:
                plan = self.polished(plan, large)
            value = self.worth(plan, large)
            failures = 0 if value > best_value else failures + 1
            if value > best_value:
                self.best, best_value = plan, value
            self.report(best_value, f"after {size:,} scenarios")
            size *= _GROWTH
            if samples is not None or size > most / 4:
                break

    def worth(self, plan: Mask, large: _core.Oracle) -> float:
        return self.problem._value(plan) if self.problem.demand._closed_form else large.value(plan)

    def polished(self, plan: Mask, large: _core.Oracle) -> Mask:
        """Local search on the closed form, trying first the moves that the large sample favours."""
        feasible, value = self.problem._rules.feasible, self.worth(plan, large)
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

    def value_afresh(self) -> Evaluation:
        settings = self.settings
        fresh = Sample.for_valuing(self.problem.demand, None, settings.seed, self.draws, (VALUE,))
        fresh = dataclasses.replace(fresh, threads=settings.threads)
        return evaluate_plan(self.problem, self.best, fresh, lambda: self.past(1))
