"""Solving a problem that sets prices."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import one_of
from ..demand.scenarios import Scenarios
from ..engine.run import Settings
from ..engine.supervisor import supervise
from ..result import Evaluation, Result
from . import scenarios
from .base import PricedProblem
from .master import find_prices
from .problem import Pricing
from .run import PriceRun


def methods_for(problem: PricedProblem) -> dict[str, Callable[[PriceRun], None]]:
    """The methods that suit a problem, with the one that "auto" takes first."""
    if isinstance(problem, Pricing) and isinstance(problem.demand, Scenarios):
        return scenarios.methods_for(problem)
    raise TypeError(f"no method sets prices for {problem!r}")


def solve_priced(
    problem: PricedProblem, method: str, settings: Settings, display: bool, start: Any
) -> Result:
    methods = methods_for(problem)
    if one_of(method, "method", ["auto", *methods]) == "auto":
        method = next(iter(methods))
    run = PriceRun(problem, settings, method)
    if start is not None:
        prices = problem._plan(
            None, start.prices if isinstance(start, Evaluation) else start, "start"
        )
        if broken := problem._evaluate(prices).violations:
            raise ValueError(f"start breaks {'; '.join(broken)}")
        run.offer(prices)

    def search(_: Any) -> None:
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
    careless = problem.sensitivity >= 0
    for option in np.flatnonzero((result.prices == high) & (low < high) & careless.any(axis=0)):
        demand, rewards = problem._at(result.prices)
        demand.weights = demand.weights * careless[:, option]
        buyers = demand._outcome(~np.isnan(result.prices), rewards)[0][option]
        if buyers > 0:
            warnings.warn(
                f"the price of {problem._options.describe(int(option))} is at its upper bound, "
                f"{high[option]:g}, and {buyers / result.demand[option]:.1%} of its demand "
                "has a sensitivity of 0 or more; a higher bound can earn without limit",
                stacklevel=4,
            )
