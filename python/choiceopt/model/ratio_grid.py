"""A sum of ratios on a grid of amounts."""

from typing import NamedTuple

import numpy as np
from pyscipopt import Model

from .. import _core
from .._util.checks import Floats
from .._util.labels import Axis
from .base import BaseProblem
from .level_rules import LevelRules
from .loosening import add_inequalities, dot, loosened
from .rounding import rounded_down
from .rules import compile_rules


class RatioGrid(NamedTuple):
    """Each pair holds what is added to a denominator, and to a numerator."""

    levels: list[Floats]  # per option
    terms: list[Floats]  # per option: levels x rows x 2
    constants: Floats  # rows x 2
    weights: Floats
    floors: Floats  # no plan has a smaller denominator

    def extremes(self, sign: int, side: int) -> Floats:
        """Per row, the greatest sum of `sign` times one side's terms, with no constraint."""
        most = sum((sign * own[:, :, side]).max(axis=0).clip(min=0) for own in self.terms)
        return np.asarray(sign * self.constants[:, side] + most)

    def in_units(self, units: Floats) -> "RatioGrid":
        """The rows that have weight, each divided by its unit."""
        kept = self.weights > 0
        scale = 1 / units[kept, None]
        terms = [own[:, kept] * scale for own in self.terms]
        floors = self.floors[kept] / units[kept]
        return RatioGrid(
            self.levels, terms, self.constants[kept] * scale, self.weights[kept], floors
        )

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
        grid = self.in_units(self.extremes(1, 0) * (1 + 1e-9))
        terms = np.concatenate([grid.constants[None], *grid.terms]).ravel()
        return _core.tabled_curves(
            grid.levels, terms, grid.floors, grid.weights, grid.steady(), costs
        )


def least_denominators(problem: BaseProblem, terms: list[Floats], constants: Floats) -> Floats:
    """A positive lower limit on each denominator, over the grid's feasible plans."""
    least = np.array([own[:, :, 0].min(axis=0) for own in terms])
    floors: Floats = constants + (least.clip(max=0) if problem.optional else least).sum(axis=0)
    sizes = np.abs(constants) + np.sum([np.abs(own[:, :, 0]).max(axis=0) for own in terms], axis=0)
    cancelled = np.abs(constants) + np.abs(least).sum(axis=0)
    floors -= 1e-13 * cancelled
    # Where the options alone could take it to 0, the constraints have the last word.
    for row in np.flatnonzero(floors <= 0):
        unit = sizes[row] or 1.0
        lowest = _least_sum(problem, np.concatenate([own[:, row, 0] for own in terms]) / unit)
        floors[row] = constants[row] + unit * (min(lowest, 2) - 1e-8)
        if floors[row] <= 0:
            reached = min(0, round(floors[row] / unit + 1e-8, 12) * unit)
            raise ValueError(
                f"the denominator of row {row} can reach {reached:.6g}, "
                "but must stay above 0; raise denominator_constants, or add constraints"
            )
    return floors


def _least_sum(problem: BaseProblem, terms: Floats) -> float:
    """A lower limit on the sum of one term per offered option and level, from SCIP."""
    levels = LevelRules(rounded_down(problem.rules), problem.domains.grid())
    model = Model()
    model.hideOutput()
    model.setParam("limits/nodes", 10_000)
    picks = [model.addVar(vtype="B") for _ in terms]
    for rule in compile_rules(Axis("option", len(terms)), [levels]).offers:
        add_inequalities(model, picks, loosened(rule.inequality))
    model.setObjective(dot(terms, picks))
    model.optimize()
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    return float(model.getDualbound())
