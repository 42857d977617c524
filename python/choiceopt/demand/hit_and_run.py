"""Uniform draws from convex sets, by a hit-and-run walk for all rows at once.

Each step moves to a uniform point on a random chord. Draws are close to uniform and only weakly
correlated, since several steps per dimension lie between them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from .._util.checks import Floats

_BURN_IN = 20  # draws


def _reach(slack: Floats, rate: Floats) -> Floats:
    """How far each row can move before one of its slacks, shrinking at its rate, runs out."""
    ratio = np.full(np.broadcast_shapes(slack.shape, rate.shape), np.inf)
    np.divide(slack.clip(min=0), rate, out=ratio, where=rate > 1e-12)
    return np.asarray(ratio.min(axis=1))


def _walk(point: Floats, steps: int, step: Callable[[Floats], Floats]) -> Iterator[Floats]:
    for _ in range(_BURN_IN * steps):
        point = step(point)
    while True:
        for _ in range(steps):
            point = step(point)
        yield point


def mixture_draws(
    shares: Floats, radius: float, norm: float, rng: np.random.Generator
) -> Iterator[Floats]:
    """Shares that sum to 1 within the ball around `shares`. Chords run between two types."""
    types = shares.shape[1]

    def step(point: Floats) -> Floats:
        if types == 1:
            return point
        up, down = rng.choice(types, 2, replace=False)
        away = point - shares
        others = np.delete(away, [up, down], axis=1)
        total = away[:, up] + away[:, down]
        # With their sum held, the ball limits the two types' difference to this.
        if norm == 1:
            spread = radius - np.abs(others).sum(axis=1)
        elif norm == 2:
            spread = np.sqrt((2 * (radius**2 - (others**2).sum(axis=1)) - total**2).clip(min=0))
        else:
            spread = 2 * radius - np.abs(total)
        middle = (away[:, down] - away[:, up]) / 2
        low = np.maximum(middle - spread / 2, -point[:, up])
        high = np.minimum(middle + spread / 2, point[:, down])
        move = low + (high - low) * rng.random(len(point))
        point = point.copy()
        point[:, up] += move
        point[:, down] -= move
        return point

    return _walk(shares, 2 * types, step)


def polytope_draws(
    matrix: Floats, upper: Floats, inside: Floats, rng: np.random.Generator
) -> Iterator[Floats]:
    """Points with matrix @ point <= upper. Chords run along an axis, or between two."""
    options = inside.shape[1]

    def step(point: Floats) -> Floats:
        direction = np.zeros(options)
        direction[rng.integers(options)] = 1
        direction[rng.integers(options)] += rng.choice([0, -1, rng.normal()])
        if not direction.any():
            return point
        slack, rate = upper - point @ matrix.T, matrix @ direction
        forth, back = _reach(slack, rate), _reach(slack, -rate)
        return point + np.outer(rng.uniform(-back, forth), direction)

    return _walk(inside, 2 * options, step)
