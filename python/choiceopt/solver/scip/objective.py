"""The link between a master that has an LP objective and the run's record."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

from ..._util.checks import Floats
from .master import Master, guarded


class Recorder(Eventhdlr):  # type: ignore[misc]
    """Scales an objective for SCIP, and passes SCIP's plans and bounds on to a run's record.

    SCIP's tolerances are absolute, so the mean coefficient is made 100. Its bound may then be off
    by about 1e-9 of the coefficients' sum, and is raised by that much before it counts.
    """

    def __init__(self, run: Any, master: Master, constant: float, coefficients: Floats) -> None:
        """The objective is `constant` plus `coefficients` times variables of size 1 at most."""
        self.run = run
        self.master = master
        total = float(np.abs(coefficients).sum()) or 1.0
        self.unit = total / (100 * max(1, len(coefficients)))
        self.offset = constant + 1e-9 * total + 1e-13 * abs(constant)
        master.model.includeEventhdlr(self, "record", "keeps the run's record up to date")

    def take(self, solution: Any) -> None:
        """Offers the record the plan in one of SCIP's solutions."""
        raise NotImplementedError

    def eventinit(self) -> None:
        # The bound is read only while a node is being solved, or after the solve. In between,
        # where DUALBOUNDIMPROVED also fires, it can leave out a node that is about to be requeued.
        events = SCIP_EVENTTYPE
        for event in (events.BESTSOLFOUND, events.FIRSTLPSOLVED, events.LPSOLVED):
            self.model.catchEvent(event, self)

    @guarded(None)
    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.take(self.model.getBestSol())
        else:
            self.read_bound()
        if self.run.done:
            self.master.interrupt()

    def solve(self) -> None:
        self._nodes_before = self.run.nodes
        self.master.optimize()
        if self.model.getNSols():
            self.take(self.model.getBestSol())
        if self.model.getStatus() != "unknown":
            self.read_bound()

    def read_bound(self) -> None:
        bound = self.model.getDualbound()
        # A plan is known, so "infeasible" can only be numerical trouble, and proves nothing.
        sound = self.master.proves and self.master.failure is None
        if sound and not self.model.isInfinity(abs(bound)):
            self.run.record.tighten(self.offset + self.unit * bound)
        self.run.nodes = self._nodes_before + self.model.getNNodes()


class Objective(Recorder):
    """For a master that only chooses what to offer."""

    def take(self, solution: Any) -> None:
        self.run.record.offer(self.master.point(solution) > 0.5)
