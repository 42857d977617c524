"""A few picks from many options, depth first, and when to prefer the tree to that."""

import math

import numpy as np

from ... import _core
from ..._util.machine import require_memory
from ...demand.logit import Logit
from ...demand.ranklist import RankList
from ...demand.scenarios import Scenarios
from ...model.problem import Problem
from ...model.rules import offered_in, plan_offering
from ..reductions.assortment import tree_or_denominators
from ..scip.tree import lagrangian
from ..search import Search
from ..sub_solve import sub_solve

MOST_PICKS = 64
_MOST_LISTED_PAIRS = 50_000_000  # rank lists are spread into a table

# Work is counted in units of about a nanosecond. These are rough costs of the tree, per pair of a
# row and an option, and the overhead of a node in pairs.
_ROOT, _NODE, _OVERHEAD = 200, 20, 20_000
_PORTION = 50_000_000  # between reports to the record
_HOPELESS = 1e12
_TINY = 10_000  # pairs


def has_table(problem: Problem) -> bool:
    demand = problem.demand
    if isinstance(demand, RankList):
        return _pairs(problem) <= _MOST_LISTED_PAIRS
    return isinstance(demand, Scenarios | Logit) and isinstance(demand.utilities, np.ndarray)


def has_few(problem: Problem) -> bool:
    """One option is excluded since it stands in for the samples, which have no table."""
    return problem.options.size > 1 and _core.count_picks(problem.rules.feasible)[0] <= MOST_PICKS


def worth_trying(problem: Problem) -> bool:
    picks, free = _core.count_picks(problem.rules.feasible)
    plans = math.comb(free, min(picks, free // 2))
    if _pairs(problem) <= _TINY and plans * problem.demand.n_rows <= 1e6:
        return False
    return plans <= 1e12 or (picks <= 6 and plans <= 1e22)


def _pairs(problem: Problem) -> int:
    return problem.demand.n_rows * problem.demand.n_options


def _prepare(search: Search[Problem]) -> _core.PickSearch:
    problem, demand = search.problem, search.problem.demand
    require_memory((8 + 8 * isinstance(demand, RankList)) * _pairs(problem), f"picks in {demand!r}")
    if isinstance(demand, Scenarios | Logit):
        utilities, outside = demand.utilities, demand.outside
    else:
        rows, rng = np.arange(demand.n_rows), np.random.default_rng(0)
        utilities, outside, *_ = demand.draw_scenarios(rows, np.empty(0), rng)
    return _core.PickSearch(
        utilities,
        problem.rewards,
        search.rules.feasible,
        search.clock,
        outside,
        demand.weights,
        problem.fixed_costs,
        isinstance(demand, Logit),
        search.settings.gap,
        search.settings.threads,
    )


def _advance(search: Search[Problem], picks: _core.PickSearch, until: float = math.inf) -> None:
    """Searches until the work done so far reaches `until`."""
    picks.adopt(offered_in(search.plan))
    while True:
        nodes = picks.nodes
        picks.advance(int(min(_PORTION, until - picks.work)), search.settings.threads)
        search.nodes += picks.nodes - nodes
        search.record.submit(plan_offering(picks.offered), picks.value)
        search.record.tighten(picks.bound)
        if picks.finished or picks.work >= until or search.done:
            return


def _tree(search: Search[Problem], nodes: float, branch_on_rows: bool = True) -> None:
    """Lets the tree try, and names it as the method if that ends the solve."""

    def work(inner: Search[Problem]) -> None:
        inner.method, inner.node_limit = "lagrangian", nodes
        inner.begin()
        (tree_or_denominators if branch_on_rows else lagrangian)(inner)

    name = search.method
    inner = sub_solve(search, search.problem, work, search.plan, back=lambda plan: plan)
    search.method = inner.method if search.done else name


def search_picks(search: Search[Problem]) -> None:
    _advance(search, _prepare(search))


def picks_or_tree(search: Search[Problem]) -> None:
    """The length of this search can be forecast and the tree's cannot, so the tree gets a share."""
    pairs = _pairs(search.problem)
    if pairs <= _TINY:
        _tree(search, 50)
    if search.done:
        return
    picks, root = _prepare(search), _ROOT * (pairs + _OVERHEAD)
    _advance(search, picks, root / 20)
    if search.done:
        return
    forecast = picks.forecast(root // 40)
    if forecast > _HOPELESS:
        _tree(search, math.inf)
    elif forecast > 4 * root:
        _tree(search, max(2, forecast / 4 / (_NODE * (pairs + _OVERHEAD))), forecast > 1e9)
    if not search.done:
        _advance(search, picks)
