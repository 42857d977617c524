"""The link between a SCIP model of a priced problem and the run's record."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._util.checks import Floats
from ..price_run import PriceRun
from .master import dot
from .objective import Recorder
from .price_master import PriceMaster


class PriceObjective(Recorder):
    """Builds and scales the objective, and passes SCIP's plans and bounds on to the record."""

    def __init__(
        self,
        run: PriceRun,
        master: PriceMaster,
        build: Callable[[], Any],
        offer: Callable[[Floats], Any] | None = None,
    ) -> None:
        """`build` adds the model and returns the revenue, linear in variables of size 1."""
        profit = build() - dot(run.problem.fixed_costs, master.x)
        super().__init__(run, master, 0.0, np.array(list(profit.terms.values())))
        self.prices = master.prices
        self.offer = offer or run.offer
        master.model.setObjective(profit / self.unit, "maximize")
        master.model.setParam("limits/gap", run.settings.gap / 2)

    def take(self, solution: Any) -> None:
        self.offer(self.prices(solution))

    def optimize(self) -> Floats | None:
        """Solves the model, and returns its best plan."""
        self.solve()
        if self.model.getNSols() == 0:
            return None
        fitted: Floats | None = self.run.rules.fit(self.prices(self.model.getBestSol()))
        return fitted
