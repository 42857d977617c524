"""A search without an LP: SCIP keeps the tree, and the oracle bounds, fixes and branches."""

import math
from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr

from ... import _core
from ...model.problem import Problem
from ...model.rules import Rules
from ..native.covering import cheapen, only_costs
from ..native.frontier import Branch, Frontier
from ..native.local_search import descend
from ..search import Search
from .cheapest_cover import cheapest_cover
from .master import Master, guarded, lock_both_ways

# Starting SCIP takes as long as dozens of nodes, so a tree is handed over once it has this many.
_SMALL_TREE = 64
_FEW_NEEDS = 200  # with more, set covering goes to SCIP straight after the root


def lagrangian(search: Search[Problem], unless: Callable[[], bool] = lambda: False) -> None:
    """`unless` is asked once the root is bounded, and can end the search there."""
    if covering := only_costs(search):
        cheapen(search, 1)
    descend(search)
    if search.done:
        return
    solver = _core.NodeSolver(search.record, search.settings.seed)
    root = solver.root()
    search.nodes += 1
    search.record.tighten(max(solver.discarded, root.bound if root else -math.inf))
    if root is None or search.done or unless():
        return
    frontier = Frontier(search, solver, root)
    del root  # so that its memory can go
    top = frontier.grow(0 if covering and len(search.rules.offers) > _FEW_NEEDS else _SMALL_TREE)
    if covering and not search.done:
        cheapest_cover(search)
    if not top or search.done:
        return
    with Master(search.deadline, Rules(search.rules.options)) as master:
        model = master.model
        # Bounds are given to SCIP as the share of the root gap closed. It prunes any that its own
        # objective could not reach, so the objective is one variable with room to spare.
        model.addVar("fall", ub=2, obj=1)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams(
            {
                "lp/solvefreq": -1,
                "nodeselection/bfs/stdpriority": 1_000_000,
                "nodeselection/bfs/maxplungedepth": 0,
                "nodeselection/bfs/minplungedepth": 0,
            }
        )
        master.include_handler(
            _Brancher(search, master, frontier, top), enfopriority=1, chckpriority=1
        )
        master.optimize()


class _Brancher(Conshdlr):  # type: ignore[misc]
    def __init__(
        self, search: Search[Problem], master: Master, frontier: Frontier, top: list[Branch]
    ) -> None:
        self.search = search
        self.master = master
        self.frontier = frontier
        self.top = top  # the children of SCIP's root
        self.keys: dict[int, int | None] = {1: None}  # by SCIP's number for a node; 1 is its root
        self.highest = max(branch.bound for branch in top)
        self.span = self.highest - search.record.value
        self.depth_first = False

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *_: Any) -> Any:
        model, frontier = self.model, self.frontier
        key = self.keys.pop(model.getCurrentNode().getNumber())
        children = self.top if key is None else frontier.children(key)
        for branch in children:
            x = model.getTransformedVar(self.master.x[branch.option])
            fall = (self.highest - branch.bound) / self.span if 0 < self.span < math.inf else 0.0
            child = model.createChild(-fall, fall)
            if branch.offered:
                model.chgVarLbNode(child, x, 1.0)
            else:
                model.chgVarUbNode(child, x, 0.0)
            model.updateNodeLowerbound(child, fall)
            self.keys[child.getNumber()] = branch.key
        if frontier.crowded != self.depth_first:
            self.depth_first = frontier.crowded
            model.setParam("nodeselection/dfs/stdpriority", 2_000_000 if self.depth_first else 0)
        if self.search.done:
            self.master.interrupt()
        return SCIP_RESULT.BRANCHED if children else SCIP_RESULT.CUTOFF

    consenfolp = consenfops

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}  # plans go to the record, not to SCIP

    def conslock(self, _: Any, locktype: Any, positive: int, negative: int) -> None:
        lock_both_ways(self.model, self.model.getVars(), locktype, positive + negative)
