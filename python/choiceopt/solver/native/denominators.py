"""The methods for sums of ratios."""

import functools
import math
from collections.abc import Callable

from ... import _core
from ..._util.checks import Floats
from ...analysis.guarantees import rounding_error
from ...model.price_rules import Limit, price_rules
from ...model.pricing import ResponseProblem
from ...model.ratio_grid import Table
from ...model.ratios import SumOfRatios
from ...model.rounding import rounded_limits, rounds_down
from ..price_run import PriceRun
from ..reductions.levels import MOST_ENTRIES, Expansion, on_engine
from ..scip.direct import solve_direct
from ..scip.ratio_models import grows, solve_formulation
from .curves import logit_curves, logit_table
from .polish import polish

Method = Callable[[PriceRun], None]

_FORMULATIONS = ("milp", "conic", "conic_mccormick", "bilinear", "outer_approximation")
# With more rows and options than these, levels are better served by the assortment bounds.
_FEW_ROWS, _FEW_OPTIONS = 128, 6


def _denominators(run: PriceRun, problem: ResponseProblem) -> None:
    curves = logit_curves(problem)
    _core.climb(curves, run.record, run.prices, True)
    if not run.done:
        _core.search_ratios(curves, run.record, run.settings.threads, False)
    _core.climb(curves, run.record, run.prices, False)


def _heuristic(run: PriceRun, problem: ResponseProblem) -> None:
    curves = logit_curves(problem)
    _core.climb(curves, run.record, run.prices, True)
    _core.search_ratios(curves, run.record, 1, True)


def _tabled(run: PriceRun, problem: SumOfRatios) -> None:
    if not problem._domains.continuous.any():
        curves = problem._table.curves(problem.fixed_costs)
        _core.search_ratios(curves, run.record, run.settings.threads, False)
        return
    # The bound comes from rules that every plan meets once it is rounded down. Where those are
    # looser than the problem's, its own rules give the better plan.
    if not rounds_down(problem):
        polish(run, _search_grid(run, problem._table, problem._limits, math.inf))
    polish(run, _search_grid(run, problem._table, rounded_limits(problem), rounding_error(problem)))


def _search_grid(run: PriceRun, table: Table, limits: list[Limit], allowance: float) -> Floats:
    """Returns the grid's best plan. No plan of the problem may beat it by over `allowance`."""
    problem = run.problem
    curves = table.curves(problem.fixed_costs)
    rules = price_rules(problem._domains.on(table.grid), problem._rules, limits)
    record = _core.PriceRecord(rules, run.clock, run.settings.gap)
    nodes, seen = run.nodes, [-math.inf]

    def catch_up() -> None:
        bound, value, prices = record.bound, record.value, record.prices
        if prices is not None and value > seen[0]:
            seen[0] = value
            run.offer(prices)
        if bound > -math.inf:
            run.record.tighten(bound + allowance)
        run.nodes = nodes + record.nodes

    with run.following(catch_up):
        _core.search_ratios(curves, record, run.settings.threads, False)
    return run.prices if record.prices is None else record.prices


def _formulation(run: PriceRun, problem: ResponseProblem | SumOfRatios, name: str) -> None:
    table: Table
    if isinstance(problem, SumOfRatios):
        table, improve = problem._table, functools.partial(polish, run)
    else:
        table, improve = logit_table(problem), functools.partial(_climb, run, problem)
    counted = table.in_units(table.weights)
    if name == "conic" and not grows(counted):
        raise ValueError(
            "method 'conic' needs denominators that grow with every amount; use 'conic_mccormick'"
        )
    if name == "outer_approximation" and not counted.concave():
        raise ValueError(
            "method 'outer_approximation' needs ratios that are concave in their denominators, "
            "as in maximum capture"
        )
    solve_formulation(run, table, name, improve)
    if problem._domains.continuous.any() and not run.done:
        run.method += "+denominators"
        improve(_search_grid(run, table, rounded_limits(problem), rounding_error(problem)))


def _climb(run: PriceRun, problem: ResponseProblem, prices: Floats) -> None:
    _core.climb(logit_curves(problem), run.record, prices, False)


def _engine(run: PriceRun, problem: ResponseProblem, name: str) -> None:
    on_engine(run, Expansion(problem, problem._domains.levels), name)


def methods_for(problem: ResponseProblem | SumOfRatios) -> dict[str, Method]:
    """The methods that suit a problem, with the one that "auto" takes first."""
    on_levels = not problem._domains.continuous.any()
    exact: Method
    others: dict[str, Method] = {
        n: functools.partial(_formulation, problem=problem, name=n) for n in _FORMULATIONS
    }
    if isinstance(problem, SumOfRatios):
        exact = functools.partial(_tabled, problem=problem)
    else:
        exact = functools.partial(_denominators, problem=problem)

    def finished(method: Method) -> Method:
        def solve(run: PriceRun) -> None:
            method(run)
            if not run.done:
                # SCIP's bound on these models does not count, so the proof is the search's.
                run.method += "+denominators"
                exact(run)

        return solve

    if on_levels:
        others = {name: finished(method) for name, method in others.items()}
    if isinstance(problem, SumOfRatios):
        return {"denominators": exact, **others}
    others["direct"] = finished(functools.partial(solve_direct, problem=problem))
    others["local_search"] = functools.partial(_heuristic, problem=problem)
    if not on_levels:
        return {"denominators": exact, **others}
    engine: dict[str, Method] = {
        n: functools.partial(_engine, problem=problem, name=n) for n in ("lagrangian", "cuts")
    }
    rows = problem.demand.n_rows
    many = rows > _FEW_ROWS and problem.demand.n_options > _FEW_OPTIONS
    if many and rows * sum(map(len, problem._domains.levels)) <= MOST_ENTRIES:
        return {**engine, "denominators": exact, **others}
    return {"denominators": exact, **engine, **others}
