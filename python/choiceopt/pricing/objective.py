"""The link between a SCIP model of a priced problem and the run's record."""

from collections.abc import Callable, Iterator
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

from .. import _core
from ..checks import Floats
from ..engine.master import Master, guarded
from .master import PriceMaster, dot
from .run import PriceRun

_MOST_ROWS = 4_000_000  # SCIP needs about a kilobyte for each
# Freeing a model takes up to this share of the time that building it took.
_TEARDOWN_SHARE = 0.5


def building(master: Master, parts: int, size: int) -> Iterator[int]:
    """Counts the parts of a model of `size` constraints, for as long as the clock allows."""
    if size > _MOST_ROWS:
        raise ValueError(
            f"this method is limited to models of {_MOST_ROWS:,} constraints, and this one has "
            f"{size:,}; use method 'auto'"
        )
    clock = master.control.clock
    began = clock.elapsed
    for part in range(parts):
        if clock.stopped or clock.remaining < _TEARDOWN_SHARE * (clock.elapsed - began):
            master.control.timed_out = True
            raise _core.Stopped
        yield part


class PriceObjective(Eventhdlr):  # type: ignore[misc]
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
        self.run = run
        self.master = master
        self.offer = offer or run.offer
        began = run.clock.elapsed
        profit = build() - dot(run.problem.fixed_costs, master.x)
        self.reserve = _TEARDOWN_SHARE * (run.clock.elapsed - began)
        total = sum(map(abs, profit.terms.values())) or 1.0
        self.unit = total / (100 * max(1, len(profit.terms)))
        self.offset = allowance + 1e-9 * total
        master.model.setObjective(profit / self.unit, "maximize")
        master.model.setParam("limits/gap", run.settings.gap / 2)
        master.model.includeEventhdlr(self, "record", "keeps the run's record up to date")
        self.nodes_before = run.other_nodes

    def eventinit(self) -> None:
        # The bound is safe to read only while a node is being solved, or after the solve.
        events = SCIP_EVENTTYPE
        for event in (events.BESTSOLFOUND, events.FIRSTLPSOLVED, events.LPSOLVED):
            self.model.catchEvent(event, self)

    @guarded(None)
    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.offer(self.master.prices(self.model.getBestSol()))
        else:
            self._read_bound()
        if self.run.done:
            self.model.interruptSolve()

    def optimize(self) -> Floats | None:
        """Solves the model, and returns its best plan."""
        self.nodes_before = self.run.other_nodes
        self.master.optimize(self.reserve)
        if self.model.getStatus() != "unknown":
            self._read_bound()
        if self.model.getNSols() == 0:
            return None
        prices = self.master.prices(self.model.getBestSol())
        self.offer(prices)
        return self.run.rules.fit(prices)

    def _read_bound(self) -> None:
        bound = self.model.getDualbound()
        if self.master.failure is None and not self.model.isInfinity(abs(bound)):
            self.run.record.tighten(self.offset + self.unit * bound)
        self.run.other_nodes = self.nodes_before + self.model.getNNodes()
