"""Pricing over demand that has no exact method: solve a sample, polish, and value afresh."""

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from .. import _core
from ..checks import Floats, one_of
from ..engine.run import Settings
from ..engine.supervisor import announce, supervise
from ..result import Result
from ..sampling.route import estimated_result
from ..sampling.sample import Sample
from . import scenarios
from .base import Valuing
from .master import find_prices
from .polish import polish
from .problem import Pricing
from .run import PriceRun

_SAMPLES = 2000
_FEW_PRICES = 4  # up to this many, a default sample is solved exactly
_LARGE_NUMBERS = 1_500_000  # in the sample that polishes
_SOLVE, _POLISH, _VALUE = range(3)  # independent streams


class SampledRoute:
    def __init__(self, problem: Pricing, method: str, settings: Settings, draws: str) -> None:
        self.problem = problem
        self.method = method
        self.settings = settings
        self.draws = draws
        self.clock = _core.Clock(settings.time_limit)
        self.small: Pricing
        self.large: Pricing | None = None
        self.best: Floats
        self.nodes = 0
        self.history: list[tuple[float, float, float]] = []

    def solve(self, start: Floats | None, samples: int | None, display: bool) -> Result:
        self.small = self._sample(_SAMPLES if samples is None else samples, _SOLVE)
        methods = scenarios.methods_for(self.small)
        if one_of(self.method, "method", ["auto", "sample", *methods]) in ("auto", "sample"):
            exact = samples is not None or scenarios.free_prices(self.small) <= _FEW_PRICES
            self.method = next(iter(methods)) if exact else "breakpoints"
        if start is None:
            run = self._stage(self.small, 1, lambda run: run.offer(find_prices(run, self.small)))
            if run.record.prices is None:
                run.fail_without_plan()
        self.best = run.prices if start is None else start
        try:
            self._search(methods[self.method], start, display)
        except KeyboardInterrupt:
            self.clock.interrupt()
        return self._result()

    def _search(
        self, method: Callable[[PriceRun], None], start: Floats | None, display: bool
    ) -> None:
        def improve(problem: Pricing, share: float, work: Callable[[PriceRun], None]) -> None:
            def search(run: PriceRun) -> None:
                for prices in [self.best] + ([] if start is None else [start]):
                    run.offer(prices)
                work(run)

            run = self._stage(problem, share, search)
            run.catch_up()
            if run.record.prices is not None:
                self.best = run.prices
                self.history.append((self.clock.elapsed, run.record.value, math.inf))
                line = f"best {run.record.value:<14.8g} on {problem.demand.n_rows:,} rows"
                announce(f"{self.clock.elapsed:8.2f} s  {line}", display)

        improve(self.small, 0.6, method)
        if not self.clock.stopped:
            size = min(max(_LARGE_NUMBERS // self.problem.demand.n_options, 10_000), 200_000)
            large = self.large = self._sample(size, _POLISH)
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
        """Runs `work` until that share of the time is used up."""
        limit = (
            0 if self.clock.interrupted else share * self.settings.time_limit - self.clock.elapsed
        )
        run = PriceRun(problem, dataclasses.replace(self.settings, time_limit=limit), self.method)
        supervise(run, work, None)
        self.nodes += run.nodes
        if run.clock.interrupted:
            self.clock.interrupt()
        return run

    def _result(self) -> Result:
        fresh = Valuing(None, self.settings.seed, self.draws, (_VALUE,), lambda: self.clock.stopped)
        value = functools.partial(self.problem._evaluate, self.best, fresh)
        return estimated_result(
            value, self.clock, f"sample+{self.method}", self.nodes, self.history
        )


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
