"""The one list of methods: what each needs, how it runs, and which one "auto" takes."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .._util.checks import one_of
from ..model.base import BaseProblem
from .search import Search


class Requirement(NamedTuple):
    """`holds` is asked only of problems that meet the requirements before it."""

    text: str
    holds: Callable[[Any], bool]


class Method(NamedTuple):
    """One name may stand for several methods, whose `needs` tell them apart.

    Attributes:
        run: Gives plans and bounds to a search that already holds a feasible plan.
        finish: The method that completes the proof if `run` ends without one.
        auto: When "auto" takes it, if its needs are met and no earlier method is taken.
        by_oracle: Whether it works on the problem's oracle, which otherwise is not built.
    """

    name: str
    summary: str
    needs: tuple[Requirement, ...]
    run: Callable[[Search[Any]], object]
    finish: "Method | None" = None
    auto: Requirement | None = None
    by_oracle: bool = True

    def needs_met(self, problem: BaseProblem) -> int:
        unmet = (count for count, need in enumerate(self.needs) if not need.holds(problem))
        return next(unmet, len(self.needs))

    def supports(self, problem: BaseProblem) -> bool:
        return self.needs_met(problem) == len(self.needs)

    def solve(self, search: Search[Any]) -> None:
        if search.record is None:
            search.by_oracle &= self.by_oracle
        search.begin()
        self.run(search)
        if self.finish is not None and not search.done:
            # SCIP's bound is too coarse for the gap asked, or does not count.
            search.method += f"+{self.finish.name}"
            self.finish.run(search)


ALWAYS = Requirement("yes", lambda _: True)
SAMPLE = Method(
    "sample",
    "Solves [samples](sampling.md) by a method for scenarios, and values the plan afresh",
    (Requirement("a Problem or Pricing", lambda problem: problem.can_sample),),
    run=Search.find_start,
    auto=ALWAYS,
)
METHODS = [SAMPLE]


def register(*methods: Method) -> None:
    """Puts methods ahead of those that are there already."""
    METHODS[:0] = methods


def suitable(problem: BaseProblem) -> list[str]:
    return list(dict.fromkeys(method.name for method in METHODS if method.supports(problem)))


def choose(name: str, problem: BaseProblem) -> Method:
    """The method that a name stands for. Where that is SAMPLE, the name may be for the samples."""
    if name == "auto":
        return next(m for m in METHODS if m.auto and m.supports(problem) and m.auto.holds(problem))
    named = [method for method in METHODS if method.name == name]
    for method in named:
        if method.supports(problem):
            return method
    if choose("auto", problem) is SAMPLE:
        return SAMPLE
    choices = ["auto", *suitable(problem)]
    if not named:
        one_of(name, "method", choices)
    nearest = max(named, key=lambda method: method.needs_met(problem))
    raise ValueError(
        f"method {name!r} needs {nearest.needs[nearest.needs_met(problem)].text}; "
        f"here, method must be one of {', '.join(map(repr, choices))}"
    )
