"""The methods that need nothing but an oracle."""

from ... import _core
from ..._util.checks import Floats
from ..run import Run
from ..scip.branch_and_cut import TOLERANCE, CutMaster, CutRule, branch_and_cut
from ..scip.tree import search_tree

_PATIENCE = 200  # kicks in a row that fail, before the local search gives up
_UNLIMITED = 2**62


def descend(run: Run, style: _core.Style = _core.Style.QUICK) -> None:
    """Improves the record's plan until no add, drop or swap helps."""
    if (plan := run.record.plan) is not None:
        _core.polish(run.record, plan, style)


def local_search(run: Run) -> None:
    descend(run)
    _core.iterate(run.record, _PATIENCE, _UNLIMITED, run.settings.seed)
    descend(run, _core.Style.THOROUGH)


def lagrangian(run: Run) -> None:
    descend(run)
    search_tree(run)


def cuts(run: Run) -> None:
    descend(run)
    _core.iterate(run.record, _PATIENCE // 4, 50_000_000, run.settings.seed)
    branch_and_cut(run, ExactCuts(run))


class ExactCuts(CutRule):
    """The oracle's strongest cuts, made a little inside the LP solution so that none is dominated.

    The root first tries halfway to a point that trails the LP solutions, which damps their zigzag.
    """

    integer_kind = "exact"

    def __init__(self, run: Run) -> None:
        self.centre = run.feasible.centre()
        plan = run.record.plan
        self.anchor = self.centre if plan is None else (self.centre + plan) / 2

    def separate(self, master: CutMaster, x: Floats, theta: Floats) -> _core.Cuts | None:
        oracle, at_root = master.run.oracle, master.model.getDepth() == 0
        if at_root:
            self.anchor = (self.anchor + x) / 2
            found = oracle.cuts("exact", self.anchor, x, theta, 1e-3)
            if found.term:
                return found
        elif master.model.getNSepaRounds() >= 3:
            return None
        inside = x + 1e-6 * (self.centre - x)
        return oracle.cuts("exact", inside, x, theta, 10 * TOLERANCE if at_root else 1e-3)

    def improve(self, master: CutMaster, x: Floats) -> None:
        nodes = master.model.getNNodes()
        if nodes < 10 or nodes % 10 == 0:
            _core.polish(master.run.record, master.run.feasible.round(x, 0.5), _core.Style.QUICK)
