"""The engine without an LP: SCIP keeps the tree, and the oracle bounds, fixes and branches."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr

from .. import _core
from .master import Master, guarded, lock_both_ways
from .run import Run

# Nodes are expanded this many at a time, whatever the number of threads, which keeps the search
# the same on every machine.
_BATCH = 8
_BATCH_BYTES = 64 << 20
# While the open nodes hold more than this, the search goes depth first rather than best first.
_OPEN_BYTES = 384 << 20
# Starting SCIP takes as long as dozens of nodes, so a tree is handed over once it has this many.
_SMALL_TREE = 64


def search_tree(run: Run, unless: Callable[[], bool] = lambda: False) -> None:
    """`unless` is asked once the root is bounded, and can end the search there."""
    if run.done:
        return
    solver = _core.NodeSolver(run.record, run.settings.seed)
    root = solver.root()
    run.nodes += 1
    run.record.tighten(max(solver.discarded, root.bound if root else -math.inf))
    if root is None or run.done or unless():
        return
    top = _grow(run, solver, root)
    del root  # so that its memory can go
    if not top or run.done:
        return
    with Master(run, run.problem.demand.n_options) as master:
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
        master.include_handler(_Brancher(run, master, solver, top), enfopriority=1, chckpriority=1)
        master.optimize()


def _batch_size(node: _core.Node) -> int:
    return max(1, min(_BATCH, _BATCH_BYTES // max(1, node.bytes)))


def _grow(run: Run, solver: _core.NodeSolver, root: _core.Node) -> list[_core.Node]:
    """The open nodes after the top of the tree is searched, best first."""
    nodes, before = [root], run.nodes - solver.nodes
    while nodes and not run.done and solver.nodes < _SMALL_TREE:
        size = _batch_size(nodes[0])
        nodes = [*nodes[size:], *itertools.chain.from_iterable(solver.expand(nodes[:size]))]
        nodes.sort(key=lambda node: -node.bound)
        run.nodes = before + solver.nodes
        run.record.tighten(max([solver.discarded, *(node.bound for node in nodes[:1])]))
        if sum(node.bytes for node in nodes) > _OPEN_BYTES:
            break
    return nodes


class _Frontier:
    """The open nodes, by SCIP's number for them. Some are expanded before SCIP gets to them."""

    def __init__(self, solver: _core.NodeSolver, top: list[_core.Node]) -> None:
        self._solver = solver
        self._waiting: dict[int, _core.Node] = {}
        self._by_bound: list[tuple[float, int]] = []  # a heap; may hold nodes no longer waiting
        self._expanded: dict[int, list[_core.Node]] = {1: top}  # 1 is the number of the root
        self._bytes = 0

    @property
    def crowded(self) -> bool:
        return self._bytes > _OPEN_BYTES

    def add(self, number: int, node: _core.Node) -> None:
        self._waiting[number] = node
        self._bytes += node.bytes
        heapq.heappush(self._by_bound, (-node.bound, number))

    def take(self, number: int) -> list[_core.Node]:
        """Closes a node, and returns its surviving children."""
        if number not in self._expanded:
            batch = {number: self._waiting.pop(number)}
            size = _batch_size(batch[number])
            while len(batch) < size and (best := self._best()) is not None:
                likely = next(reversed(self._waiting)) if self.crowded else best
                batch[likely] = self._waiting.pop(likely)
            families = self._solver.expand(list(batch.values()))
            for (key, node), children in zip(batch.items(), families, strict=True):
                self._bytes -= node.bytes
                self._expanded[key] = children
        return self._expanded.pop(number)

    def bound(self) -> float:
        """The greatest bound of any part of the search, open or discarded."""
        nodes = itertools.chain.from_iterable(self._expanded.values())
        if (best := self._best()) is not None:
            nodes = itertools.chain(nodes, [self._waiting[best]])
        return max([self._solver.discarded, *(node.bound for node in nodes)])

    def _best(self) -> int | None:
        if len(self._by_bound) > 2 * len(self._waiting) + 1000:
            self._by_bound = sorted((-node.bound, key) for key, node in self._waiting.items())
        while self._by_bound and self._by_bound[0][1] not in self._waiting:
            heapq.heappop(self._by_bound)
        return self._by_bound[0][1] if self._by_bound else None


class _Brancher(Conshdlr):  # type: ignore[misc]
    def __init__(
        self, run: Run, master: Master, solver: _core.NodeSolver, top: list[_core.Node]
    ) -> None:
        self.run = run
        self.master = master
        self.solver = solver
        self.frontier = _Frontier(solver, top.copy())
        self.top = top[0].bound
        top.clear()  # the frontier frees each node once it is closed
        self.span = self.top - run.record.value
        self.nodes_before = run.nodes - solver.nodes

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, *_: Any) -> Any:
        model, frontier = self.model, self.frontier
        children = frontier.take(model.getCurrentNode().getNumber())
        for node in children:
            option, offered = node.decision
            x = model.getTransformedVar(self.master.x[option])
            fall = (self.top - node.bound) / self.span if 0 < self.span < math.inf else 0.0
            child = model.createChild(-fall, fall)
            if offered:
                model.chgVarLbNode(child, x, 1.0)
            else:
                model.chgVarUbNode(child, x, 0.0)
            model.updateNodeLowerbound(child, fall)
            frontier.add(child.getNumber(), node)
        model.setParam("nodeselection/dfs/stdpriority", 2_000_000 if frontier.crowded else 0)
        self.run.nodes = self.nodes_before + self.solver.nodes
        self.run.record.tighten(frontier.bound())
        if self.run.done:
            self.master.interrupt()
        return SCIP_RESULT.BRANCHED if children else SCIP_RESULT.CUTOFF

    consenfolp = consenfops

    def conscheck(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}  # plans go to the record, not to SCIP

    def conslock(self, _: Any, locktype: Any, positive: int, negative: int) -> None:
        lock_both_ways(self.model, self.model.getVars(), locktype, positive + negative)
