"""The state of one solve that sets prices."""

import math

from .. import _core
from ..checks import Floats
from ..engine.run import Control, Settings
from ..result import Result, relative_gap
from .base import PricedProblem


class PriceRun(Control):
    def __init__(self, problem: PricedProblem, settings: Settings, method: str) -> None:
        super().__init__(settings.time_limit)
        self.problem = problem
        self.settings = settings
        self.method = method
        self.rules = problem._compiled()
        self.record = _core.PriceRecord(self.rules, self.clock, settings.gap)
        self.other_nodes = 0  # those that the record did not count

    @property
    def nodes(self) -> int:
        return self.record.nodes + self.other_nodes

    @property
    def done(self) -> bool:
        return self.clock.stopped or self.timed_out or self.record.proven

    @property
    def prices(self) -> Floats:
        """The best plan so far. Methods start only once there is one."""
        prices = self.record.prices
        assert prices is not None
        return prices

    def offer(self, prices: Floats) -> Floats | None:
        """Offers the record the nearest feasible plan, and returns it if there is one."""
        fitted = self.rules.fit(prices)
        if fitted is not None:
            self.record.offer(fitted, self.problem._value(fitted))
        return fitted

    def progress(self) -> tuple[float, float] | None:
        self.catch_up()
        return None if self.record.prices is None else (self.record.value, self.record.bound)

    def result(self) -> Result:
        self.catch_up()
        self.record.close()
        if self.record.prices is None:
            self.fail_without_plan()
        outcome = self.problem._evaluate(self.prices)
        slack = self.record.bound - self.record.value
        bound = math.inf if math.isnan(slack) else outcome.objective + slack
        return Result(
            **vars(outcome),
            status="optimal" if self.record.proven else self.unproven_status(),
            bound=bound,
            gap=relative_gap(outcome.objective, bound),
            method=self.method,
            runtime=self.clock.elapsed,
            nodes=self.nodes,
            history=[(t, v, b) for t, v, b in self.record.history],
        )
