"""The link between a master that has an LP objective and the run's record."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

from ..checks import Floats
from .master import Master, guarded
from .run import Run


class Objective(Eventhdlr):  # type: ignore[misc]
    """Scales the objective for SCIP, and passes SCIP's plans and bounds on to the record.

    SCIP's tolerances are absolute, so the mean coefficient is made 100. Its bound may then be off
    by about 1e-9 of the coefficients' sum, and is raised by that much before it counts.
    """

    def __init__(self, run: Run, master: Master, constant: float, coefficients: Floats) -> None:
        """The objective is `constant` plus `coefficients` times variables that lie in [0, 1]."""
        self.run = run
        self.master = master
        total = float(np.abs(coefficients).sum()) or 1.0
        self.unit = total / (100 * len(coefficients))
        self.offset = constant + 1e-9 * total + 1e-13 * abs(constant)
        self.nodes_before = run.nodes
        master.model.includeEventhdlr(self, "record", "keeps the run's record up to date")

    def eventinit(self) -> None:
        # The bound is read only while a node is being solved, or after the solve. In between,
        # where DUALBOUNDIMPROVED also fires, it can leave out a node that is about to be requeued.
        events = SCIP_EVENTTYPE
        for event in (events.BESTSOLFOUND, events.FIRSTLPSOLVED, events.LPSOLVED):
            self.model.catchEvent(event, self)

    @guarded(None)
    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.run.record.offer(self.master.point(self.model.getBestSol()) > 0.5)
        else:
            self.read_bound()
        if self.run.done:
            self.model.interruptSolve()

    def optimize(self, reserve: float = 0.0) -> None:
        self.master.optimize(reserve)
        if self.model.getNSols():
            self.run.record.offer(self.master.point(self.model.getBestSol()) > 0.5)
        if self.model.getStatus() != "unknown":
            self.read_bound()

    def read_bound(self) -> None:
        bound = self.model.getDualbound()
        # A plan is known, so "infeasible" can only be numerical trouble, and proves nothing.
        if self.master.failure is None and not self.model.isInfinity(abs(bound)):
            self.run.record.tighten(self.offset + self.unit * bound)
        self.run.nodes = self.nodes_before + self.model.getNNodes()
