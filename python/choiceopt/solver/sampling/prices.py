"""Prices, on one small sample and one large."""

import math
from collections.abc import Callable

import numpy as np

from ...model.pricing import Pricing
from ..native.boxes import free_prices, move_prices
from ..native.polish import polish
from ..registry import Method
from ..search import Search
from .driver import POLISH, SOLVE, Sampling

_SAMPLES = 2000
_FEW_PRICES = 4  # up to this many, a default sample is solved exactly
_LARGE_NUMBERS = 1_500_000  # in the sample that polishes


class PriceSampling(Sampling):
    problem: Pricing

    def prepare(self) -> Method:
        self.given = self.search.start
        size = _SAMPLES if self.samples is None else self.samples
        self.largest = small = self.problem.on(self.sample(size, SOLVE))
        quick = self.name == "auto" and self.samples is None and free_prices(small) > _FEW_PRICES
        method = self.choose("breakpoints" if quick else self.name, small)
        self.search.method += f"+{method.name}"
        return method

    def improve(self) -> None:
        self._improve_on(self.largest, 0.6, self.method.solve)
        if not self.past(1):
            size = min(max(_LARGE_NUMBERS // self.problem.options.size, 10_000), 200_000)
            self.largest = self.problem.on(self.sample(size, POLISH))
            self._improve_on(self.largest, 0.8, _kick)
        if self.problem.closed_form:
            self._improve_on(self.problem, 1, _polish_exactly)

    def _improve_on(
        self, problem: Pricing, share: float, work: Callable[[Search[Pricing]], None]
    ) -> None:
        def from_both(inner: Search[Pricing]) -> None:
            if self.given is not None:
                inner.submit(self.given)
            work(inner)

        if (inner := self.stage(problem, self.search.plan, share, from_both)).begun:
            self.search.start = inner.plan
            self.report(inner.record.value, f"on {problem.demand.n_rows:,} rows")


def _kick(search: Search[Pricing]) -> None:
    move_prices(search, search.plan)
    move_prices(search, search.plan, 5, 2 * 10**7)


def _polish_exactly(search: Search[Pricing]) -> None:
    """On the closed form: moves each level to a neighbour while that gains, then the ranges."""
    before = -math.inf
    while search.record.value > before:
        before = search.record.value
        for j, levels in enumerate(search.problem.domains.levels):
            for step in (-1, 1):
                plan = search.plan
                place = np.searchsorted(levels, plan[j]) + step
                if not np.isnan(plan[j]) and 0 <= place < len(levels) and not search.clock.stopped:
                    plan[j] = levels[place]
                    search.submit(plan)
    polish(search, search.plan)
