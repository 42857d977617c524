"""The link between a SCIP model of a priced problem and the run's record."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..checks import Floats
from ..engine.master import Master
from ..engine.objective import Recorder
from .master import PriceMaster, dot
from .run import PriceRun

_MOST_ROWS = 4_000_000  # SCIP needs about a kilobyte for each


def building(master: Master, parts: int, size: int) -> Iterator[int]:
    """Counts the parts of a model of `size` constraints, for as long as the clock allows."""
    if size > _MOST_ROWS:
        raise ValueError(
            f"this method is limited to models of {_MOST_ROWS:,} constraints, and this one has "
            f"{size:,}; use method 'auto'"
        )
    return master.building(parts)


class PriceObjective(Recorder):
    """Builds and scales the objective, and passes SCIP's plans and bounds on to the record."""

    def __init__(
        self,
        run: PriceRun,
        master: PriceMaster,
        build: Callable[[], Any],
        offer: Callable[[Floats], Any] | None = None,
        allowance: float = 0.0,
    ) -> None:
        """`build` adds the model and returns the revenue, which is linear in variables of size 1.

        No plan of the problem earns more than `allowance` above the model's optimum.
        """
        profit = build() - dot(run.problem.fixed_costs, master.x)
        super().__init__(run, master, allowance, np.array(list(profit.terms.values())))
        self.prices = master.prices
        self.offer = offer or run.offer
        master.model.setObjective(profit / self.unit, "maximize")
        master.model.setParam("limits/gap", run.settings.gap / 2)
        self.nodes_before = run.other_nodes

    def take(self, solution: Any) -> None:
        self.offer(self.prices(solution))

    def count(self, nodes: int) -> None:
        self.run.other_nodes = self.nodes_before + nodes

    def optimize(self) -> Floats | None:
        """Solves the model, and returns its best plan."""
        self.nodes_before = self.run.other_nodes
        self.solve()
        if self.model.getNSols() == 0:
            return None
        fitted: Floats | None = self.run.rules.fit(self.prices(self.model.getBestSol()))
        return fitted
