"""The true value of a plan, computed from the demand model and not by any solver."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._util.checks import Mask
from ..demand.gev import GevDemand
from ..demand.sample import Sample
from ..demand.worst_case import WorstCase
from .base import PricedProblem, Valuing
from .problem import Problem, require_problem
from .result import Evaluation


def evaluate(
    problem: Problem | PricedProblem,
    offered: Any,
    prices: Any = None,
    *,
    samples: int | None = None,
    seed: int = 0,
) -> Evaluation:
    """Values any plan, given as the names or positions of the options that it offers.

    A plan that breaks constraints is still valued, and `violations` lists them. One that fails a
    row which must be served has the objective -inf.

    A problem that sets prices needs `prices`: one per option, one per offered option, or a mapping.
    `offered` may then be None, for all the options that have a price.

    Demand without a closed form is valued on `samples` scenarios, by default about a second's work,
    and the result has a `standard_error`.
    """
    if isinstance(problem, PricedProblem):
        return problem._evaluate(problem._plan(offered, prices), Valuing(samples, seed))
    require_problem(problem)
    if prices is not None:
        raise ValueError("prices must be None, since this problem does not set prices")
    sample = Sample.for_valuing(problem.demand, samples, seed, "lhs")
    return evaluate_plan(problem, problem._plan(offered, "offered"), sample)


def evaluate_plan(
    problem: Problem,
    plan: Mask,
    sample: Sample | None = None,
    enough: Callable[[], bool] = lambda: False,
) -> Evaluation:
    model = problem.demand._realised(plan)
    error = None
    if model._closed_form or sample is None:
        demand, revenue = model._outcome(plan, problem.rewards)
    else:
        demand, revenue, error = sample.estimates(problem.rewards, [plan], enough)[0]
    broken = problem._rules.broken(plan)
    robust: dict[str, Any] = {}
    if isinstance(problem.demand, WorstCase) and isinstance(model, GevDemand):
        _, nominal = problem.demand.demand._outcome(plan, problem.rewards)
        robust["nominal_objective"] = problem._total(plan, nominal)
        robust["worst_utilities"] = model.utilities
    return Evaluation(
        objective=-math.inf
        if any(rule.serves for rule in broken)
        else problem._total(plan, revenue),
        offered=np.flatnonzero(plan).tolist(),
        prices=None,
        names=problem.demand.names,
        demand=demand,
        revenue=revenue,
        violations=[rule.label for rule in broken],
        standard_error=error,
        **robust,
    )
