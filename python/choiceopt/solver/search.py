"""What every solve has, whether it chooses options or sets prices."""

import contextlib
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NoReturn

from .. import _core
from ..model.errors import NoPlanError
from ..model.result import Evaluation, Result, relative_gap


@dataclass(frozen=True)
class Settings:
    time_limit: float
    gap: float
    seed: int
    threads: int


class Control:
    """The clock of a solve, and a way for another thread to stop SCIP, which does not poll it."""

    def __init__(self, time_limit: float) -> None:
        self.clock = _core.Clock(time_limit)
        self.timed_out = False  # a method stopped early, to be done when the limit comes
        self._lock = threading.Lock()
        self._stop: Callable[[], None] | None = None

    def share(self, outer: "Control") -> None:
        """Makes this solve a part of another, with the same clock and the same way to stop."""
        self.clock, self.on_stop = outer.clock, outer.on_stop  # type: ignore[method-assign]

    def on_stop(self, stop: Callable[[], None] | None) -> None:
        with self._lock:
            self._stop = stop

    def stop_solver(self) -> None:
        with self._lock:
            if self._stop is not None:
                self._stop()

    def fail_without_plan(self) -> NoReturn:
        if self.clock.interrupted:
            raise KeyboardInterrupt
        raise NoPlanError("the time limit came before any plan that meets the constraints")


class Solve(Control, ABC):
    """The state of one solve. The method's thread writes it, and the caller's reads it."""

    def __init__(self, settings: Settings, method: str) -> None:
        super().__init__(settings.time_limit)
        self.settings = settings
        self.method = method
        self.nodes = 0
        self._followed: Callable[[], None] | None = None
        self._following = threading.Lock()

    @property
    @abstractmethod
    def score(self) -> _core.Score | None:
        """The record, once it holds a plan."""

    @abstractmethod
    def _outcome(self) -> Evaluation:
        """The best plan, valued afresh."""

    @property
    def all_nodes(self) -> int:
        """`nodes`, and any that the record counts itself."""
        return self.nodes

    @property
    def done(self) -> bool:
        score = self.score
        return self.clock.stopped or self.timed_out or (score is not None and score.proven)

    @contextlib.contextmanager
    def following(self, copy: Callable[[], None]) -> Iterator[None]:
        """For a search that keeps a record of its own, from which `copy` takes plans and bounds."""
        self._followed = copy
        try:
            yield
        finally:
            self.catch_up()
            self._followed = None

    def catch_up(self) -> None:
        with self._following:
            if (copy := self._followed) is not None:
                copy()

    def result(self) -> Result:
        self.catch_up()
        if (score := self.score) is not None:
            score.close()  # a method may still be winding down
        outcome = self._outcome()
        bound = math.inf if score is None else outcome.objective + (score.bound - score.value)
        if score is not None and score.proven:
            status = "optimal"
        elif self.clock.interrupted:
            status = "interrupted"
        else:
            status = "time_limit" if self.clock.stopped or self.timed_out else "feasible"
        return Result(
            **vars(outcome),
            status=status,
            bound=bound,
            gap=relative_gap(outcome.objective, bound),
            method=self.method,
            runtime=self.clock.elapsed,
            nodes=self.all_nodes,
            history=[] if score is None else [(t, v, b) for t, v, b in score.history],
        )
