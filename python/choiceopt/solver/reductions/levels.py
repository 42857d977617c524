"""Prices on levels as an assortment: one option per product and level, for the engine to solve."""

from collections.abc import Iterator

import numpy as np

from ... import _core
from ..._util.checks import Floats, Mask
from ...demand.logit import Logit
from ...demand.scenarios import Scenarios
from ...model.constraints import Inequality, count_of
from ...model.price_rules import Step, parts_of
from ...model.pricing import ResponseProblem
from ...model.problem import Problem
from ...model.rules import Rule, Rules, normalised
from .. import methods
from ..price_run import PriceRun
from ..run import Run

MOST_ENTRIES = 100_000_000


class Expansion:
    def __init__(self, problem: ResponseProblem, grid: list[Floats]) -> None:
        self.grid = grid
        self.start = np.cumsum([0, *map(len, grid)])
        self.product = np.repeat(np.arange(len(grid)), np.diff(self.start))
        self.price = np.concatenate(grid)
        if (entries := problem.demand.n_rows * len(self.price)) > MOST_ENTRIES:
            raise ValueError(
                f"this method is limited to {MOST_ENTRIES:,} pairs of a row and a price level, "
                f"and this problem has {entries:,}; use method 'auto'"
            )

        def spread(table: Floats) -> Floats:
            return table if table.shape[-1:] in ((), (1,)) else table[..., self.product]

        given = problem._utility_demand
        utilities = given.utilities[:, self.product] + spread(problem._sensitivity) * self.price
        model = Logit if isinstance(given, Logit) else Scenarios
        self.demand = demand = model(utilities, outside=given.outside, weights=given.weights)
        rewards = spread(problem._slope) * self.price + spread(problem._base)
        self.problem = Problem(demand, rewards, problem.fixed_costs[self.product])
        rules = [Rule("", normalised(row)) for row in self._inequalities(problem)]
        self.problem._rules = Rules(len(self.price), rules)

    def plan(self, prices: Floats) -> Mask:
        return np.asarray(self.price == prices[self.product])

    def prices(self, plan: Mask) -> Floats:
        prices = np.full(len(self.grid), np.nan)
        prices[self.product[plan]] = self.price[plan]
        return prices

    def _inequalities(self, problem: ResponseProblem) -> Iterator[Inequality]:
        def levels(product: int) -> np.ndarray:
            return np.arange(self.start[product], self.start[product + 1])

        def spread(options: np.ndarray, values: Floats) -> Floats:
            dense = np.zeros(len(self.grid))
            dense[options] = values
            return dense[self.product]

        everything = np.arange(len(self.price))
        for product in range(len(self.grid)):
            yield count_of(levels(product), 0 if problem.optional else 1, 1)
        for _, (options, coefficients, lower, upper), _ in problem._offer_rules:
            yield Inequality(everything, spread(options, coefficients), lower, upper)
        steps, sums = parts_of(problem._limits)
        for options, slopes, constants, upper in sums:
            terms = spread(options, slopes) * self.price + spread(options, constants)
            yield Inequality(everything, terms, -np.inf, upper)
        for step in steps:
            yield from self._cliques(step, levels(step.below), levels(step.above))

    def _cliques(self, rule: Step, below: np.ndarray, above: np.ndarray) -> Iterator[Inequality]:
        """A level of `below` or any higher one rules out the levels of `above` that it does."""
        prices = self.price[below]
        slack = 1e-12 * (abs(rule.step) + np.abs(prices)) if rule.step else 0
        too_low = np.searchsorted(self.price[above], prices + rule.step - slack)
        for level in np.flatnonzero(np.diff(too_low, prepend=0) > 0):
            yield count_of(np.concatenate([below[level:], above[: too_low[level]]]), 0, 1)


class _LevelRun(Run):
    def prepare(self, plan: Mask, oracle: _core.Oracle | None = None) -> None:
        super().prepare(plan, oracle)
        self.record.ordered_groups = True


def on_engine(run: PriceRun, expansion: Expansion, method: str, *, binding: bool = True) -> None:
    """Solves an expansion that holds the run's plan. Unless `binding`, its bound is not kept."""
    inner = _LevelRun(expansion.problem, run.settings, run.method)
    inner.share(run)
    inner.first_plan = expansion.plan(run.prices)
    nodes, seen = run.nodes, [run.record.value]

    def catch_up() -> None:
        if not inner.prepared:
            return
        bound, value, plan = inner.record.bound, inner.record.value, inner.record.plan
        if plan is not None and value > seen[0]:
            seen[0] = value
            run.offer(expansion.prices(plan))
        if binding:
            # The two records add up the same value in different orders.
            best = run.record.value
            run.record.tighten(
                best + (bound - value) if abs(best - value) <= 1e-11 * abs(best) else bound
            )
        run.nodes = nodes + inner.nodes

    try:
        with run.following(catch_up):
            methods.pick(method, expansion.problem)[1](inner)
    finally:
        run.timed_out |= inner.timed_out
    run.method = inner.method if binding else run.method
