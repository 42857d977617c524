"""A SCIP model with one binary variable per option, run safely under a solve's clock."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import TracebackType
from typing import Any, Self

import numpy as np
from pyscipopt import SCIP_STAGE, Model, quicksum

from ... import _core
from ..._util.checks import Floats
from ...model.constraints import Inequality
from ...model.loosening import loosened
from ..search import Control

# Freeing a model takes up to this share of the time that building it took.
_TEARDOWN_SHARE = 0.5
_MOST_CONSTRAINTS = 6_000_000  # SCIP needs about a kilobyte for each


class Master:
    def __init__(
        self, control: Control, n_options: int, seed: int = 0, *, for_file: bool = False
    ) -> None:
        """A model that is only `for_file` states its constraints exactly."""
        self.control = control
        self.for_file = for_file
        self.model = Model()
        self.model.hideOutput()
        self.model.setParam("misc/catchctrlc", False)
        self.model.setParam("randomization/randomseedshift", seed % 2**30)
        self.x = [self.model.addVar(f"x{option}", vtype="B") for option in range(n_options)]
        self.proves = True  # whether SCIP's bound on this model can be trusted
        self.failure: BaseException | None = None
        self._reserve = 0.0  # seconds to keep for freeing the model

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self.model.free()

    def building(self, parts: int, constraints: int) -> Iterator[int]:
        """Counts the parts of a large model, for as long as there is time to free it again."""
        if constraints > _MOST_CONSTRAINTS:
            raise ValueError(
                f"this method is limited to models of {_MOST_CONSTRAINTS:,} constraints, and this "
                f"one has {constraints:,}; use method 'auto'"
            )
        clock = self.control.clock
        began, reserved = clock.elapsed, self._reserve
        for part in range(parts):
            self._reserve = reserved + _TEARDOWN_SHARE * (clock.elapsed - began)
            if clock.stopped or clock.remaining < self._reserve:
                self.control.timed_out = True
                raise _core.Stopped
            yield part

    def charge(self, costs: Floats) -> None:
        """Makes the objective a maximisation, with these costs for offering the options."""
        self.model.setObjective(dot(-costs, self.x), "maximize", clear=False)

    def constrain(self, inequalities: Iterable[Inequality]) -> None:
        if not self.for_file:
            inequalities = itertools.chain.from_iterable(map(loosened, inequalities))
        for options, coefficients, lower, upper in inequalities:
            total = dot(coefficients, [self.x[option] for option in options.tolist()])
            # Equal sides apart, SCIP's file writers want one side per row.
            if lower == upper:
                self.model.addCons(total == lower)
                continue
            if lower > -math.inf:
                self.model.addCons(total >= lower)
            if upper < math.inf:
                self.model.addCons(total <= upper)

    def include_handler(self, handler: Any, **priorities: int) -> None:
        """Registers a constraint handler that stands for part of the objective.

        SCIP cannot see into it, so it needs a real constraint to be called at all, and reductions
        that assume SCIP sees everything would cut off good plans.
        """
        self.model.includeConshdlr(handler, "oracle", "the demand's oracle", **priorities)
        self.model.addPyCons(self.model.createCons(handler, "oracle"))
        self.model.setParams(
            {
                "misc/usesymmetry": 0,
                "misc/allowstrongdualreds": False,
                "misc/allowweakdualreds": False,
                "presolving/maxrounds": 0,
                "presolving/maxrestarts": 0,
                "estimation/restarts/restartpolicy": "n",
                "constraints/components/propfreq": -1,
                "conflict/enable": False,
            }
        )

    def optimize(self) -> None:
        """Solves until done or out of time, and raises a callback's error."""
        self.model.setParam(
            "limits/time", min(max(self.control.clock.remaining - self._reserve, 0), 1e20)
        )
        self.control.on_stop(self.interrupt)
        try:
            if not self.control.clock.interrupted:
                self.model.optimizeNogil()
        finally:
            self.control.on_stop(None)
        if self.failure is not None:
            raise self.failure
        self.control.timed_out |= self.model.getStatus() == "timelimit"

    def interrupt(self) -> None:
        """Asks SCIP to stop, from a callback or another thread.

        SCIP refuses that between presolving and solving, so callers ask again until it stops.
        """
        if self.model.getStage() != SCIP_STAGE.INITSOLVE:
            with contextlib.suppress(Exception):  # another thread may just have moved it there
                self.model.interruptSolve()

    def point(self, solution: Any = None) -> Floats:
        """The x of a solution; by default, of the current node."""
        return np.array([self.model.getSolVal(solution, x) for x in self.x])


def dot(coefficients: Any, variables: Sequence[Any]) -> Any:
    pairs = zip(np.asarray(coefficients).tolist(), variables, strict=True)
    return quicksum(value * variable for value, variable in pairs if value)


def guarded(on_error: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Wraps a callback of a plugin that has a `master`, and makes it return {"result": ...}.

    SCIP would turn an exception into "unspecified error". This stops the solve instead, and
    Master.optimize raises it afterwards.
    """

    def decorate(callback: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(callback)
        def call(plugin: Any, *arguments: Any) -> dict[str, Any]:
            try:
                return {"result": callback(plugin, *arguments)}
            except BaseException as error:
                plugin.master.failure = plugin.master.failure or error
                plugin.master.interrupt()
                return {"result": on_error}

        return call

    return decorate


def lock_both_ways(model: Any, variables: Iterable[Any], locktype: Any, locks: int) -> None:
    for variable in variables:
        model.addVarLocksType(variable, locktype, locks, locks)
