"""The methods for pricing on scenarios."""

import functools
from collections.abc import Callable

import numpy as np

from ... import _core
from ..._util.checks import Floats
from ...model.pricing import Pricing
from ..price_run import PriceRun
from ..reductions.levels import MOST_ENTRIES, Expansion, on_engine
from ..scip import price_models as baselines

_PATIENCE = 100  # kicks in a row that fail, before the breakpoint search gives up
_GRID_LEVELS = 9
_GRID_ROUNDS = 6


class ScenarioSearch:
    def __init__(self, run: PriceRun, problem: Pricing) -> None:
        self.run = run
        self.problem = problem
        demand = problem._utility_demand
        self.market = _core.Market(
            demand.utilities,
            problem.sensitivity,
            problem.unit_costs,
            demand.outside,
            demand.weights,
            problem.fixed_costs,
        )
        self.polish(run.prices)

    def bound_root(self) -> None:
        """So that a method which is stopped early still has a bound."""
        _core.search_boxes(self.market, self.run.record, 1, True)

    def polish(self, prices: Floats, patience: int = 0, budget: int = 0) -> None:
        run = self.run
        if (fitted := run.rules.fit(prices)) is not None:
            _core.move_prices(self.market, run.record, fitted, patience, budget, run.settings.seed)

    def breakpoints(self) -> None:
        self.polish(self.run.prices, _PATIENCE, 300_000_000)

    def boxes(self) -> None:
        if (free := free_prices(self.problem)) > 1:
            self.polish(self.run.prices, 2 * free, 1_000_000 * free**2)
        if not self.run.done:
            _core.search_boxes(self.market, self.run.record, self.run.settings.threads, False)

    def engine(self, method: str) -> None:
        on_engine(self.run, Expansion(self.problem, self.problem._domains.levels), method)

    def grid(self) -> None:
        """Solves a coarse grid exactly, polishes its plan, and repeats on finer grids around it."""
        run, domains = self.run, self.problem._domains
        for depth in range(_GRID_ROUNDS):
            if run.done:
                return
            grid, best = [], run.prices
            for j, levels in enumerate(domains.levels):
                low, high = domains.low[j], domains.high[j]
                if not np.isnan(best[j]):
                    reach = (high - low) / 3**depth
                    low, high = max(low, best[j] - reach), min(high, best[j] + reach)
                points = np.linspace(low, high, _GRID_LEVELS)
                if len(levels):
                    points = levels[np.searchsorted(levels, points).clip(max=len(levels) - 1)]
                grid.append(
                    np.unique(np.append(points, best[j : j + 1][~np.isnan(best[j : j + 1])]))
                )
            on_engine(run, Expansion(self.problem, grid), "lagrangian", binding=False)
            self.polish(run.prices)

    def big_m(self) -> None:
        baselines.solve_big_m(self.run, self.problem, self.polish)

    def discrete(self) -> None:
        baselines.solve_discrete(self.run, self.problem)

    def benders(self) -> None:
        baselines.solve_benders(self.run, self.problem)


def free_prices(problem: Pricing) -> int:
    domains = problem._domains
    return len(domains.low) if problem.optional else int((domains.low < domains.high).sum())


def methods_for(problem: Pricing) -> dict[str, Callable[[PriceRun], None]]:
    """The methods that suit a problem, with the one that "auto" takes first."""
    domains = problem._domains
    steps: dict[str, Callable[[ScenarioSearch], None]] = {"boxes": ScenarioSearch.boxes}
    if not domains.continuous.any():
        engine = {
            n: functools.partial(ScenarioSearch.engine, method=n) for n in ("lagrangian", "cuts")
        }
        entries = problem.demand.n_rows * sum(map(len, domains.levels))
        many = free_prices(problem) > 5 and entries <= MOST_ENTRIES
        steps = {**engine, **steps} if many else {**steps, **engine}
        steps |= {"discrete": ScenarioSearch.discrete, "benders": ScenarioSearch.benders}
    steps |= {"big_m": ScenarioSearch.big_m}
    heuristics = {"breakpoints": ScenarioSearch.breakpoints, "grid": ScenarioSearch.grid}

    def method(name: str, step: Callable[[ScenarioSearch], None]) -> Callable[[PriceRun], None]:
        def solve(run: PriceRun) -> None:
            search = ScenarioSearch(run, problem)
            if name != "boxes" or free_prices(problem) > 2:
                search.bound_root()
            if not run.done:
                step(search)
            if not run.done and name != "boxes" and name not in heuristics:
                # An LP solver's tolerances can be too coarse for the gap asked. Boxes have none.
                run.method += "+boxes"
                search.boxes()

        return solve

    return {name: method(name, step) for name, step in (steps | heuristics).items()}
