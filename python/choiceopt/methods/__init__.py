"""The methods by name, and which of them suit a problem."""

from collections.abc import Callable
from typing import NamedTuple

from ..checks import one_of
from ..demand.base import Demand
from ..demand.gev import GevDemand
from ..demand.logit import Logit
from ..demand.ranklist import RankList
from ..demand.scenarios import Scenarios
from ..demand.worst_case import WorstCase
from ..engine.feasibility import find_plan
from ..engine.run import Run
from ..engine.tree import search_tree
from ..problem import Problem
from ..ratios import assortment, conic
from . import capture, general, milp, sbbd


class _Method(NamedTuple):
    search: Callable[[Run], None]
    demands: tuple[type[Demand], ...] = (Demand,)
    exact: bool = True


_METHODS = {
    "lagrangian": _Method(general.lagrangian),
    "cuts": _Method(general.cuts),
    "sbbd": _Method(sbbd.search, (RankList, Scenarios)),
    "milp": _Method(milp.search, (RankList, Scenarios)),
    "outer_approximation": _Method(capture.outer_approximation, (GevDemand, WorstCase)),
    "denominators": _Method(assortment.denominators, (Logit,)),
    "conic": _Method(conic.search, (Logit,)),
    "greedy": _Method(capture.greedy, exact=False),
    "ggx": _Method(capture.ggx, (GevDemand, WorstCase), exact=False),
    "local_search": _Method(general.local_search, exact=False),
}


def suitable(demand: type[Demand]) -> list[str]:
    return [name for name, method in _METHODS.items() if issubclass(demand, method.demands)]


def _finishing(method: _Method) -> Callable[[Run], None]:
    def search(run: Run) -> None:
        method.search(run)
        if method.exact and not run.done:
            # An LP solver's tolerances can be too coarse for the gap asked. The tree has none.
            run.method += "+lagrangian"
            search_tree(run)

    return search


def needs_sample(name: str, problem: Problem) -> bool:
    return name == "sample" or not problem.demand._exact(problem.rewards)


def pick(name: str, problem: Problem) -> tuple[str, Callable[[Run], None]]:
    """The method that a name stands for on this problem, as its own name and a function."""
    demand = problem.demand
    method = _METHODS.get(one_of(name, "method", ["auto", *suitable(type(demand)), "sample"]))
    if method is None:
        name, method = "lagrangian", _METHODS["lagrangian"]
        if isinstance(demand, Logit) and demand._row_rewards(problem.rewards) is None:
            method = _Method(assortment.automatic)

    def search(run: Run) -> None:
        plan = run.first_plan
        run.prepare(find_plan(run, problem._rules) if plan is None else plan)
        _finishing(method)(run)

    return name, search


def pick_for_sample(name: str) -> tuple[str, Callable[[Run], None]]:
    """The same for the samples of a problem. The function takes a prepared run."""
    if one_of(name, "method", ["auto", "sample", *suitable(Scenarios)]) in ("auto", "sample"):
        return "sample", _finishing(_METHODS["lagrangian"])
    return f"sample+{name}", _finishing(_METHODS[name])
