"""Pricing over demand that has no exact method: solve a sample, polish, and value afresh."""

import functools
import math
from collections.abc import Callable

import numpy as np

from .._util.checks import Floats, one_of
from ..demand.sample import Sample
from ..model.base import Valuing
from ..model.pricing import Pricing
from ..model.result import Evaluation, Result
from .native import boxes as scenarios
from .native.polish import polish
from .price_run import PriceRun
from .sampling import POLISH, SOLVE, VALUE, Stages
from .scip.price_master import find_prices
from .search import Settings

_SAMPLES = 2000
_FEW_PRICES = 4  # up to this many, a default sample is solved exactly
_LARGE_NUMBERS = 1_500_000  # in the sample that polishes


class SampledRoute(Stages):
    def __init__(
        self, problem: Pricing, method: str, settings: Settings, draws: str, display: bool
    ) -> None:
        super().__init__(settings, draws, display)
        self.problem = problem
        self.method = method
        self.small: Pricing
        self.large: Pricing | None = None
        self.best: Floats

    def solve(self, start: Floats | None, samples: int | None) -> Result:
        self.small = self._sample(_SAMPLES if samples is None else samples, SOLVE)
        methods = scenarios.methods_for(self.small)
        if one_of(self.method, "method", ["auto", "sample", *methods]) in ("auto", "sample"):
            exact = samples is not None or scenarios.free_prices(self.small) <= _FEW_PRICES
            self.method = next(iter(methods)) if exact else "breakpoints"
        if start is None:
            run = self._stage(self.small, 1, lambda run: run.offer(find_prices(run, self.small)))
            if run.record.prices is None:
                run.fail_without_plan()
        self.best = run.prices if start is None else start
        search = functools.partial(self._search, methods[self.method], start)
        return self.conclude(search, self._value_afresh, f"sample+{self.method}")

    def _search(self, method: Callable[[PriceRun], None], start: Floats | None) -> None:
        def improve(problem: Pricing, share: float, work: Callable[[PriceRun], None]) -> None:
            def search(run: PriceRun) -> None:
                for prices in [self.best] + ([] if start is None else [start]):
                    run.offer(prices)
                work(run)

            run = self._stage(problem, share, search)
            if run.record.prices is not None:
                self.best = run.prices
                self.report(run.record.value, f"on {problem.demand.n_rows:,} rows")

        improve(self.small, 0.6, method)
        if not self.clock.stopped:
            size = min(max(_LARGE_NUMBERS // self.problem.demand.n_options, 10_000), 200_000)
            large = self.large = self._sample(size, POLISH)
            improve(
                large,
                0.8,
                lambda run: scenarios.ScenarioSearch(run, large).polish(run.prices, 5, 2 * 10**7),
            )
        if self.problem.demand._closed_form:
            improve(self.problem, 1, _polish_exactly)

    def _sample(self, size: int, stream: int) -> Pricing:
        seed, threads = self.settings.seed, self.settings.threads
        return self.problem._on(
            Sample(self.problem._drawn(), size, seed, self.draws, (stream,), threads)
        )

    def _stage(
        self, problem: Pricing, share: float, work: Callable[[PriceRun], object]
    ) -> PriceRun:
        return self.perform(PriceRun(problem, self.until(share), self.method), work)

    def _value_afresh(self) -> Evaluation:
        fresh = Valuing(None, self.settings.seed, self.draws, (VALUE,), lambda: self.past(1))
        return self.problem._evaluate(self.best, fresh)


def _polish_exactly(run: PriceRun) -> None:
    """On the closed form: moves each level to a neighbour while that gains, then the ranges."""
    before = -math.inf
    while run.record.value > before:
        before = run.record.value
        for j, levels in enumerate(run.problem._domains.levels):
            for step in (-1, 1):
                prices = run.prices
                place = np.searchsorted(levels, prices[j]) + step
                if not np.isnan(prices[j]) and 0 <= place < len(levels) and not run.clock.stopped:
                    prices[j] = levels[place]
                    run.offer(prices)
    polish(run, run.prices)
