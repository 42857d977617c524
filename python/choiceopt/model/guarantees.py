"""The error bounds of Pham, Duong, Mai and Ta, and their rules for steps and samples."""

import math
from typing import Any

import numpy as np

from .._util.checks import Floats, number
from ..demand.logit import Logit
from .logit_ratios import logit_rows
from .pricing import ResponseProblem
from .ratios import SumOfRatios
from .rounding import rounds_down, step_widths

__all__ = ["grid_error", "samples_needed", "steps_needed"]


def _logit_slopes(problem: ResponseProblem) -> Floats:
    """A share is at most 1, and at most its attraction over the outside option's. An amount moves a
    row's ratio R at the rate share * (slope + sensitivity * (reward - R)).
    """
    utilities, sensitivity, slopes, bases, outside, weights = logit_rows(problem)
    ends = np.array(problem.domains[:2])[:, None, :]
    possible = utilities > -np.inf
    lead = np.where(possible, (utilities + sensitivity * ends).max(axis=0), 0) - outside[:, None]
    shares = possible * np.exp(lead.clip(max=0))
    rewards = (bases + slopes * ends) * possible
    spread = rewards.max(axis=(0, 2), initial=0) - rewards.min(axis=(0, 2), initial=0)
    return np.asarray(weights @ (shares * (np.abs(slopes) + np.abs(sensitivity) * spread[:, None])))


def _general_slopes(problem: SumOfRatios) -> Floats:
    """R - R' = ((N - N') - R' (D - D')) / D, where R' is on the grid and D within a step of it."""
    if problem.lipschitz is None:
        return np.full(problem.options.size, np.inf)
    grid = problem.grid
    below, above = problem.lipschitz[grid.weights > 0].transpose(2, 0, 1)
    grid = grid.in_units(np.ones(len(grid.weights)))
    largest = np.maximum(grid.extremes(1, 1), grid.extremes(-1, 1)) / grid.floors
    floors = grid.floors - below @ step_widths(problem.domains)
    if (floors <= 0).any():
        return np.full(problem.options.size, np.inf)
    return np.asarray((grid.weights / floors) @ (above + largest[:, None] * below))


def _slopes(problem: Any) -> Floats:
    """Per option with a range: how fast its amount can move the objective."""
    if isinstance(problem, SumOfRatios):
        slopes = _general_slopes(problem)
    elif isinstance(problem, ResponseProblem) and isinstance(problem.demand, Logit):
        slopes = _logit_slopes(problem)
    else:
        raise TypeError(
            f"problem must be a SumOfRatios, or set amounts under a Logit, not {problem!r}"
        )
    return np.where(problem.domains.continuous, slopes, 0.0)


def rounding_error(problem: Any) -> float:
    """The most that a plan's value changes when it is rounded down to the grid."""
    return float(_slopes(problem) @ step_widths(problem.domains))


def grid_error(problem: Any) -> float:
    """The most that the best plan on the ranges' grids falls short of the best plan of all.

    It is infinite for a SumOfRatios without `lipschitz`.
    """
    return rounding_error(problem) * (1 if rounds_down(problem.rules) else 2)


def steps_needed(problem: Any, error: float) -> int:
    """A number of steps for every range that brings `grid_error` down to `error`."""
    error = number(error, "error", 1e-100)
    slopes, (low, high, _, steps) = _slopes(problem), problem.domains
    if not np.isfinite(slopes).all():
        raise ValueError(
            "problem needs lipschitz, and enough steps to show that no denominator is 0"
        )
    needed = math.ceil(slopes @ (high - low) * (1 if rounds_down(problem.rules) else 2) / error)
    return max(needed, max(steps) if isinstance(problem, SumOfRatios) else 1)


def samples_needed(spread: float, error: float, risk: float = 0.05, plans: float = 1) -> int:
    """How many sampled rows make the sample's best plan good to within `error`.

    Args:
        spread: The greatest ratio less the least.
        error: The loss allowed. A fifth of it is meant for the grid.
        risk: The chance allowed that the loss is greater.
        plans: How many plans the grid has. With 1 this is the paper's rule, which treats the
            sample's best plan as if it had been chosen before the sample was drawn.
    """
    ratio = number(spread, "spread", 0) / number(error, "error", 1e-50)
    odds = math.log(6 * number(plans, "plans", 1, 1e300) / number(risk, "risk", 1e-6, 1))
    return max(1, math.ceil(25 * ratio**2 * odds / 2))
