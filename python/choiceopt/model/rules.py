"""All that limits a plan, as labelled linear inequalities in the form that the solvers use."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from .._util.checks import Mask
from .._util.labels import Axis
from ..demand.base import Demand
from .constraints import Constraint, Inequality, count_of

# A sum may pass its limit by this share, so that 0.1 + 0.2 fits a budget of 0.3.
_TOLERANCE = 1e-12


class Rule(NamedTuple):
    label: str
    inequality: Inequality
    serves: bool = False  # it stems from a row that must be served


def compile_constraints(options: Axis, constraints: Sequence[Constraint]) -> list[Rule]:
    rules: list[Rule] = []
    for constraint in constraints:
        inequalities = list(constraint._inequalities(options))
        labels = constraint._labels(options, len(inequalities))
        rules += map(Rule, labels, map(normalised, inequalities))
    return rules


def compile_rules(demand: Demand, constraints: Sequence[Constraint]) -> list[Rule]:
    rules = compile_constraints(demand._options, constraints)
    for row, acceptable in demand._needs().items():
        label = f"serving {demand._rows.describe(row)}, which has no outside option"
        rules.append(Rule(label, count_of(np.flatnonzero(acceptable), 1, np.inf), serves=True))
    return rules


def normalised(inequality: Inequality) -> Inequality:
    """The same plans, with the tolerance in the sides and a largest coefficient near 1."""
    options, values, lower, upper = inequality
    options, values = options[values != 0], values[values != 0]
    if len(values) == 0:
        return Inequality(options, values, float(np.sign(lower)), float(np.sign(upper)))
    # Rounding grows with the terms that cancel; those of one sign are bounded by the side.
    cancelling = min(values[values > 0].sum(), -values[values < 0].sum())
    lower -= _TOLERANCE * (abs(lower) + cancelling)
    upper += _TOLERANCE * (abs(upper) + cancelling)
    counts = bool((values == values[0]).all())
    unit = values[0] if counts else 2.0 ** math.ceil(math.log2(np.abs(values).max()))
    values = values / unit
    with np.errstate(over="ignore"):
        lower, upper = sorted((np.float64(lower) / unit, np.float64(upper) / unit))
    # A side that no plan reaches is dropped, or if none can meet it, brought near.
    least, most = values[values < 0].sum(), values[values > 0].sum()
    lower = -np.inf if lower <= least else min(lower, most + 1)
    upper = np.inf if upper >= most else max(upper, least - 1)
    if counts:
        lower, upper = np.ceil(lower), np.floor(upper)
    return Inequality(options, values, float(lower), float(upper))


class Rules:
    """A problem's rules, compiled for the core when they are first needed."""

    def __init__(self, n_options: int, rules: Iterable[Rule]) -> None:
        self.n_options = n_options
        self._listed = tuple(rules)

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._listed)

    def __reduce__(self) -> tuple[type, tuple[int, tuple[Rule, ...]]]:
        return Rules, (self.n_options, self._listed)  # the compiled form does not pickle

    @functools.cached_property
    def feasible(self) -> _core.FeasibleSet:
        return feasible_set(self.n_options, self._listed)

    def broken(self, plan: Mask) -> list[Rule]:
        return [self._listed[index] for index in self.feasible.violated(plan)]


def feasible_set(n_options: int, rules: Iterable[Rule]) -> _core.FeasibleSet:
    rows = [rule.inequality for rule in rules]
    return _core.FeasibleSet(
        n_options,
        np.cumsum([0, *(len(row.options) for row in rows)]),
        np.concatenate([np.empty(0, np.int32), *(row.options for row in rows)]),
        np.concatenate([np.empty(0), *(row.coefficients for row in rows)]),
        np.array([row.lower for row in rows]),
        np.array([row.upper for row in rows]),
    )
