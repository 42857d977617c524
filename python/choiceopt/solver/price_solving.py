"""Solving a problem that sets prices."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._util.checks import one_of
from ..demand.logit import Logit
from ..demand.scenarios import Scenarios
from ..model.base import PricedProblem
from ..model.pricing import Pricing, ResponseProblem
from ..model.ratios import SumOfRatios
from ..model.result import Evaluation, Result
from .native import boxes as scenarios
from .native import denominators as ratios
from .price_run import PriceRun
from .sampled_prices import SampledRoute
from .scip.price_master import find_prices
from .search import Settings
from .supervisor import supervise


def exact_methods(problem: PricedProblem) -> dict[str, Callable[[PriceRun], None]]:
    """The methods that need no sample, with the one that "auto" takes first."""
    if isinstance(problem, Pricing) and isinstance(problem.demand, Scenarios):
        return scenarios.methods_for(problem)
    if isinstance(problem, SumOfRatios) or (
        isinstance(problem, ResponseProblem) and isinstance(problem.demand, Logit)
    ):
        return ratios.methods_for(problem)
    return {}


def solve_priced(
    problem: PricedProblem,
    method: str,
    settings: Settings,
    display: bool,
    start: Any,
    samples: int | None,
    draws: str,
) -> Result:
    if start is not None:
        start = problem._plan(
            None, start.prices if isinstance(start, Evaluation) else start, "start"
        )
        if broken := problem._violations(start):
            raise ValueError(f"start breaks {'; '.join(broken)}")
    methods = exact_methods(problem)
    if isinstance(problem, Pricing) and (method == "sample" or not methods):
        route = SampledRoute(problem, method, settings, draws, display)
        result = route.solve(start, samples)
        _warn_of_caps(route.large or route.small, result)
        return result
    if samples is not None:
        raise ValueError("samples has no use, since this problem is solved exactly")
    if (
        one_of(method, "method", ["auto", *methods, *["sample"] * isinstance(problem, Pricing)])
        == "auto"
    ):
        method = next(iter(methods))
    run = PriceRun(problem, settings, method)
    if start is not None:
        run.record.offer(start, problem._value(start))

    def search(_: PriceRun) -> None:
        if start is None:
            run.offer(find_prices(run, problem))
        methods[method](run)

    supervise(run, search, display)
    result = run.result()
    if isinstance(problem, Pricing):
        _warn_of_caps(problem, result)
    return result


def _warn_of_caps(problem: Pricing, result: Result) -> None:
    """Warns of prices that only their upper bound stops, since some buyers do not mind price."""
    assert result.prices is not None
    low, high, *_ = problem._domains
    careless, plan = problem.sensitivity >= 0, ~np.isnan(result.prices)
    for option in np.flatnonzero((result.prices == high) & (low < high) & careless.any(axis=0)):
        demand, rewards = problem._at(result.prices)
        everyone = demand._outcome(plan, rewards)[0][option]
        demand.weights = demand.weights * careless[:, option]
        buyers = demand._outcome(plan, rewards)[0][option]
        if buyers > 0:
            warnings.warn(
                f"the price of {problem._options.describe(int(option))} is at its upper bound, "
                f"{high[option]:g}, and {buyers / everyone:.1%} of its demand "
                "has a sensitivity of 0 or more; a higher bound can earn without limit",
                stacklevel=4,
            )
