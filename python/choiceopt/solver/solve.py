"""The entry point for solving."""

import math
from typing import Any

from .._util.checks import number, warn, whole
from .._util.machine import cores
from ..demand.base import Demand
from ..model.base import PricedProblem
from ..model.problem import Problem, require_problem
from ..model.result import Evaluation, Result
from . import methods
from .price_solving import solve_priced
from .run import Run
from .sampled_offers import solve_sampled
from .search import Settings
from .supervisor import supervise


def solve(
    problem: Problem | PricedProblem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    gap: float = 1e-4,
    seed: int = 0,
    threads: int | None = None,
    display: bool = False,
    start: Any = None,
    samples: int | None = None,
    draws: str = "lhs",
) -> Result:
    """Finds the best plan, with a bound that proves how good it is.

    A problem with no exact method is solved on samples, and its status is "estimated".
    Ctrl-C stops the solve and returns the best plan so far.

    Args:
        problem: What to solve.
        method: "auto", or the name of a method that suits the problem's demand.
        time_limit: Seconds of wall-clock time; by default there is no limit.
        gap: The share of |objective| by which the bound may exceed an "optimal" objective.
            Anything below 1e-9 counts as 1e-9.
        seed: Fixes the heuristics' random choices.
        threads: By default, one per available core. The answer does not depend on it.
        display: Print progress to standard error. It always goes to the "choiceopt" logger.
        start: A feasible plan to begin from: names, positions, or an earlier result. Where
            prices are set: a price per option (NaN if it is not offered), or an earlier result.
        samples: For a problem that is solved on samples, their size; by default it grows until the
            plan settles.
        draws: How samples are drawn: "lhs" (Latin hypercube), "mc" (Monte Carlo) or "sobol".

    Raises:
        InfeasibleError: No plan meets the constraints.
        NoPlanError: The time ran out before any plan that meets them was found.
    """
    settings = checked_settings(time_limit, gap, seed, threads)
    if isinstance(demand := getattr(problem, "demand", None), Demand):
        for doubt in demand.doubts(isinstance(problem, PricedProblem)):
            warn(doubt)
    if isinstance(problem, PricedProblem):
        return solve_priced(problem, method, settings, display, start, samples, draws)
    require_problem(problem)
    plan = None
    if start is not None:
        plan = problem._plan(start.offered if isinstance(start, Evaluation) else start, "start")
        if broken := problem._rules.broken(plan):
            raise ValueError(f"start breaks {'; '.join(rule.label for rule in broken)}")
    if methods.needs_sample(method, problem):
        return solve_sampled(problem, method, settings, display, plan, samples, draws)
    if samples is not None:
        raise ValueError(
            "samples has no use, since this problem is solved exactly; add method='sample'"
        )
    name, search = methods.pick(method, problem)
    run = Run(problem, settings, name)
    run.first_plan = plan
    supervise(run, search, display)
    return run.result()


def checked_settings(
    time_limit: float | None, gap: float, seed: int, threads: int | None
) -> Settings:
    return Settings(
        time_limit=number(
            math.inf if time_limit is None else time_limit, "time_limit", 0, math.inf
        ),
        gap=number(gap, "gap", 0, 0.99),
        seed=whole(seed, "seed", high=2**63),
        threads=cores() if threads is None else whole(threads, "threads", 1),
    )
