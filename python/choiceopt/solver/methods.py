"""The methods by name, and which of them suit a problem."""

from collections.abc import Callable
from typing import NamedTuple

from .._util.checks import one_of
from ..demand.base import Demand
from ..demand.gev import GevDemand
from ..demand.logit import Logit
from ..demand.ranklist import RankList
from ..demand.scenarios import Scenarios
from ..demand.worst_case import WorstCase
from ..model.problem import Problem
from .native import greedy as capture
from .native import local_search as general
from .reductions import assortment
from .run import Run
from .scip import compact as milp
from .scip import conic, sbbd
from .scip.first_plan import find_plan


class _Method(NamedTuple):
    search: Callable[[Run], None]
    demands: tuple[type[Demand], ...] = (Demand,)
    exact: bool = True
    capture_only: bool = False  # it needs rewards that are the same for all options of a row


_METHODS = {
    "lagrangian": _Method(general.lagrangian),
    "cuts": _Method(general.cuts),
    "sbbd": _Method(sbbd.search, (RankList, Scenarios)),
    "milp": _Method(milp.search, (RankList, Scenarios)),
    "outer_approximation": _Method(
        capture.outer_approximation, (GevDemand, WorstCase), capture_only=True
    ),
    "denominators": _Method(assortment.denominators, (Logit,)),
    "conic": _Method(conic.search, (Logit,)),
    "greedy": _Method(capture.greedy, exact=False),
    "ggx": _Method(capture.ggx, (GevDemand, WorstCase), exact=False, capture_only=True),
    "local_search": _Method(general.local_search, exact=False),
}


def suitable(demand: type[Demand]) -> list[str]:
    return [name for name, method in _METHODS.items() if issubclass(demand, method.demands)]


def _finishing(method: _Method, finish: Callable[[Run], None]) -> Callable[[Run], None]:
    def search(run: Run) -> None:
        method.search(run)
        if method.exact and not run.done:
            # SCIP's bound is too coarse for the gap asked, or does not count. The tree's is exact.
            run.method += "+lagrangian"
            finish(run)

    return search


def needs_sample(name: str, problem: Problem) -> bool:
    return name == "sample" or not problem.demand._exact(problem.rewards)


def pick(name: str, problem: Problem) -> tuple[str, Callable[[Run], None]]:
    """The method that a name stands for on this problem, as its own name and a function."""
    demand = problem.demand
    method = _METHODS.get(one_of(name, "method", ["auto", *suitable(type(demand)), "sample"]))
    by_option = isinstance(demand, Logit) and demand._row_rewards(problem.rewards) is None
    automatic = assortment.automatic if by_option else general.lagrangian
    if method is None:
        name, method = "lagrangian", _Method(automatic)
    elif method.capture_only and by_option:
        raise ValueError(
            f"method {name!r} needs rewards that are the same for all options of a row; "
            "use method 'auto'"
        )

    def search(run: Run) -> None:
        plan = run.first_plan
        run.prepare(find_plan(run, problem._rules) if plan is None else plan)
        _finishing(method, automatic)(run)

    return name, search


def pick_for_sample(name: str) -> tuple[str, Callable[[Run], None]]:
    """The same for the samples of a problem. The function takes a prepared run."""
    if one_of(name, "method", ["auto", "sample", *suitable(Scenarios)]) in ("auto", "sample"):
        return "sample", general.lagrangian
    return f"sample+{name}", _finishing(_METHODS[name], general.lagrangian)
