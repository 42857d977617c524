"""The state of one solve that sets prices."""

import math

from .. import _core
from .._util.checks import Floats
from ..model.base import PricedProblem
from ..model.result import Evaluation
from .scip.price_master import PriceMaster
from .search import Settings, Solve


class PriceRun(Solve):
    def __init__(self, problem: PricedProblem, settings: Settings, method: str) -> None:
        super().__init__(settings, method)
        self.problem = problem
        self.rules = problem._compiled()
        self.record = _core.PriceRecord(self.rules, self.clock, settings.gap)

    @property
    def score(self) -> _core.Score | None:
        return self.record if self.record.value > -math.inf else None

    @property
    def all_nodes(self) -> int:
        return self.nodes + self.record.nodes

    @property
    def prices(self) -> Floats:
        """The best plan so far. Methods start only once there is one."""
        prices = self.record.prices
        assert prices is not None
        return prices

    def master(self) -> PriceMaster:
        """A SCIP model of the plans that the problem allows."""
        problem, seed = self.problem, self.settings.seed
        return PriceMaster(self, problem._domains, problem._rules, problem._limits, seed)

    def offer(self, prices: Floats) -> Floats | None:
        """Offers the record the nearest feasible plan, and returns it if there is one."""
        fitted = self.rules.fit(prices)
        if fitted is not None:
            self.record.offer(fitted, self.problem._value(fitted))
        return fitted

    def _outcome(self) -> Evaluation:
        if self.record.prices is None:
            self.fail_without_plan()
        return self.problem._evaluate(self.prices)
