"""Amounts under a logit, in the forms that the methods for sums of ratios take."""

import numpy as np

from .. import _core
from .._util.checks import Floats
from .._util.machine import require_memory
from .pricing import ResponseProblem
from .ratio_grid import RatioGrid


def logit_rows(problem: ResponseProblem) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """Of the rows that count: utilities, sensitivity, slopes, bases, outside and weights."""
    demand = problem.utility_demand
    require_memory(96 * demand.utilities.size, f"setting amounts for {demand!r}")
    kept = (demand.weights > 0) & (demand.utilities > -np.inf).any(axis=1)
    slopes, bases = problem.full(problem.slope)[kept], problem.full(problem.base)[kept]
    tables = demand.utilities[kept], problem.sensitivity[kept], slopes, bases
    return *tables, demand.outside[kept], demand.weights[kept]


def logit_curves(problem: ResponseProblem) -> _core.Curves:
    rows = logit_rows(problem)
    utilities, sensitivity, slopes, bases, outside, _ = rows
    possible = utilities > -np.inf
    first = bases[np.arange(len(bases)), possible.argmax(axis=1)]
    same = (((bases == first[:, None]) & (slopes == 0)) | ~possible).all(axis=1)
    # A tiny share is lost in rounding when it is written as 1 less the outside option's.
    ends = np.array(problem.domains[:2])[:, None, :]
    same &= (utilities + sensitivity * ends).max(axis=(0, 2)) > outside - 10
    return _core.logit_curves(*rows, np.where(same, first, np.nan), problem.fixed_costs)


def logit_grid(problem: ResponseProblem) -> RatioGrid:
    utilities, sensitivity, slopes, bases, outside, weights = logit_rows(problem)
    grid = problem.domains.grid()
    entries = len(weights) * sum(map(len, grid))
    require_memory(100 * entries, f"a grid with {entries:,} pairs of a row and an amount")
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
    return RatioGrid(grid, terms, np.stack([rival, 0 * rival], axis=1), weights, floors)
