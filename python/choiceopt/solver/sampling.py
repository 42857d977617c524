"""A solve on samples, as a series of smaller solves under one clock."""

import dataclasses
import math
from collections.abc import Callable
from typing import TypeVar

from .. import _core
from ..model.result import Evaluation, Result
from .search import Settings, Solve
from .supervisor import announce, supervise

SOLVE, POLISH, VALUE = range(3)  # independent streams of draws

_Solve = TypeVar("_Solve", bound=Solve)


class Stages:
    def __init__(self, settings: Settings, draws: str, display: bool) -> None:
        self.settings = settings
        self.draws = draws
        self.display = display
        self.clock = _core.Clock(settings.time_limit)
        self.nodes = 0
        self.history: list[tuple[float, float, float]] = []

    def past(self, share: float) -> bool:
        """Whether this share of the time is used up."""
        return self.clock.interrupted or self.clock.elapsed >= share * self.settings.time_limit

    def until(self, share: float) -> Settings:
        """The settings for a stage that ends when this share of the time is used up."""
        left = 0 if self.past(share) else share * self.settings.time_limit - self.clock.elapsed
        return dataclasses.replace(self.settings, time_limit=left)

    def perform(self, run: _Solve, work: Callable[[_Solve], object]) -> _Solve:
        supervise(run, work, None)
        run.catch_up()
        self.nodes += run.all_nodes
        if run.clock.interrupted:
            self.clock.interrupt()
        return run

    def report(self, value: float, detail: str) -> None:
        self.history.append((self.clock.elapsed, value, math.inf))
        self._announce(value, detail)

    def _announce(self, value: float, detail: str) -> None:
        announce(f"{self.clock.elapsed:8.2f} s  best {value:<14.8g} {detail}", self.display)

    def conclude(
        self, search: Callable[[], None], value: Callable[[], Evaluation], method: str
    ) -> Result:
        """Searches until done or Ctrl-C. `value` must be brief once the clock has stopped."""
        try:
            search()
            outcome = value()
        except KeyboardInterrupt:
            self.clock.interrupt()
            outcome = value()
        self._announce(outcome.objective, "valued afresh")
        return Result(
            **{**vars(outcome), "standard_error": outcome.standard_error or 0.0},
            status="interrupted" if self.clock.interrupted else "estimated",
            bound=math.inf,
            gap=math.inf,
            method=method,
            runtime=self.clock.elapsed,
            nodes=self.nodes,
            history=self.history,
        )
