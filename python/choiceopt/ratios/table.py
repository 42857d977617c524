"""A sum of ratios on a grid of amounts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pyscipopt import quicksum

from .. import _core
from ..checks import Floats
from ..engine.run import Control
from ..pricing.base import PricedProblem
from ..pricing.master import PriceMaster, dot
from ..pricing.problem import ResponseProblem
from ..pricing.rules import Limit, Step, Sum, parts_of


class Table(NamedTuple):
    """Each pair holds what is added to a denominator, and to a numerator."""

    grid: list[Floats]
    terms: list[Floats]  # per option: levels x rows x 2
    constants: Floats  # rows x 2
    weights: Floats
    floors: Floats  # no plan has a smaller denominator

    def extremes(self, sign: int, side: int) -> Floats:
        """Per row, the greatest sum of `sign` times one side's terms, with no constraint."""
        most = sum((sign * own[:, :, side]).max(axis=0).clip(min=0) for own in self.terms)
        return np.asarray(sign * self.constants[:, side] + most)

    def in_units(self, units: Floats) -> "Table":
        """The rows that have weight, each divided by its unit."""
        kept = self.weights > 0
        scale = 1 / units[kept, None]
        terms = [own[:, kept] * scale for own in self.terms]
        floors = self.floors[kept] / units[kept]
        return Table(self.grid, terms, self.constants[kept] * scale, self.weights[kept], floors)

    def steady(self) -> Floats:
        """Per row, the one ratio of all its terms, if there is one; else NaN."""
        below, above = np.concatenate(self.terms).T
        largest = np.abs(below).argmax(axis=1, keepdims=True)
        pivot = np.take_along_axis(below, largest, 1)
        ratio = np.take_along_axis(above, largest, 1) / np.where(pivot == 0, 1, pivot)
        same = (np.abs(above - ratio * below) <= 1e-15 * np.abs(above)).all(axis=1)
        return np.where(same, ratio[:, 0], np.nan)

    def concave(self) -> bool:
        """Whether each ratio is a constant less a positive multiple of 1 / denominator."""
        return bool((self.constants[:, 1] <= self.steady() * self.constants[:, 0]).all())

    def curves(self, costs: Floats) -> _core.Curves:
        table = self.in_units(self.extremes(1, 0) * (1 + 1e-9))
        terms = np.concatenate([table.constants[None], *table.terms]).ravel()
        return _core.tabled_curves(
            table.grid, terms, table.floors, table.weights, table.steady(), costs
        )


def logit_rows(problem: ResponseProblem) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """Of the rows that count: utilities, sensitivity, slopes, bases, outside and weights."""
    demand = problem._utility_demand
    kept = (demand.weights > 0) & (demand.utilities > -np.inf).any(axis=1)
    slopes, bases = problem._full(problem._slope)[kept], problem._full(problem._base)[kept]
    tables = demand.utilities[kept], problem.sensitivity[kept], slopes, bases
    return *tables, demand.outside[kept], demand.weights[kept]


def logit_curves(problem: ResponseProblem) -> _core.Curves:
    rows = logit_rows(problem)
    utilities, sensitivity, slopes, bases, outside, _ = rows
    possible = utilities > -np.inf
    first = bases[np.arange(len(bases)), possible.argmax(axis=1)]
    same = (((bases == first[:, None]) & (slopes == 0)) | ~possible).all(axis=1)
    # A tiny share is lost in rounding when it is written as 1 less the outside option's.
    ends = np.array(problem._domains[:2])[:, None, :]
    same &= (utilities + sensitivity * ends).max(axis=(0, 2)) > outside - 10
    return _core.logit_curves(*rows, np.where(same, first, np.nan), problem.fixed_costs)


def logit_table(problem: ResponseProblem) -> Table:
    utilities, sensitivity, slopes, bases, outside, weights = logit_rows(problem)
    grid = problem._domains.grid()
    logs = [utilities[:, j] + np.outer(own, sensitivity[:, j]) for j, own in enumerate(grid)]
    top = np.max([outside, *(own.max(axis=0) for own in logs)], axis=0)
    terms = [
        np.exp(own - top)[:, :, None]
        * np.stack([np.ones_like(own), bases[:, j] + np.outer(grid[j], slopes[:, j])], axis=2)
        for j, own in enumerate(logs)
    ]
    rival = np.exp(outside - top)
    least = np.array([own[:, :, 0].min(axis=0) for own in terms])
    floors = rival + least.sum(axis=0)
    if problem.optional:
        served = np.where(-np.inf < utilities.T, least, np.inf).min(axis=0)
        floors = np.where(outside > -np.inf, rival, served)
    return Table(grid, terms, np.stack([rival, 0 * rival], axis=1), weights, floors)


def rounds_down(problem: PricedProblem) -> bool:
    """Assumption A2 of Pham et al.: a plan stays feasible when its ranged amounts are lowered."""
    ranged = problem._domains.continuous
    steps, sums = parts_of(problem._limits)
    return not any(ranged[step.above] for step in steps) and all(
        (total.slopes[ranged[total.options]] >= 0).all() for total in sums
    )


def step_widths(problem: PricedProblem) -> Floats:
    """How far rounding down to the grid can move each amount."""
    low, high, _, steps = problem._domains
    return np.where(problem._domains.continuous, (high - low) / steps, 0.0)


def rounded_limits(problem: PricedProblem) -> list[Limit]:
    """Rules that every feasible plan meets once it is rounded down to the grid."""
    widths = step_widths(problem)

    def loosened(limit: Limit) -> Iterator[Step | Sum]:
        for part in limit.parts:
            if isinstance(part, Step):
                yield part._replace(step=part.step - widths[part.above])
            else:
                lost = part.slopes.clip(max=0) * widths[part.options]
                yield part._replace(constants=part.constants + lost)

    return [Limit(limit.label, list(loosened(limit))) for limit in problem._limits]


def least_denominators(problem: PricedProblem, terms: list[Floats], constants: Floats) -> Floats:
    """A positive lower limit on each denominator, over the grid's feasible plans."""
    least = np.array([own[:, :, 0].min(axis=0) for own in terms])
    floors: Floats = constants + (least.clip(max=0) if problem.optional else least).sum(axis=0)
    sizes = np.abs(constants) + np.sum([np.abs(own[:, :, 0]).max(axis=0) for own in terms], axis=0)
    cancelled = np.abs(constants) + np.abs(least).sum(axis=0)
    floors -= 1e-13 * cancelled
    # Where the options alone could take it to 0, the constraints have the last word.
    grid = problem._domains.on(problem._domains.grid())
    for row in np.flatnonzero(floors <= 0):
        with PriceMaster(
            Control(math.inf), grid, problem._rules, rounded_limits(problem)
        ) as master:
            unit = sizes[row] or 1.0
            parts = (
                dot(own[:, row, 0] / unit, p) for own, p in zip(terms, master.picks, strict=True)
            )
            master.model.setObjective(quicksum(parts))
            master.model.setParam("limits/nodes", 10_000)
            master.optimize()
            floors[row] = constants[row] + unit * (min(master.model.getDualbound(), 2) - 1e-8)
        if floors[row] <= 0:
            raise ValueError(
                f"the denominator of row {row} can reach {min(0, floors[row] + 1e-8 * unit):.6g}, "
                "but must stay above 0; raise denominator_constants, or add constraints"
            )
    return floors
